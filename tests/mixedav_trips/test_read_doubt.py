"""The rule for doubt: another plausible reading gives a warning or an error, and an ordinary file gives neither."""

import csv
import re
from importlib.resources import files
from itertools import permutations, product
from pathlib import Path

import pytest
from tables import flows, notes, read

from mixedav_trips import vocabulary

MATRIX = ",A,B,C{}\nA,0,1,2{}\nB,3,0,4{}\nC,1,1,0{}\n"


def with_column(*cells):
    return MATRIX.format(*(f",{cell}" for cell in cells))


def all_pairs(header, row):
    """A table with a row for each pair of six zones, which lie in two regions."""
    rows = (row.format(a=a, b=b, A="NS"[a // 3], B="NS"[b // 3], n=a + 2) for a, b in product(range(6), repeat=2))
    return "\n".join([header, *rows])


@pytest.mark.parametrize(
    "name", ["Total", "full_time", "paid", "2020", "", "jobs", "Vehicles", "veh/h", "passenger_count", "Monday", "Lkw"]
)
def test_the_third_of_three_columns_counts(tmp_path, name):
    assert flows(read(tmp_path, f"from,to,{name}\nA,B,50\nB,A,7\n")) == {("A", "B"): 50, ("B", "A"): 7}


@pytest.mark.parametrize(
    ("text", "trips"),
    [
        ("from,to,fare\nA,B,5.5\nB,A,7", 2),
        ("from,to,weight_kg\nA,B,5.5\nB,A,7", 2),
        ("from,to,vendor_id\nA,B,5\nB,A,7", 2),
        ("from,to,year\nA,B,2020\nB,A,2020", 2),
        ("from,to,fare,passenger_count\nA,B,9,2\nB,A,8,3", 2),
        ("pickup_time,from,to,score\n2024-01-01 08:01,A,B,4\n2024-01-01 09:32,B,A,5", 2),
        ("start,end,from,to,plan\n08:00,08:00,A,B,365\n08:00,09:00,A,B,30", 2),
        ("start,end,from,to,trips\n08:00,09:00,A,B,365\n09:00,10:00,A,B,30", 395),
        ("from,to,all,train,bus\nA,B,5,2,3\nB,A,7,7,0", 12),
        ("o_pop,d_pop,o_name,d_name,n\n100,200,A,B,4\n200,100,B,A,5", 9),
        ("from,to,n\nA,B,1\nB,A,2\nSource: a survey,,\nWalking is left out of these counts,,", 3),
        (",A,B,C,D\nA,0,1,2,1\nB,3,0,4,1\nC,1,1,0,0", 14),
        (",A,B,East total,C,D\nA,0,1,1,2,3\nB,3,0,3,4,1\nC,1,1,2,0,2\nD,5,1,6,1,0", 25),
        (all_pairs("from,to,bike", "{a},{b},{n}"), 162),
        (all_pairs("dms_orig,dms_dest,trips", "z{a},z{b},{n}"), 162),
    ],
)
def test_an_ordinary_file_gets_no_warning(tmp_path, text, trips):
    assert read(tmp_path, text).trips.sum() == pytest.approx(trips)


@pytest.mark.parametrize(
    ("text", "named", "options", "trips"),
    [
        ("tour_id,from,to,trip_count\n1,A,B,2\n1,B,A,2\n2,A,B,1", "'trip_count'", {"count": "rows"}, 3),
        ("from,to,weight\nA,B,5.5\nB,A,7\nA,B,2", "'weight'", {"count": "rows"}, 3),
        ("time,from,to,seats\n08:10,A,B,2\n08:15,B,A,3", "'seats'", {"count": "seats"}, 5),
        ("date,from,to,bags\n2024-01-01,A,B,1\n2024-01-02,B,A,2", "'bags'", {"count": "rows"}, 2),
        ("from,to,fare,passengers\nA,B,9,2\nB,A,8,3", "'passengers'", {"count": "rows"}, 2),
        ("from,to,bike\nA,B,50\nB,A,7", "'bike'", {"count": "bike"}, 57),
        ("from,to,mode,full_time\nA,B,x,5\nB,A,x,7\nA,B,y,2", "'full_time'", {"count": "full_time"}, 14),
        ("from,to,hour,passenger_count\nA,B,1,500\nB,A,1,70\nA,B,2,30", "'passenger_count'", {"count": 4}, 600),
        ("a,b,n\nA,B,5\nB,A,7", "from 'a' to 'b'", {"origin": "a", "destination": "b"}, 12),
        ("Stop,Start,n\nA,B,5\nB,A,7", "from 'Start' to 'Stop'", {"origin": 2, "destination": 1}, 12),
        (
            all_pairs("o_zone,d_zone,o_region,d_region,n", "{a},{b},{A},{B},{n}"),
            "'o_region' to 'd_region'",
            {"origin": "o_region"},
            162,
        ),
    ],
)
def test_a_warning_names_the_candidate_and_an_option_settles_it(tmp_path, text, named, options, trips):
    with pytest.warns(UserWarning, match=f"{named}.*{next(iter(options))}="):
        read(tmp_path, text)
    assert read(tmp_path, text, **options).trips.sum() == pytest.approx(trips)


@pytest.mark.parametrize(
    ("text", "message", "zones"),
    [
        (with_column("Population", 35, 20, 9), "'Population'.*left out", 3),
        (with_column("Widgets", 35, 20, 9), "'Widgets'.*taken as a zone", 4),
        (with_column("id", 1, 2, 3), "'id'.*taken as a zone", 4),
        (",Mill,Zoo,Bay,Cars\nMill,0,5,6,2\nZoo,7,0,8,1\nBay,9,9,0,4", "'Cars'.*taken as a zone", 4),
        (",0,1,4\n0,0,2,3\n1,2,0,1\n2,7,4,2", "zones or the numbers of rows", 3),
        (",Harbor,Mill\nHarbour,0,1\nMill,2,0", "'Harbour'.*'Harbor'", 3),
        (",A,B,C\nA,0,5,6\nB,4,1,2\nEast,4,6,8\nC,1,1,0", "'East' is the sum", 3),
        ("from,to,n\nSt. Mary,Mill,5\nMill,St Mary,1", "'St. Mary' and 'St Mary'", 3),
        ("from,to,n\nA,B,4\nA,UK,4\nB,A,5\nB,UK,5\nC,A,3\nC,UK,3", "'UK' may be a total", 4),
        ("from,to,mode,n\nA,B,car,1\nA,B,bus,2\nA,B,All modes,3", "'All modes' beside", 2),
        ("from,to\n1,A\n2,B", "numbers and the other has names", 4),
        ("from,to\n" + "".join(f"{i},NA\n" for i in range(10)), "'NA' may mark", 11),
        (all_pairs("o_county,d_county,o_state,d_state", "{a},{b},{B},{A}"), "more than one of 'o_state'", 6),
    ],
)
def test_what_only_an_edit_can_settle(tmp_path, text, message, zones):
    options = {"origin": "o_county"} if "county" in text else {}
    with pytest.warns(UserWarning, match=message):
        assert read(tmp_path, text, **options).n == zones


PAIRS = list(permutations(["Elm", "Fir", "Oak", "Yew"], 2))


@pytest.mark.parametrize("name", ["Residents moved", "Number of residents", "Households relocating", "Einwohner"])
@pytest.mark.parametrize(("title", "cell"), [("", ""), ("updated,", "2024-01-05 08:13,")])
def test_people_who_move_are_counted(tmp_path, name, title, cell):
    rows = "".join(f"{a},{b},{cell}{30 + 17 * i}\n" for i, (a, b) in enumerate(PAIRS))
    assert read(tmp_path, f"from,to,{title}{name}\n{rows}").trips.sum() == 12 * 30 + 17 * 66


@pytest.mark.parametrize(
    ("name", "copies", "step"),
    [
        *product(["Residents moved", "num", "full_time"], [2], [0, 17]),
        ("num", 1, 0),
        ("Toll payers", 2, 17),
        ("Residents of origin", 1, 17),
    ],
)
def test_counting_rows_names_a_column_that_could_be_the_count(tmp_path, name, copies, step):
    rows = "".join(f"{a},{b},2020,{step * i}\n" for i, (a, b) in enumerate(PAIRS * copies))
    with pytest.warns(UserWarning, match=f"'{name}'. Each row was taken as one trip.*count="):
        assert read(tmp_path, f"from,to,year,{name}\n{rows}").trips.sum() == 12 * copies


def test_rows_with_ids_are_doubted_if_they_have_each_pair_once(tmp_path):
    rows = "".join(f"t{i},{a},{b},{30 + 17 * i}\n" for i, (a, b) in enumerate(PAIRS))
    with pytest.warns(UserWarning, match="'Residents moved'. Each row was taken as one trip"):
        read(tmp_path, f"trip_id,from,to,Residents moved\n{rows}")


@pytest.mark.parametrize(("name", "cell"), [("toll_usd", "{}.25"), ("fare", "{}0"), ("bikeid", "{}7"), ("num", "1")])
def test_a_column_that_cannot_be_the_count_is_not_named(tmp_path, name, cell):
    rows = "".join(f"{a},{b},{cell.format(i)}\n" for i, (a, b) in enumerate(PAIRS * 2))
    assert name not in notes(read(tmp_path, f"from,to,{name}\n{rows}"))


def test_a_hint_offers_only_columns_that_could_be_meant(tmp_path):
    with pytest.raises(ValueError, match=r"trips: 'day_flows', 'night_flows'\. "):
        read(tmp_path, "from,to,lat,lon,km,day_flows,night_flows\nA,B,41.5,9.1,3,5,6\n")


def test_a_count_that_is_blank_at_first_is_not_passed_over(tmp_path):
    rows = "".join(f"{a},{b},\n" for a, b in product(range(90), repeat=2))
    with pytest.raises(ValueError, match="'bulk', has no count"):
        read(tmp_path, f"from,to,bulk\n{rows}1,99,5\n")


@pytest.mark.parametrize("header", ["x,y,z\n", "from,to,z\n", "Counts\nfrom,to,z\n", ""])
def test_positions_are_not_mistaken_for_zones(tmp_path, header):
    network = read(tmp_path, header + "1,2,5\n2,1,7\n2,3,1\n", origin=1, destination=2, count=3)
    assert flows(network) == {("1", "2"): 5, ("2", "1"): 7, ("2", "3"): 1}


def test_row_numbers_are_not_zones(tmp_path):
    rows = "".join(f"{i},{i % 3 + 1},{i % 2 + 1}\n" for i in range(1, 30))
    with pytest.warns(UserWarning, match="from 'a' to 'b'"):
        read(tmp_path, "seq_id,a,b\n" + rows)


def test_a_full_stop_or_a_wide_letter_makes_no_new_zone(tmp_path):
    network = read(tmp_path, "from,to\nHarbor,Mill\nHarbor.,Mill\nＨarbor,Mill\n")
    assert flows(network) == {("Harbor", "Mill"): 3}
    assert "Joined the spellings" in notes(network)


def test_each_word_of_the_vocabulary_has_one_row_known_roles_and_a_source():
    with files("mixedav_trips").joinpath("vocabulary.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert len({vocabulary.squashed(row["name"]) for row in rows}) == len(rows)
    manual = (Path(__file__).parents[2] / "book" / "trip_tables.md").read_text(encoding="utf-8")
    table = manual.partition("| Role |")[2].partition("\n\n")[0]
    explained = re.findall(r"`(\w+)`(?=.*\|.*\|)", table)  # in the first column
    assert {role for row in rows for role in row["role"].split()} == set(explained)
    assert all(row["source"] for row in rows)
