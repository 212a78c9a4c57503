"""What the user says stands: options and DataFrames, headers that need care, and cells that only look blank."""

import io
import struct

import h5py
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from tables import FLOWS, LONG, WIDE, cells, flows, read, workbook, zipped

from mixedav import read_network
from mixedav_trips.rows import workbook as sheets

BOTH_WAYS = {("1", "2"): 5, ("2", "1"): 7}


def test_a_frame_stands_for_a_file(tmp_path):
    long, wide = pd.read_csv(io.StringIO(LONG)), pd.read_csv(io.StringIO(WIDE), index_col=0)
    before = long.copy()
    for frame in (long, long.set_index(["origin", "destination"]), long[::-1], wide, wide.reset_index(names="zone")):
        assert flows(read_network(frame)) == FLOWS
    assert flows(read_network(long.set_axis(list("xyz"), axis=1), 2, "x", "z", transpose=True)) == FLOWS
    long[:2].to_csv(tmp_path / "first.csv")
    assert flows(read_network([tmp_path / "first.csv", long[2:]])) == FLOWS
    pd.testing.assert_frame_equal(long, before)
    with pytest.raises(ValueError, match="The table is empty"):
        read_network(pd.DataFrame())


def test_each_end_may_be_two_columns_of_coordinates():
    frame = pd.DataFrame([[8.0, 50.0, 9.0, 51.0]] * 3 + [[8.0, 50.0, 8.0, 50.0]], columns=list("abcd"))
    for ends in ((("a", "b"), ("c", "d")), ([1, 2], [3, 4]), ("a,b", "c,d")):
        network = read_network(frame, *ends, zones=2)
        assert network.labels == ("1 (50.000, 8.000)", "2 (51.000, 9.000)")
        np.testing.assert_allclose(network.trips, [[1, 3], [0, 0]])
    with pytest.raises(ValueError, match="zones=N"):
        read_network(frame, ("a", "b"), ("c", "d"))
    with pytest.warns(UserWarning, match="'lat' was taken as a longitude"):
        read_network(frame.rename(columns={"a": "lon", "b": "lat"}), ("lat", "lon"), ("d", "c"), zones=2)
    with pytest.raises(ValueError, match="one column, or two"):
        read_network(frame, ("a", "b", "c"), "d")
    with pytest.raises(ValueError, match="Only one end has coordinates"):
        read_network(frame, ("a", "b"), zones=2)


def test_the_error_for_too_many_zones_names_zones_only_where_it_helps():
    frame = pd.DataFrame({"from": range(5001), "to": 0, "o_lat": 50.0, "o_lon": 8.0, "d_lat": 51.0, "d_lon": 8.0})
    with pytest.raises(ValueError, match=r"limit is 5,000\. Give zones=N"):
        read_network(frame)
    with pytest.raises(ValueError, match=r"limit is 5,000\. [^=]+$"):
        read_network(frame[["from", "to"]])


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (",Start_Hex_ID,end_hex,n\n1,1,2,5\n2,2,1,7", {}),
        ("from,to,trips\nzone,zone,per day\n1,2,5\n2,1,7", {}),
        ("Origin,,Destination,,\nid,name,id,name,trips\n1,A,2,B,5\n2,B,1,A,7", {}),
        ("out,in,2019,2020\nout,in,Movers,Movers\n1,2,9,5\n2,1,9,7", {"origin": 1, "destination": 2, "count": 4}),
        (",,11,12\n,,1,2\n11,1,0,5\n12,2,7,0", {}),
        (f'from,to,n,outline\n1,2,5,"{"0, " * 50_000}"\n2,1,7,x', {}),
        ("work_zone,dest_zone,n\n1,2,5\n2,1,7", {"origin": "work_zone"}),
    ],
    ids=range(7),
)
def test_ordinary_headers(tmp_path, text, options):
    assert flows(read(tmp_path, text, **options)) == BOTH_WAYS


def test_a_matrix_whose_axes_share_few_zones(tmp_path):
    text = "stop,A,P,Q,R\nA,0,2,3,1\nB,3,0,5,1\nC,1,1,0,1\nD,2,2,2,0\n"
    assert read(tmp_path, text).trips.sum() == 24
    assert flows(read(tmp_path, text, origin="columns"))["Q", "B"] == 5
    with pytest.warns(UserWarning, match="share no label"):
        assert read(tmp_path, text.replace("\nA", "\nE"), origin="rows").n == 8


def test_a_fact_about_the_zones_is_not_taken_for_them_unnoticed(tmp_path):
    text = "ref_from,ref_to,area_from,area_to,trips\n1,2,3,8,6\n2,1,8,3,2\n3,4,3,9,1\n4,5,9,8,5\n5,3,8,3,4\n"
    with pytest.warns(UserWarning, match="'ref_from' to 'ref_to'.*origin="):
        read(tmp_path, text)


def test_parquet_columns_that_are_not_used_may_hold_anything(tmp_path):
    far = pa.array([3_000_000, 0], pa.date32())
    pq.write_table(
        pa.table({"from": [1, 2], "to": [2, 1], "n": [5, 7], "stops": [[1], []], "valid": far}), tmp_path / "t"
    )
    assert flows(read_network(tmp_path / "t")) == BOTH_WAYS


def test_open_matrix_has_a_value_for_gaps_and_a_lookup_for_each_axis(tmp_path):
    with h5py.File(tmp_path / "t.omx", "w") as file:
        file.update({"data/am": [[5, 99], [99, 7]], "lookup/across": [2, 1], "lookup/down": [1, 2]})
        file["data/am"].attrs["NA"], file["lookup/down"].attrs["DIM"], file["lookup/across"].attrs["DIM"] = 99, 0, 1
    assert flows(read_network(tmp_path / "t.omx")) == BOTH_WAYS


def test_a_formula_with_no_saved_value(tmp_path):
    with pytest.warns(UserWarning, match=r"1 formula with no saved value, such as '=10\*3' in row 3"):
        read_network(workbook(tmp_path, {"OD": cells(WIDE.replace("30", "=10*3"))}))


def test_an_error_cell_in_ods(tmp_path):
    def cell(text):
        kind = 'table:formula="of:=1/0"' if text.startswith("#") else 'office:value-type="string"'
        return f"<table:table-cell {kind}><text:p>{text}</text:p></table:table-cell>"

    lines = WIDE.replace("30", "#DIV/0!").splitlines()
    rows = "".join(f"<table:table-row>{''.join(map(cell, line.split(',')))}</table:table-row>" for line in lines)
    spaces = " ".join(f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table", "text"))
    content = f'<office:document {spaces}><table:table table:name="OD">{rows}</table:table></office:document>'
    parts = {"mimetype": "application/vnd.oasis.opendocument.spreadsheet", "META-INF/manifest.xml": "<manifest/>"}
    with pytest.raises(ValueError, match="Row 3, column 'A', has '#DIV/0!'"):
        read(tmp_path, zipped(parts | {"content.xml": content}))


def test_an_error_cell_in_xls():
    """No declared library writes .xls, so these are the bare records: a truth value, and an error."""
    truth, error = (struct.pack("<5H2B", 0x205, 8, 2, 1, 0, *value) for value in ((0, 0), (23, 1)))
    assert [sheets._false_blanks(1, sheets._in_xls(record)) for record in (truth, error)] == [[], [(2, 1, "#REF!")]]
