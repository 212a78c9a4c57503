"""Wide matrices, from files and from DataFrames."""

import re

import numpy as np
import pandas as pd
import pytest
from tables import FLOWS, WIDE, cells, flows, notes, read, workbook

from mixedav import Network, read_network

REVERSED = {(b, a): trips for (a, b), trips in FLOWS.items()}
BODY = "0,1200.5,0\n30,0,7\n2,0,0\n"
NUMBERED = {("1", "2"): 1200.5, ("2", "1"): 30, ("2", "3"): 7, ("3", "1"): 2}


def with_totals(row, column):
    return f",A,B,Café,{column}\nA,0,1200.5,0,1200.5\nB,30,0,7,37\nCafé,2,0,0,2\n{row},32,1200.5,7,1239.5\n"


@pytest.mark.parametrize(
    "text",
    [
        "origin" + WIDE,
        "From \\ To" + WIDE,
        ",Destination\nOrigin" + WIDE,
        WIDE[1:],
        "id,Remark,A,B,Café\nA,ok,0,1200.5,0\nB,,30,0,7\nCafé,new,2,0,0\n",
        "zone,café,a,B\nA,,-,1200.5\nB,7,30,NA\nCafé,,2,\n",
        "A,B,Café,zone\n0,1200.5,0,A\n30,0,7,B\n2,0,0,Café\n",
        "destination,A,B,Café\norigin,,,\n" + WIDE.split("\n", 1)[1],
        "A,B,Café\n" + BODY,
        ",A,B,Café\n0,0,1200.5,0\n1,30,0,7\n2,2,0,0\n",
        ",A,B,Café\n1,0,1200.5,0\n2,30,0,7\n3,2,0,0\n",
        ",origin,A,B,Café\n0,A,0,1200.5,0\n1,B,30,0,7\n2,Café,2,0,0\n",
        ",,Destination,,\n,,A,B,Café\nOrigin,A,0,1200.5,0\n,B,30,0,7\n,Café,2,0,0\n",
        "Origin → Destination" + WIDE,
        "Destination (columns)" + WIDE,
        WIDE.replace(",0", ",NaN"),
        ",Nation,A,B,Café\nNation,1239.5,32,1200.5,7\nA,1200.5,0,1200.5,0\nB,37,30,0,7\nCafé,2,2,0,0\n",
        with_totals("In", "Out").replace("1239.5", ""),
        with_totals("In", "Out").replace("1200.5,7,1239.5", "1200,7,1240"),
        with_totals("All", "All"),
        with_totals("Grand Total", "Row total"),
        with_totals("Yhteensä", "Yhteensä"),
        with_totals("In", "Out"),
        with_totals("", ""),
        with_totals("Total", "Total").replace("1200.5,7,1239.5", "1200,7,1240"),
    ],
)
def test_labelled_matrices(tmp_path, text):
    assert flows(read(tmp_path, text)) == FLOWS


@pytest.mark.parametrize(
    "text",
    [
        BODY,
        "Trips\n\n" + BODY,
        "-,1200.5,0\n30,-,7\n2,0,-\n",
        "   0  1200.5  0\n  30       0  7\n   2       0  0\n",
        ",1200.5,0\n30,,7\n2,0,\n",
        "1,2,3\n" + BODY,
        ",zone,1,2,3\n0,1,0,1200.5,0\n1,2,30,0,7\n2,3,2,0,0\n",
        ",zone,1,2,3\n1,1,0,1200.5,0\n2,2,30,0,7\n3,3,2,0,0\n",
        ",1.0,2.0,3.0\n1,0,1200.5,0\n2,30,0,7\n3,2,0,0\n",
        ",1,2,3\n0,0,1200.5,0\n1,30,0,7\n2,2,0,0\n",
        '"","X1","X2","X3"\n"1",0,1200.5,0\n"2",30,0,7\n"3",2,0,0\n',
    ],
)
def test_numbered_matrices(tmp_path, text):
    assert flows(read(tmp_path, text)) == NUMBERED


def test_a_matrix_taller_than_the_head(tmp_path):
    trips = np.random.default_rng(0).integers(0, 9, (250, 250))
    frame = pd.DataFrame(trips)
    for text in (
        frame.iloc[::-1].to_csv(),
        frame.to_csv(index=False),
        frame.to_csv(index=False, header=False),
    ):
        network = read(tmp_path, text)
        order = np.argsort([int(label) for label in network.labels])
        np.testing.assert_allclose(network.trips[np.ix_(order, order)], trips)


def test_notes_count_totals_blanks_and_one_sided_zones(tmp_path):
    network = read(tmp_path, ",A,B,C,Total\nA,,4,1,5\nB,2,,0,2\n")
    assert flows(network) == {("A", "B"): 4, ("A", "C"): 1, ("B", "A"): 2}
    for part in ("origins in rows", "1 column of totals", "2 blank cells", "1 zone with only a column: 'C'"):
        assert part in notes(network)


