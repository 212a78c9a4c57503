"""Long tables: which columns are read, and which rows."""

import pytest
from tables import FLOWS, LONG, flows, notes, read

WHEN = "2024-01-31 08:15:00"

PUBLISHERS = {
    "yellow": (
        "VendorID,tpep_pickup_datetime,passenger_count,trip_distance,RatecodeID,PULocationID,DOLocationID,"
        "payment_type,fare_amount,extra,mta_tax,total_amount,Airport_fee,cbd_congestion_fee",
        f"2,{WHEN},3,1.5,1,7,8,1,9.5,1,0.5,12,0,0.75",
    ),
    "green": ("lpep_dropoff_datetime,pulocationid,dolocationid,ehail_fee,trip_type", f"{WHEN},7,8,,1"),
    "for hire": (
        "hvfhs_license_num,originating_base_num,PULocationID,DOLocationID,trip_miles,trip_time,"
        "base_passenger_fare,tolls,bcf,sales_tax,tips,driver_pay",
        "HV0003,B03404,7,8,2.5,600,12,0,0.3,1,2,9",
    ),
    "Chicago": (
        "Trip ID,Trip Start Timestamp,Trip Seconds,Trip Miles,Percent Time Chicago,Percent Distance Chicago,"
        "Pickup Census Tract,Dropoff Census Tract,Pickup Community Area,Dropoff Community Area,Fare,Tip,"
        "Additional Charges,Trip Total,Trips Pooled,Pickup Centroid Latitude,Dropoff Centroid  Location",
        "a1,01/31/2024 08:15:00 AM,600,2.5,1,1,17031081500,,7,8,10,0,2.5,12.5,2,41.9,POINT (-87.6 41.9)",
    ),
    "bike share": (
        "tripduration,starttime,start station id,start station name,start station latitude,end station id,"
        "end station name,bikeid,birth year,gender",
        f"600,{WHEN},7,Pier,40.7,8,Park,31956,1990,1",
    ),
    "London bikes": (
        "Rental Id,Start date,Start station number,Start station,End station number,End station,Bike number,"
        "Total duration (ms)",
        f"1363,{WHEN},7,Pier,8,Park,53020,600000",
    ),
    "numbered questions": (
        "03 - Rental Start Station ID,03 - Rental Start Station Name,02 - Rental End Station ID,"
        "02 - Rental End Station Name,01 - Rental Details Local Start Time",
        f"7,Pier,8,Park,{WHEN}",
    ),
    "kiosks": ("Bike,CheckoutKioskName,ReturnKioskName,EstimatedCaloriesBurned,UserZip", "512,7,8,60,77002"),
    "serial numbers": ("Number,Starting Station ID,Ending Station ID,is_member", "140000001,7,8,1"),
    "calendar fields": ("puLocationId,doLocationId,puYear,trip_start_hour", "7,8,2024,19"),
    "descriptions": ("start_station_description,end_station_description,start_station,end_station", "x,y,7,8"),
    "subway": ("Origin Station Complex ID,Destination Station Complex ID,Hour of Day,Ridership", "7,8,9,1"),
    "local codes": ("sa2_o,sa2_d,count_star()", "7,8,1"),
    "scooters": (
        "Start Census Tract,End Census Tract,Start Community Area Number,End Community Area Number,Accuracy",
        "17031081500,17031081600,7,8,10",
    ),
    "times called start and end": ("start,end,from_zone,to_zone", f"{WHEN},{WHEN},7,8"),
    "pandas index": (",dropoff_zone,pickup_zone,fare", "0,8,7,9.5"),
    "LODES": ("w_geocode,h_geocode,S000,SA01,SE01,createdate", "8,7,1,0,0,20230321"),
    "census": ("Area of usual residence,Area of workplace,Count", "7,8,1"),
}


