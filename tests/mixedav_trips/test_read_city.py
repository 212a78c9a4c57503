"""A user's own day: its dates, its mean trips and its minutes."""

import io
from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pytest
from tables import LONG, WIDE, notes

from mixedav.day import read_city
from mixedav_trips.report import NoTimesError

HEADER = "start_time,end_time,from,to"
ISO = "{s},{e},{a},{b}"
# On each day from Friday 12 to Monday 15 January: the start, the minutes and the zones.
DAILY = [("08:07", 12, "A", "B"), ("08:31", 18, "A", "B"), ("17:02", 25, "B", "A"), ("23:51", 20, "B", "B")]
TRIPS = [(datetime.fromisoformat(f"2024-01-{day} {at}"), *rest) for day in range(12, 16) for at, *rest in DAILY]


def table(header=HEADER, row=ISO, trips=TRIPS):
    def fields(s, m, a, b):
        unix = int((s - datetime(1970, 1, 1)).total_seconds())
        return {"s": s, "e": s + timedelta(minutes=m), "m": m, "sec": 60 * m, "a": a, "b": b, "unix": unix}

    return "\n".join([header, *(row.format(**fields(*trip)) for trip in trips), ""])


@pytest.fixture
def city(tmp_path):
    def read(text, *arguments, **options):
        (tmp_path / "trips.csv").write_text(text, encoding="utf-8")
        return read_city(tmp_path / "trips.csv", *arguments, **options)

    return read


def assert_is_the_usual_day(city):
    expected = np.zeros((24, 2, 2))
    expected[8, 0, 1], expected[17, 1, 0], expected[23, 1, 1] = 2, 1, 1
    np.testing.assert_allclose(city.trips, expected)
    np.testing.assert_allclose(city.minutes[expected > 0], [15, 25, 20], rtol=1e-4)


@pytest.mark.parametrize(
    "spelling",
    [
        "%Y-%m-%d %H:%M:%S",
        "%Y-%m-%dT%H:%M:%S.000-05:00",
        "%Y/%m/%d %H:%M",
        "%m/%d/%Y %I:%M:%S %p",
        "%d/%m/%y %H:%M",
        "%d.%m.%Y %H.%M",
        "%d-%b-%y %H:%M",
        "%a %b %d %H:%M:%S %Y",
        "%Y%m%d%H%M%S",
    ],
)
def test_spellings_of_dates(city, spelling):
    assert_is_the_usual_day(city(table(row=f"{{s:{spelling}}},{{e:{spelling}}},{{a}},{{b}}")))


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("start_time,duration", "{s},{sec}"),
        ("start_time,duration", "{s},0:{m}:00"),
        ("start_time,duration", "{s},{m}m 0s"),
        ("start_time,Trip Seconds", '{s},"{sec:,}"'),
        ("timestamp,trip_minutes", "{unix},{m}"),
        ("date,start_time,end_time", "{s:%Y-%m-%d},{s:%H:%M},{e:%H:%M}"),
        ("start_date,start_time,end_date,end_time", "{s:%d.%m.%Y},{s:%H:%M},{e:%d.%m.%Y},{e:%H:%M}"),
        ("start_time,end_time,duration_sec", "{s:%Y-%m-%d %H}:00,{e:%Y-%m-%d %H}:00,{sec}"),
        ("request_time,pickup_time,dropoff_time", "{s:%Y-%m-%d} 01:01,{s},{e}"),
    ],
)
def test_ways_to_give_the_start_and_the_length(city, header, row):
    assert_is_the_usual_day(city(table(f"{header},from,to", row + ",{a},{b}")))


def test_typed_times_and_several_files(tmp_path):
    frame = pd.read_csv(io.StringIO(table()), parse_dates=[0, 1])
    frame[:6].to_excel(tmp_path / "1.xlsx", index=False)
    frame[6:11].to_parquet(tmp_path / "2.parquet")
    local = {name: frame[name].dt.tz_localize("Asia/Tokyo") for name in frame.columns[:2]}
    frame.assign(**local)[11:].to_parquet(tmp_path / "3.parquet")
    assert_is_the_usual_day(read_city(tmp_path))


def test_day_and_month_that_could_be_either_way_round(city):
    text = f"{HEADER}\n01/02/2024 08:07,01/02/2024 08:19,A,B\n"
    with pytest.raises(ValueError, match=r"'01/02/2024'.*dayfirst=True"):
        city(text)
    assert "2024-02-01" in notes(city(text, dayfirst=True))
    assert "2024-01-02" in notes(city(text, dayfirst=False))
    with pytest.raises(ValueError, match="Check dayfirst"):
        city(table(row="{s:%d/%m/%Y %H:%M},{e:%d/%m/%Y %H:%M},{a},{b}"), dayfirst=False)


def test_stray_dates_are_no_days(city):
    strays = [(datetime(year, 1, 1, 9, 3), 10, "A", "B") for year in (2008, 2088)]
    found = city(table(trips=strays + TRIPS))
    assert_is_the_usual_day(found)
    assert "2 stray dates" in notes(found)