@pytest.mark.parametrize(
    "caption",
    [
        "destination",
        "To/From",
        "destination_origin",
        "to_from",
        "Exit Station Two-Letter Code",
        "Destination (rows)",
        "To ↓ From →",
        "From (across) / To (down)",
        "Exit stations,Entry stations->\n",
        ",Origin\n",
        "Origins in columns\n",
    ],
)
def test_a_contrary_caption_must_be_settled(tmp_path, caption):
    with pytest.raises(ValueError, match=r"transpose=True.*origin='rows'"):
        read(tmp_path, caption + WIDE)
    assert flows(read(tmp_path, caption + WIDE, transpose=True)) == REVERSED
    assert flows(read(tmp_path, caption + WIDE, origin="columns")) == REVERSED
    assert flows(read(tmp_path, caption + WIDE, origin="rows")) == FLOWS


def test_a_contrary_caption_beside_the_labels(tmp_path):
    with pytest.raises(ValueError, match="'Destination' suggests"):
        read(tmp_path, ",,A,B\nDestination,A,0,1\n,B,2,0\n")


def test_a_hub_with_a_blank_diagonal_is_not_a_total(tmp_path):
    assert read(tmp_path, ",H,A,B,C\nH,,1,1,1\nA,1,,1,\nB,1,,,1\nC,1,1,,\n").n == 4


def test_a_pivot_table_gathers_trips_with_no_zone(tmp_path):
    with pytest.warns(UserWarning, match="no zone, holding 7 trips"):
        network = read(tmp_path, "Row Labels,A,B,(blank)\nA,,5,1\nB,3,,\n(blank),2,,4\n")
    assert flows(network) == {("A", "B"): 5, ("B", "A"): 3}


def test_zones_called_d_n_and_o_are_not_a_long_table(tmp_path):
    trips = np.arange(225).reshape(15, 15)
    network = read(tmp_path, pd.DataFrame(trips, columns=list("ABCDEFGHIJKLMNO")).to_csv(index=False))
    np.testing.assert_allclose(network.trips, trips)


def test_a_transit_report(tmp_path):
    rows = cells("Exit stations,Entry stations->,,WEEKDAY\n,RM,19,Exits\nRM,1,2,3\n19,4,0,4\nEntries,5,2,7")
    network = read_network(workbook(tmp_path, {"Weekday": rows}), transpose=True)
    assert flows(network) == {("RM", "RM"): 1, ("19", "RM"): 2, ("RM", "19"): 4}
    assert "origins in columns" in notes(network)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (WIDE.replace("30", "-30"), {}, "Row 3, column 'A', has -30"),
        (WIDE.replace("30", "lost"), {}, "Row 3, column 'A', has 'lost'"),
        (WIDE + "a,1,1,1\n", {}, "'A' and 'a' are duplicates"),
        (WIDE + ",1,1,1\n", {}, "no label for its row 4"),
        (WIDE.replace("Café", "All"), {}, "'All' is named like a total"),
        (WIDE[:-3], {}, "Row 4 has 3 fields"),
        ("z,A,B\nC,1,2\nD,3,4\n", {}, "same label"),
        (WIDE + "\n" + WIDE, {}, "Row 2 has counts, but is above the matrix"),
        ("i,j,pax\n1,2,30\n2,1,40\n1,3,50\n", {}, "could be a matrix or a long table"),
        ("o_lat,o_lon,d_lat,d_lon\n40.1,9.1,40.2,9.2\n", {}, "Coordinates are not zones"),
        ("1,2,3\n4,5,6\n", {}, "must be square"),
        ("1,2,30\n2,1,40\n1,3,5\n3,1,7\n", {}, "Add a header row"),
        ("0,1,2,3\n1,0,5,6\n2,7,0,8\n3,9,4,0\n", {}, "clear the top left cell"),
        (WIDE, {"count": "A"}, "count does not apply"),
        (WIDE, {"origin": "rows", "transpose": True}, "disagree"),
    ],
)
def test_bad_matrices_are_refused(tmp_path, text, options, message):
    with pytest.raises(ValueError, match=message):
        read(tmp_path, text, **options)


def test_too_many_columns(tmp_path):
    header = "," + ",".join(map(str, range(6000)))
    with pytest.raises(ValueError, match="limit is 5,000"):
        read(tmp_path, header + "\n0" + ",1" * 6000 + "\n1" + ",1" * 6000)