@pytest.mark.parametrize("case", [str, str.upper])
@pytest.mark.parametrize("publisher", PUBLISHERS)
def test_publishers_columns(tmp_path, publisher, case):
    header, row = PUBLISHERS[publisher]
    assert flows(read(tmp_path, f"{case(header)}\n{row}\n{row}\n")) == {("7", "8"): 2}


def test_notes_name_the_columns_and_the_other_candidates(tmp_path):
    said = notes(read(tmp_path, "\n".join(PUBLISHERS["Chicago"])))
    assert "'Pickup Community Area' and destinations in 'Dropoff Community Area'; each row" in said
    assert "'Pickup Census Tract' to 'Dropoff Census Tract'" in said


@pytest.mark.parametrize(
    ("text", "message", "options", "trips"),
    [
        ("from,to,trips,flow\nA,B,5,6", "'trips', 'flow'", {"count": "flow"}, 6),
        ("from,to,value\nA,B,<5\nA,B,*\nA,B,12", "'value'", {"count": "rows"}, 3),
        ("o_sa2,d_sa2,o_region,d_region\nA,B,C,D", "'o_sa2' to 'd_sa2', or", {"origin": "o_sa2"}, 1),
        ("2024-01-31,9,A,B,5\n2024-01-31,10,A,B,2", "positions", {"origin": 3, "destination": 4, "count": 5}, 7),
        ("x,y,n\nA,B,5", "'x', 'y', 'n'.*origin=", {"origin": "x", "destination": "y"}, 5),
        ("o_zone,d_zone,o_county,d_county\nA,B,C,D", "'o_zone' to 'd_zone', or", {"origin": "o_zone"}, 1),
        (f"start,end,x,y\n{WHEN},{WHEN},A,B", "dates or times", {"origin": "x", "destination": "y"}, 1),
    ],
)
def test_doubt_is_refused_and_an_option_settles_it(tmp_path, text, message, options, trips):
    with pytest.raises(ValueError, match=message):
        read(tmp_path, text)
    assert flows(read(tmp_path, text, **options)) == {("A", "B"): trips}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"origin": "orign"}, "'orign', but the columns are 'origin', 'destination', 'trips'"),
        ({"count": "flow"}, "no column has that name"),
        ({"count": "origin"}, "holds zones"),
        ({"origin": "destination"}, "two different columns"),
        ({"transpose": "no"}, "True or False"),
    ],
)
def test_bad_options(tmp_path, options, message):
    with pytest.raises(ValueError, match=message):
        read(tmp_path, LONG, **options)


@pytest.mark.parametrize("count", ["-1", "inf", "NaN", "", "about 3", "1e999", "<5"])
def test_a_bad_count_is_refused_with_its_row(tmp_path, count):
    with pytest.raises(ValueError, match="Row 7, column 'trips', has"):
        read(tmp_path, f"{LONG}\nA,B,{count}\n")


def test_a_mark_that_could_be_either_is_refused(tmp_path):
    text = "from;to;n\nA;B;1.234\nB;A;56\n"
    with pytest.raises(ValueError, match=r"Row 2.*'1\.234'.*1\.2340"):
        read(tmp_path, text)
    assert flows(read(tmp_path, text.replace("1.234", "1.2340")))["A", "B"] == 1.234
    assert flows(read(tmp_path, text.replace("56", "5,6")))["A", "B"] == 1234
    assert flows(read(tmp_path, text.replace(";", ",")))["A", "B"] == 1.234


def test_spellings_of_one_zone_are_joined_in_any_row_order(tmp_path):
    rows = [
        "7,NA",
        "7.0,na",
        " 7 ,NA",
        "７,NA",
        "7e+00,NA",
        "z10,z9",
        "12345678901234567891,12345678901234567892",
    ]
    for order in (rows, rows[::-1]):
        network = read(tmp_path, "\n".join(["from,to", *order]))
        assert network.labels == ("7", "12345678901234567891", "12345678901234567892", "NA", "z9", "z10")
        assert flows(network)["7", "NA"] == 5
        assert "'NA', 'na'" in notes(network)


