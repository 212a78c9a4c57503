"""Several files, code pages, planning models' formats, and coordinates."""

import io

import h5py
import numpy as np
import pytest
from openpyxl import Workbook, load_workbook
from openpyxl.chart import BarChart
from tables import FLOWS, LONG, WIDE, cells, flows, notes, read, workbook, zipped

from mixedav import read_network
from mixedav_trips.rows import read_rows, source_files

MAY, JUNE = "from,to,n\nA,B,1\nB,A,2\n", "N,To,From\n4,B,A\n8,A,C\n"
BOTH = {("A", "B"): 5, ("B", "A"): 2, ("C", "A"): 8}


def written(folder, **texts):
    for name, text in texts.items():
        (folder / f"{name}.csv").write_text(text, encoding="utf-8")
    return [folder / f"{name}.csv" for name in texts]


def test_a_list_a_folder_and_an_archive_add_up(tmp_path):
    (folder := tmp_path / "months").mkdir()
    paths = written(folder, may=MAY, june=JUNE)
    (folder / ".DS_Store").write_bytes(b"\0\1")
    assert source_files(folder) == sorted(paths)
    assert flows(read_network(paths)) == flows(read_network(folder)) == BOTH
    network = read(tmp_path, zipped({"may.csv": MAY, "june.zip": zipped({"j.csv": JUNE}), "README.txt": "Hello"}))
    assert flows(network) == BOTH
    assert "Left out 1 document" in notes(network)


def test_matrices_add_up_by_label(tmp_path):
    assert flows(read_network(written(tmp_path, a=",A,B\nA,0,1\nB,2,0", b=",C,B,A\nA,0,4,0\nC,0,0,8\nB,0,0,0"))) == BOTH


@pytest.mark.parametrize("other", [WIDE, "from,to\nA,B\n", "from,to,n\nA,B,many\n", "name,lat\nA,41.5\n"])
def test_the_file_that_disagrees_is_named(tmp_path, other):
    with pytest.raises(ValueError, match=r"^Cannot read odd\.csv"):
        read_network(written(tmp_path, may=MAY, odd=other))


def test_a_file_is_not_counted_twice_unnoticed(tmp_path):
    paths = written(tmp_path, **{"may": MAY, "may (1)": MAY})
    with pytest.raises(ValueError, match=r"may\.csv twice"):
        read_network([tmp_path, paths[0]])
    with pytest.warns(UserWarning, match="may be a copy"):
        read_network(paths)


@pytest.mark.parametrize(
    ("encoding", "name", "zones"),
    [
        ("cp1250", "Windows-1250", ["Łódź Śródmieście", "Gdańsk Główny", "Białystok"]),
        ("cp1251", "Windows-1251", ["Арбат", "Сокольники", "Новые Черёмушки"]),
        ("cp932", "Shift-JIS", ["新宿駅", "表参道", "お台場"]),
        ("gbk", "GBK", ["北京西站", "首都机场", "中关村"]),
    ],
)
def test_code_pages(tmp_path, encoding, name, zones):
    a, b, c = zones
    content = f"from,to\n{a},{b}\n{b},{c}\n".encode(encoding)
    detected, given = read(tmp_path, content), read(tmp_path, content, encoding=encoding)
    assert flows(detected) == flows(given) == {(a, b): 1, (b, c): 1}
    assert f"read as {name}" in notes(detected)
    assert "guess" not in notes(given)


@pytest.mark.parametrize(("encoding", "message"), [("utf-8", "not all utf-8"), ("runes", "must name a code page")])
def test_a_wrong_encoding_is_refused(tmp_path, encoding, message):
    with pytest.raises(ValueError, match=message):
        read(tmp_path, LONG.encode("cp1252"), encoding=encoding)


def test_a_hidden_sheet_is_read_only_by_name(tmp_path):
    path = workbook(tmp_path, {"Old": cells(MAY), "New": cells(LONG)})
    book = load_workbook(path)
    book.active, book["Old"].sheet_state = 1, "hidden"
    book.save(path)
    assert flows(read_network(path)) == FLOWS
    assert read_network(path, sheet="Old").trips.sum() == 3
    assert read_rows(path)[1] == (2, ["A", "B", "1200.5"])


def test_an_error_cell_after_a_chart_sheet(tmp_path):
    book = Workbook()
    book.create_chartsheet("Chart", 0).add_chart(BarChart())
    for row in cells(WIDE.replace("30", "#REF!")):
        book["Sheet"].append(row)
    book.save(tmp_path / "t.xlsx")
    with pytest.raises(ValueError, match="#REF!"):
        read_network(tmp_path / "t.xlsx")