def test_a_frame_is_aligned_by_label_and_keeps_its_labels():
    frame = pd.DataFrame([[1, 2, 0], [0, 3, 4]], index=[7, "NA"], columns=["na", " 7.0", (1, 2)])
    network = Network.from_trips(frame)
    assert network.labels == (7, "NA", (1, 2))
    assert flows(network) == {(7, "NA"): 1, (7, 7): 2, ("NA", 7): 3, ("NA", (1, 2)): 4}


@pytest.mark.parametrize("columns", [["A", "B"], [1, 2]])
def test_columns_name_the_zones_of_a_frame_with_a_default_index(columns):
    a, b = columns
    assert flows(Network.from_trips(pd.DataFrame([[0, 1], [2, 0]], columns=columns))) == {
        (a, b): 1,
        (b, a): 2,
    }


@pytest.mark.parametrize("name", ["All", "Everywhere"])
def test_margins_are_not_a_zone(name):
    frame = pd.crosstab(list("AABC"), list("BCAA"), margins=True, margins_name=name)
    assert flows(Network.from_trips(frame)) == dict.fromkeys(zip("AABC", "BCAA", strict=True), 1)


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        (pd.DataFrame(1, [7, "7"], [7, 8]), "duplicates"),
        (pd.DataFrame([[0, np.nan], [1, 0]], ["A", "B"], ["A", "B"]), "NaN in row 'A', column 'B'.*fillna"),
        (pd.DataFrame(1, ["A", "B"], ["C", "D"]), "share no label"),
        (pd.DataFrame({"zone": ["A", "B"], "A": [0, 1]}), "labels in the index"),
        (pd.DataFrame(1, range(6000), [0]), "6,000 zones"),
        (pd.DataFrame(), "share no label"),
    ],
)
def test_bad_frames_are_refused(frame, message):
    with pytest.raises(ValueError, match=message):
        Network.from_trips(frame)


@pytest.mark.parametrize("gap", ["NA", "N/A", "n/a", "n.a.", "NULL", "—"])
def test_any_word_for_a_gap_is_no_trips(tmp_path, gap):
    assert flows(read(tmp_path, f"zone,A,B\nA,{gap},1\nB,3,{gap}\n")) == {("A", "B"): 1, ("B", "A"): 3}


@pytest.mark.parametrize("unit", ["trips/day", "(1000s)", "#"])
@pytest.mark.parametrize(
    "text", ["zone,A,B\n,{0},{0}\nA,,1\nB,3,\n", ",A,B\nunit,{0},{0}\nA,0,1\nB,3,0\n", "A,B\n{0},{0}\n0,1\n3,0\n"]
)
def test_a_row_of_units_is_left_out(tmp_path, text, unit):
    network = read(tmp_path, text.format(unit))
    assert flows(network) == {("A", "B"): 1, ("B", "A"): 3}
    assert "Left out 1 row with no counts" in notes(network)


@pytest.mark.parametrize("row", ["A,few,few,few", "D,#REF!,#REF!,#REF!"])
def test_a_zone_with_unreadable_counts_is_no_row_of_units(tmp_path, row):
    with pytest.raises(ValueError, match="Row 2, column 'A'"):
        read(tmp_path, f"zone,A,B,C\n{row}\nB,3,0,4\nC,5,6,0\n")


@pytest.mark.parametrize(
    ("header", "headings"),
    [
        ("Moves\nzone,Elm,,Fir,,Oak,\n,Estimate,MOE,Estimate,MOE,Estimate,MOE", "'Elm', 'Estimate', 'MOE'"),
        ("zone,Elm,Elm,Fir,Fir,Oak,Oak\n,Trips,+/-,Trips,+/-,Trips,+/-", "'Trips', '+/-'"),
        ("zone,Elm,Elm MOE,Fir,Fir MOE,Oak,Oak MOE", "'Elm', 'Elm MOE'"),
        ("zone,est_Elm,moe_Elm,est_Fir,moe_Fir,est_Oak,moe_Oak", "'est_Elm', 'moe_Elm'"),
        ("zone,Elm,MOE,Fir,MOE,Oak,MOE", "'Elm', 'MOE'"),
    ],
)
def test_estimates_beside_their_margins_are_refused_with_a_remedy(tmp_path, header, headings):
    with pytest.raises(ValueError, match=f"2 columns for each zone.*{re.escape(headings)}. Keep the one that counts"):
        read(tmp_path, f"{header}\nElm,N/A,N/A,41,5,17,3\nFir,36,4,N/A,N/A,8,1\nOak,22,4,5,1,N/A,N/A\n")


@pytest.mark.parametrize("text", [",A,,B,\nA,0,,1,\nB,3,,0,\n", ",1,2,3,4\n1,0,1,0,0\n3,0,0,2,1\n"])
def test_zones_in_every_second_column_need_not_be_paired(tmp_path, text):
    assert read(tmp_path, text).trips.sum() == 4