def test_an_id_rounded_by_a_spreadsheet_is_refused(tmp_path):
    with pytest.raises(ValueError, match=r"Row 2 has the zone '1\.70318E\+10'"):
        read(tmp_path, "from,to\n1.70318E+10,7\n")


def test_rows_with_no_zone_are_counted_in_one_warning(tmp_path):
    with pytest.warns(UserWarning, match="2 rows with no zone.*11 trips") as caught:
        network = read(tmp_path, LONG + ",A,5\n-,NULL,6\nB,Idle,0\n")
    assert flows(network) == FLOWS
    assert network.labels == ("A", "B", "Café")
    assert [str(warning.message) in network.notes for warning in caught] == [True]
    assert "1 zone with no trips: 'Idle'" in notes(network)


def test_totals_are_not_zones(tmp_path):
    network = read(tmp_path, LONG + "A,All,1200.5\nB,All,37\nCafé,All,2\nGrand Total,,1239.5\n")
    assert flows(network) == FLOWS
    assert "4 rows with a label such as 'Total'" in notes(network)
    with pytest.warns(UserWarning, match="do not add up"):
        read(tmp_path, LONG + "All,B,5\n")


@pytest.mark.parametrize("label", ["All stations", "Total (all zones)", "Total departures", "Weekday Total"])
def test_other_names_for_totals(tmp_path, label):
    assert flows(read(tmp_path, f"{LONG}{label},{label},1239.5\n")) == FLOWS


@pytest.mark.parametrize("value", ["31-01-2024", "31-JAN-24", "Jan 31 2024 8:15", "2024-01-31T08:15", "1706688900"])
def test_times_and_points_are_not_zones(tmp_path, value):
    with pytest.raises(ValueError, match="'pickup' holds dates or times, or coordinates"):
        read(tmp_path, f"pickup,dropoff\n{value},{value}\n")


def test_ids_like_unix_times_are_zones_when_chosen(tmp_path):
    network = read(tmp_path, "from,to\n1706688900,1706688901\n", origin="from", destination="to")
    assert flows(network) == {("1706688900", "1706688901"): 1}


def test_a_title_may_name_both_ends(tmp_path):
    assert flows(read(tmp_path, "Origin:,Any,Destination:,Any\n" + LONG)) == FLOWS
    assert flows(read(tmp_path, "Trips from home to work\n" + LONG.replace(",", " "))) == FLOWS


def test_positions_keep_the_first_row(tmp_path):
    network = read(tmp_path, "1,2,30\n2,1,40\n", origin=1, destination=2, count=3)
    assert flows(network) == {("1", "2"): 30, ("2", "1"): 40}
    assert "not as a header" in notes(network)


def test_a_zone_may_share_a_name_with_its_column(tmp_path):
    assert flows(read(tmp_path, "Home,Work,n\nHome,Work,3\n")) == {("Home", "Work"): 3}


def test_r_writes_no_name_above_its_row_numbers(tmp_path):
    text = '"from" "to" "Freq"\n"1" "A" "B" 1e+05\n"2" "B" "A" 3\n'
    assert flows(read(tmp_path, text)) == {("A", "B"): 1e5, ("B", "A"): 3}
    filtered = '"from" "to"\n"4" "A" "B"\n"9" "B" "A"\n"12" "A" "B"\n'
    assert flows(read(tmp_path, filtered)) == {("A", "B"): 2, ("B", "A"): 1}


def test_transpose_reverses_every_trip(tmp_path):
    assert flows(read(tmp_path, LONG, transpose=True)) == {(b, a): n for (a, b), n in FLOWS.items()}


def test_too_many_zones(tmp_path):
    with pytest.raises(ValueError, match="limit is 5,000"):
        read(tmp_path, "from,to\n" + "".join(f"a{i},b{i}\n" for i in range(2501)))