def open_matrix(arrays):
    with h5py.File(data := io.BytesIO(), "w") as file:
        file.update(arrays)
    return data.getvalue()


def test_open_matrix(tmp_path):
    content = open_matrix({"data/am": [[0, 1], [2, 0]], "data/pm": [[0, 5], [np.nan, 0]], "lookup/taz": [20, 10]})
    with pytest.raises(ValueError, match="'am', 'pm' with sheet="):
        read(tmp_path, content)
    network = read(tmp_path, content, sheet="am")
    assert (network.labels, flows(network)) == (("20", "10"), {("20", "10"): 1, ("10", "20"): 2})
    assert flows(read(tmp_path, content, sheet=2, transpose=True)) == {("10", "20"): 5}
    assert flows(read(tmp_path, open_matrix({"data/am": [[0, 1], [0, 0]]}))) == {("1", "2"): 1}


@pytest.mark.parametrize(
    ("text", "factor"),
    [
        ("$OR;D2\n* time\n7.00 8.00\n* factor\n2.5\n10 20 1\n20 10 2.0\n$NAMES\n10 'Mill'\n", 2.5),
        ("$OM;D2\n4\n7.00 8.00\n1\n10 20 0.5\n20 10 2\n10 20 0.5\n", 1),
        ("$ON\n10 20 1\n20 10 2\n", 1),
        ("$VMR\n4\n7.00 8.00\n3\n* zones\n2\n10\n20\n0 1 2\n0\n", 3),
    ],
)
def test_visum(tmp_path, text, factor):
    assert flows(read(tmp_path, text)) == {("10", "20"): factor, ("20", "10"): 2 * factor}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("$V\n7 8\n1\n2\n10 20\n0 1 2\n", "cut short in the row of zone 20"),
        ("$V\n7 8\n1\n2\n10 20\n0 1 2 0 9\n", "past the end"),
        ("$V\n7 8\n1\n9000\n", "9,000 zones"),
        ("$O\n10 20 1\n", "Line 2.*time interval"),
        ("$O\n7 8\n1\n10 20 -1\n", "Line 4 has '-1'"),
        (open_matrix({"data/am": [[1, 2]]}), "must be square"),
        (open_matrix({"other": [1]}), "no matrix under /data"),
    ],
    ids=range(7),
)
def test_bad_planning_files_are_refused(tmp_path, content, message):
    with pytest.raises(ValueError, match=message):
        read(tmp_path, content)


@pytest.mark.parametrize(
    ("header", "point"),
    [
        ("start_lat,start_lng,end_lat,end_lng", "{north:.5f},{east:.5f}"),
        ("pickup_longitude;pickup_latitude;dropoff_longitude;dropoff_latitude", "{east:.5f};{north:.5f}"),
        ("pickup,dropoff", "POINT ({east:.5f} {north:.5f})"),
        ("origin,destination", '"{north:.5f}, {east:.5f}"'),
    ],
)
def test_coordinates_are_grouped_the_same_way_in_any_order(tmp_path, header, point):
    rng, centres = np.random.default_rng(0), np.array([[41.8, -87.6], [41.9, -87.6], [41.8, -87.8]])
    ends = centres[[[0, 1]] * 30 + [[1, 0]] * 20 + [[0, 2]] * 10] + rng.normal(0, 1e-4, (60, 2, 2))
    rows = [(";" if ";" in header else ",").join(point.format(north=n, east=e) for n, e in trip) for trip in ends]
    with pytest.raises(ValueError, match="zones=N"):
        read(tmp_path, "\n".join([header, *rows]))
    for order in (rows, rows[::-1]):
        network = read(tmp_path, "\n".join([header, *order]), zones=3)
        assert network.labels == ("1 (41.800, -87.600)", "2 (41.900, -87.600)", "3 (41.800, -87.800)")
        np.testing.assert_allclose(network.trips, [[0, 30, 10], [20, 0, 0], [0, 0, 0]])
        assert "k-means" in notes(network)


def test_stations_with_coordinates_merge_and_a_missing_fix_is_no_zone(tmp_path):
    text = "from,to,o_lat,o_lon,d_lat,d_lon,n\nA,C,50.0,8.0,51.0,8.0,3\nB,C,50.01,8.0,51.0,8.0,4\nC,A,0,0,50.0,8.0,1\n"
    assert read(tmp_path, text).n == 3
    with pytest.warns(UserWarning, match="1 row with no zone"):
        assert list(flows(read(tmp_path, text, zones=2)).values()) == [7]
    with pytest.raises(ValueError, match="no coordinates"):
        read(tmp_path, LONG, zones=2)