def test_weekdays_and_period(city):
    text = table(trips=[*TRIPS, (datetime(2024, 1, 13, 3, 3), 10, "A", "B")])
    assert city(text).trips.sum() == 17 / 4
    assert_is_the_usual_day(city(text, weekdays=True))
    np.testing.assert_allclose(city(text, 30).trips[16:18, 0, 1], [1, 1])


def test_an_absurd_duration_counts_as_a_trip_but_not_toward_the_minutes(city):
    found = city(table(trips=TRIPS + [(TRIPS[0][0], minutes, "A", "B") for minutes in (-40, 0, 1439, 90_000)]))
    assert (found.trips[8, 0, 1], found.minutes[8, 0, 1]) == (3, 15)
    assert "leave out 4 trips" in notes(found)


def test_rounded_times_keep_their_mean(city):
    """A trip of 6 minutes, on a clock that shows quarter hours, lasts 15 minutes two times in five and else 0."""
    trips = [(TRIPS[0][0].replace(minute=0), 15 * ((start + 6) // 15), "A", "B") for start in list(range(15)) * 2]
    with pytest.warns(UserWarning, match="rounded"):
        assert city(table(trips=trips)).minutes[8, 0, 1] == pytest.approx(6)


def test_unseen_pairs_and_hours_are_estimated(city):
    morning, noon = (datetime(2024, 1, 12, hour, 7) for hour in (8, 12))
    usual = [(noon, 10, "A", "B"), (noon, 20, "B", "C"), (noon, 5, "D", "E")]
    found = city(table(trips=[*usual, (morning, 20, "A", "B")] * 200))
    at_noon = pd.DataFrame(found.minutes[12], found.labels, found.labels)
    assert [at_noon.loc[a, b] for a, b in ("AB", "BA", "AC", "CA")] == pytest.approx([10, 10, 30, 30], rel=0.1)
    assert found.minutes[8, 1, 2] == pytest.approx(40, rel=0.15)  # the morning is twice as slow
    assert 1 <= found.minutes.min() <= found.minutes.max() < 90
    assert "For 22 pairs of zones with no timed trip" in notes(found)


def test_zones_without_coordinates_merge_by_minutes(city):
    legs = [(3, "A", "B"), (3, "B", "A"), (4, "C", "D"), (40, "A", "C"), (41, "D", "B"), (40, "C", "A")]
    found = city(table(trips=[(TRIPS[0][0], *leg) for leg in legs]), zones=2)
    assert found.labels == ("A and 1 more", "C and 1 more")
    np.testing.assert_allclose(found.trips[8], [[2, 1], [2, 1]])


def test_a_district_knows_its_zones_with_the_busiest_first(city):
    legs = [(3, "Z", "B"), (3, "Z", "Z"), (3, "Z", "Z"), (4, "D", "C"), (4, "D", "D"), (40, "Z", "D")]
    text = table(trips=[(TRIPS[0][0], *leg) for leg in legs])
    found = city(text, zones=2)
    assert dict(zip(found.labels, found.members, strict=True)) == {
        "Z and 1 more": ("Z", "B"),
        "D and 1 more": ("D", "C"),
    }
    assert city(text).members == (("B",), ("C",), ("D",), ("Z",))


def test_zones_from_coordinates(city):
    trips = [(s, m, *({"A": "50.5,8.5", "B": "51.5,8.5"}[zone] for zone in ends)) for s, m, *ends in TRIPS]
    found = city(table("start_time,end_time,o_lat,o_lon,d_lat,d_lon", trips=trips), zones=2)
    assert found.labels == ("1 (51.500, 8.500)", "2 (50.500, 8.500)")
    assert found.trips[8, 1, 0] == 2


def test_a_column_named_minute_is_not_a_duration(city):
    with pytest.raises(NoTimesError, match="duration="):
        city(table("start_time,minute,from,to", "{s},{s.minute},{a},{b}"))


@pytest.mark.parametrize("text", [LONG, WIDE, table("date,from,to", "{s:%Y-%m-%d},{a},{b}")], ids=range(3))
def test_a_table_without_times(city, text):
    with pytest.raises(NoTimesError, match="row per trip"):
        city(text)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (table(), {"period": 7}, "must divide"),
        (table(), {"zones": 400}, "at most 322 zones"),
        (table(trips=[(TRIPS[0][0], 9, i, i + 1) for i in range(400)]), {}, "zones=N"),
        (table(trips=TRIPS[4:12]), {"weekdays": True}, "Saturday or a Sunday"),
        (table(), {"start": "end_time", "end": "start_time"}, "No trip has a sound duration"),
        (table("start_time,duration,from,to", "{s},90,{a},{b}"), {}, "seconds, or minutes"),
    ],
    ids=range(6),
)
def test_what_is_refused(city, text, options, message):
    with pytest.raises(ValueError, match=message):
        city(text, **options)
