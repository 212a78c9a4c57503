"""Cells that span many lines, and cells far from their table."""

import csv
import io
import struct

import pytest
from openpyxl import load_workbook
from openpyxl.styles import Font
from tables import FLOWS, LONG, cells, flows, read, workbook, zipped

from mixedav import read_network
from mixedav_trips.rows import read_rows


def separated(rows, separator):
    csv.writer(text := io.StringIO(), delimiter=separator).writerows(rows)
    return text.getvalue()


@pytest.mark.parametrize("separator", ",;\t|")
@pytest.mark.parametrize("line", ["k = 0,92", "a; b; c", "x\ty", "|p| < 1", 'the "band", then; "", done', ""])
@pytest.mark.parametrize("lines", [3, 250])
def test_lines_within_a_quoted_cell_do_not_choose_the_separator(tmp_path, separator, line, lines):
    working = "\n".join(["First", *[line] * lines, "Last"])
    for rows in [["Name", "Working"], ["Ann", working]], [["Working", "Name", "c1"], [working, "Ann", "2"]]:
        (tmp_path / "answers.csv").write_bytes(separated(rows, separator).encode())
        assert read_rows(tmp_path / "answers.csv") == list(enumerate(rows, 1))
    trips = separated([["from", "to", "trips", "remark"], ["A", "B", 5, working], ["B", "A", 7, "ok"]], separator)
    assert flows(read(tmp_path, trips)) == {("A", "B"): 5, ("B", "A"): 7}


def test_a_quotation_mark_within_a_cell_opens_nothing(tmp_path):
    text = 'Trips, by pier\nfrom;to;n\nPier 5";B;1\nB;C;2\nC;Pier 5";3\n'
    assert flows(read(tmp_path, text)) == {('Pier 5"', "B"): 1, ("B", "C"): 2, ("C", 'Pier 5"'): 3}


def as_xlsx(folder, row, column):
    book = load_workbook(path := workbook(folder, {"OD": cells(LONG)}))
    book["OD"].cell(row, column, "x")
    book.save(path)
    return path.read_bytes()


def as_ods(folder, row, column):
    def cell(text):
        return f'<table:table-cell office:value-type="string"><text:p>{text}</text:p></table:table-cell>'

    def blank_rows(count):
        return f'<table:table-row table:number-rows-repeated="{count}"><table:table-cell/></table:table-row>'

    rows = [f"<table:table-row>{''.join(map(cell, line.split(',')))}</table:table-row>" for line in LONG.splitlines()]
    stray = f'<table:table-row><table:table-cell table:number-columns-repeated="{column - 1}"/>{cell("x")}'
    content = (
        '<office:document-content xmlns:office="o" xmlns:table="t" xmlns:text="x"><office:body><office:spreadsheet>'
        f'<table:table table:name="OD">{"".join(rows)}{blank_rows(row - len(rows) - 1)}{stray}</table:table-row>'
        f"{blank_rows(1_048_577 - row)}</table:table></office:spreadsheet></office:body></office:document-content>"
    )
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped({"mimetype": kind, "META-INF/manifest.xml": "<manifest/>", "content.xml": content})


@pytest.mark.parametrize("saved", [as_xlsx, as_ods])
@pytest.mark.parametrize(("row", "column"), [(1_048_576, 26), (1_048_576, 16_384), (500, 16_384)])
def test_a_cell_far_from_the_table_is_refused(tmp_path, saved, row, column):
    with pytest.raises(ValueError, match=f"Sheet 'OD' reaches row {row:,} and column {column:,}.*Delete the stray"):
        read(tmp_path, saved(tmp_path, row, column))


def test_a_far_cell_of_an_xls_file_is_found_before_it_loads(tmp_path):
    sheet = struct.pack("<4H12x", 0x809, 16, 0x600, 0x10)
    number = struct.pack("<5Hd", 0x203, 14, 65_535, 255, 15, 1.5)
    with pytest.raises(ValueError, match="Sheet 2 reaches row 65,536 and column 256"):
        read(tmp_path, b"\xd0\xcf\x11\xe0" + sheet + sheet + number)


@pytest.mark.parametrize("saved", [as_xlsx, as_ods])
def test_a_cell_near_the_table_is_a_footnote(tmp_path, saved):
    assert flows(read(tmp_path, saved(tmp_path, 2000, 3))) == FLOWS


def test_a_far_cell_with_nothing_but_a_style_does_no_harm(tmp_path):
    book = load_workbook(path := workbook(tmp_path, {"OD": cells(LONG)}))
    book["OD"]["XFD1048576"].font = Font(bold=True)
    book.save(path)
    assert flows(read_network(path)) == FLOWS


def test_a_wide_matrix_with_few_trips_is_not_taken_for_a_stray_cell(tmp_path):
    zones = [f"z{i}" for i in range(750)]
    rows = [[None, *zones], *({1: zone, 2 + (i + 1) % len(zones): 1} for i, zone in enumerate(zones))]
    assert len(read_rows(workbook(tmp_path, {"OD": rows}))) == 751
