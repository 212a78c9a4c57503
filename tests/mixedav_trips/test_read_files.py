"""Formats, encodings, separators, sheets and damaged files."""

import bz2
import gzip
import io
import lzma
import unicodedata

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from tables import FLOWS, LONG, WIDE, cells, flows, notes, read, workbook, zipped

from mixedav import read_network
from mixedav_trips.rows import frames as parquet
from mixedav_trips.rows import text as text_rows

layouts = pytest.mark.parametrize("text", [LONG, WIDE], ids=["long", "wide"])


RESAVED = {
    "clean": lambda text: text,
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-le"),
    "cp1252": lambda text: text.encode("cp1252"),
    "two encodings": lambda text: text.encode().replace("é".encode(), b"\xe9", 1),
    "decomposed": lambda text: unicodedata.normalize("NFD", text),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "pipes": lambda text: text.replace(",", "|"),
    "decimal comma": lambda text: text.replace(",", ";").replace(".", ","),
    "thousands points": lambda text: text.replace(",", ";").replace("1200.5", "1.200,5"),
    "thousands commas": lambda text: text.replace("1200.5", '"1,200.5"'),
    "thousands spaces": lambda text: text.replace("1200.5", "1\u202f200.5"),
    "padded": lambda text: text.replace(",", " , "),
    "blank rows": lambda text: "\n" + text.replace("\n", "\n \n,,\n"),
    "title": lambda text: "Trips to work, by zone\nExported:,2024-01-31\n\n" + text,
    "period": lambda text: "From,2024-01-01,To,2024-01-31\n" + text,
    "footnote": lambda text: text + "\nSource: a survey\n",
    "code fence": lambda text: f"```csv\n{text}```\n",
    "sep line": lambda text: "sep=;\n" + text.replace(",", ";"),
    "empty columns": lambda text: "".join(f",{line},,\n" for line in text.splitlines()),
    "gzip": lambda text: gzip.compress(text.encode()),
    "bzip2": lambda text: bz2.compress(text.encode()),
    "xz": lambda text: lzma.compress(text.encode()),
    "zip": lambda text: zipped({"trips.csv": text, "__MACOSX/._trips.csv": "x"}),
}


@layouts
@pytest.mark.parametrize("change", RESAVED)
def test_resaving_changes_nothing(tmp_path, text, change):
    assert flows(read(tmp_path, RESAVED[change](text))) == FLOWS


def test_notes_name_the_file_and_a_guessed_encoding(tmp_path):
    said = notes(read(tmp_path, LONG.encode("cp1252")))
    assert said.startswith("Read trips.csv as a long table.")
    assert "Windows-1252" in said
    assert tmp_path.name not in said


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        ("origin,destination\n", "No row has a zone"),
        ("origin,destination,trips\nA,B,0\n", "no trips"),
        (gzip.compress(LONG.encode())[:-12], "cut short"),
        (b"PAR1 and no more", "damaged"),
        (b"PK\3\4 and no more", "damaged"),
        (bytes(range(256)), "not in a known format"),
        ('[{"from": 1, "to": 2}]', "JSON"),
        ("<html><table>", "HTML"),
        (LONG[:-3], "Row 5 has 2 fields"),
        (LONG + "A,B,1,200\n", "Row 6 has 4 fields"),
        (LONG.replace("B,A", 'B,"A'), "Row 3 has a stray quotation mark"),
    ],
    ids=range(12),
)
def test_bad_files_are_refused(tmp_path, content, message):
    with pytest.raises(ValueError, match=f"trips.csv.*{message}"):
        read(tmp_path, content)


def test_bad_paths_are_refused(tmp_path):
    for path, message in [(tmp_path, "folder"), (tmp_path / "no.csv", "does not exist"), (None, "path")]:
        with pytest.raises(ValueError, match=message):
            read_network(path)


@pytest.fixture
def small_blocks(monkeypatch):
    monkeypatch.setattr(text_rows, "CHUNK_CHARACTERS", 100)
    monkeypatch.setattr(parquet, "BLOCK_ROWS", 7)


@pytest.mark.usefixtures("small_blocks")
def test_streaming_survives_irregular_rows(tmp_path):
    header, body = LONG.split("\n", 1)
    odd = ["\n", ",,\n", header + "\n", "A,B,0,,\n", '"A\n",B,0\n' * 30, 'A, "B",0\n']
    text = header + "\n" + "".join(body * 10 + rows for rows in odd)
    network = read(tmp_path, text)
    assert flows(network) == {pair: 60 * trips for pair, trips in FLOWS.items()}
    assert network.notes[2:] == ("Left out 1 row repeating the header.", "Used 272 rows.")
    with pytest.raises(ValueError, match="Row 317, column 'trips', has 'many'"):
        read(tmp_path, text + body * 10 + "A,B,many\n" + body * 10)


@pytest.mark.usefixtures("small_blocks")
def test_the_decimal_mark_holds_across_blocks(tmp_path):
    text = "from;to;n\nA;B;0,5\n" + "A;B;1.000\n" * 50
    assert flows(read(tmp_path, text)) == {("A", "B"): 50000.5}
    with pytest.raises(ValueError, match=r"Row 53.*'0\.5', whose decimal mark differs"):
        read(tmp_path, text + "A;B;0.5\n")


@pytest.mark.usefixtures("small_blocks")
def test_parquet_keeps_long_ids_and_counts_nulls(tmp_path):
    big = 2**60 + 1
    origins = pd.array([big, 7, None] * 10, "Int64")
    frame = pd.DataFrame({"PUlocationID": origins, "DOlocationID": [7.0, 8.0, 7.0] * 10, "SR_Flag": 1})
    frame.to_parquet(tmp_path / "t.parquet")
    with pytest.warns(UserWarning, match="10 rows with no zone"):
        assert flows(read_network(tmp_path / "t.parquet")) == {(str(big), "7"): 10, ("7", "8"): 10}


def test_parquet_from_pandas(tmp_path):
    long = pd.read_csv(io.StringIO(LONG), dtype={"origin": "category"})
    wide = pd.read_csv(io.StringIO(WIDE), index_col=0)
    for frame in (long, long.set_index(["origin", "destination"]), long.iloc[[2, 0, 1, 3]], wide):
        frame.to_parquet(tmp_path / "t.parquet")
        assert flows(read_network(tmp_path / "t.parquet")) == FLOWS


@layouts
def test_the_one_sheet_with_a_table_is_read(tmp_path, text):
    network = read_network(workbook(tmp_path, {"About": [["A survey"]], "OD": cells(text), "Blank": []}))
    assert flows(network) == FLOWS
    assert "the sheet 'OD'" in notes(network)


def test_sheets_are_chosen_by_name_then_position(tmp_path):
    path = workbook(tmp_path, {"2": cells(LONG), "Sunday": cells("from,to,n\n7,8,1.234")})
    with pytest.raises(ValueError, match="'2', 'Sunday' with sheet="):
        read_network(path)
    with pytest.raises(ValueError, match="one of '2', 'Sunday'"):
        read_network(path, sheet="Monday")
    with pytest.raises(ValueError, match="not a workbook"):
        read(tmp_path, LONG, sheet="2")
    assert flows(read_network(path, sheet="2")) == flows(read_network(path, sheet=1)) == FLOWS
    assert flows(read_network(path, sheet="sunday")) == {("7", "8"): 1.234}


def test_merged_labels_belong_to_each_row(tmp_path):
    pd.read_csv(io.StringIO(LONG), index_col=[0, 1]).to_excel(tmp_path / "t.xlsx")
    assert flows(read_network(tmp_path / "t.xlsx")) == FLOWS


def test_a_spreadsheet_error_is_not_a_blank(tmp_path):
    with pytest.raises(ValueError, match="Row 3, column 'A', has '#REF!'"):
        read_network(workbook(tmp_path, {"OD": cells(WIDE.replace("30", "#REF!"))}))


TNTP = """<NUMBER OF ZONES> 4
<TOTAL OD FLOW> 16.5
<END OF METADATA>
~ a comment
Origin \t1
  1 : 0.0;  2 :\t10.5;
  10 : 2
Origin 2
Origin 10
  1 : 4;
"""


def test_tntp(tmp_path):
    network = read(tmp_path, TNTP)
    assert network.labels == ("1", "2", "10")
    assert flows(network) == {("1", "2"): 10.5, ("1", "10"): 2, ("10", "1"): 4}
    assert "Left out 1 zone" in notes(network)
    assert flows(read(tmp_path, gzip.compress(TNTP.encode()), transpose=True))["2", "1"] == 10.5


@pytest.mark.parametrize(
    ("old", "new"),
    [("16.5", "1.65e+001"), ("10.5", "1.05E+001"), ("0.0;", "0.0"), ("ZONES> 4", "ZONES> 2")],
)
def test_other_ways_to_write_tntp(tmp_path, old, new):
    network = read(tmp_path, TNTP.replace(old, new))
    assert flows(network) == {("1", "2"): 10.5, ("1", "10"): 2, ("10", "1"): 4}
    assert ("is 2, but the file has 3" in notes(network)) == ("ZONES" in old)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("  1 : 4;\n", "", r"16\.5, but the trips add up to 12\.5"),
        ("1 : 4;", "1 : -4;", "Line 10 has '1 : -4;'"),
        ("Origin \t1\n", "", "Line 5"),
        ("ZONES> 4\n<TOTAL OD FLOW> 16.5", "ZONES> 2", "the file has 3"),
        ("ZONES> 4", "ZONES> 7388", "7,388 zones"),
    ],
)
def test_bad_tntp_is_refused(tmp_path, old, new, message):
    with pytest.raises(ValueError, match=message):
        read(tmp_path, TNTP.replace(old, new))


zones = st.sampled_from(["1", "2", "3", "10", "17031081500", "NA", "Old Town", "a, b", 'the "Hub"', "=1+1"])


# A draw can have only numbers at one end and only names at the other, which is rightly doubted.
@pytest.mark.filterwarnings("ignore:.*one has numbers and the other has names")
@settings(derandomize=True, database=None, deadline=None, max_examples=60)
@given(
    trips=st.dictionaries(st.tuples(zones, zones), st.integers(1, 9999).map(lambda n: n / 4), min_size=1),
    style=st.sampled_from([(",", "."), (";", ","), ("\t", "."), ("\t", ",")]),
    encoding=st.sampled_from(["utf-8", "utf-16"]),
)
def test_any_table_reads_back_in_both_layouts(tmp_path_factory, trips, style, encoding):
    path = tmp_path_factory.getbasetemp() / "any.csv"
    long = pd.Series(trips, name="trips").rename_axis(["origin", "destination"])
    names = sorted({zone for pair in trips for zone in pair} | {"idle", "unused"})
    for table in (long, long.unstack().reindex(index=names, columns=names[::-1])):
        table.to_csv(path, sep=style[0], decimal=style[1], encoding=encoding)
        assert flows(read_network(path)) == trips
