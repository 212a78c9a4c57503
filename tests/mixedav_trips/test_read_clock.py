"""How much of which days a file covers, its time zones, and what would make its day wrong unnoticed."""

import io

import numpy as np
import pandas as pd
import pytest
from tables import notes

from mixedav.day import read_city

MONDAY = pd.Timestamp("2024-05-13")
# The same 200 starts on each day, in seconds, with a peak at 08:00.
SECONDS = np.r_[np.random.default_rng(0).integers(86_400, size=150), 8 * 3600 + 67 * np.arange(50)]
BY_HOUR = np.bincount(SECONDS // 3600, minlength=24)


def trips(days, since=-np.inf, until=np.inf):
    """Trips of 12 minutes on some days from Monday, cut to those that start between two hours from its midnight."""
    seconds = np.sort(np.add.outer(86_400 * np.array(days), SECONDS).ravel())
    seconds = seconds[(seconds >= 3600 * since) & (seconds < 3600 * until)]
    starts = pd.Series(MONDAY + pd.to_timedelta(seconds, unit="s"))
    ends = {"from": np.where(seconds % 2, "A", "B"), "to": np.where(seconds % 3, "A", "B")}
    return pd.DataFrame(ends | {"start_time": starts, "end_time": starts + pd.Timedelta(minutes=12)})


def with_times(frame, change):
    return frame.assign(**{name: change(frame[name]) for name in ("start_time", "end_time")})


def assert_is_the_usual_day(city):
    np.testing.assert_allclose(city.trips.sum(axis=(1, 2)), BY_HOUR)
    np.testing.assert_allclose(city.minutes[city.trips > 0], 12, rtol=0.01)


@pytest.fixture
def from_csv(tmp_path):
    def read(frame, **options):
        frame.to_csv(tmp_path / "trips.csv", index=False)
        return read_city(tmp_path / "trips.csv", **options)

    return read


@pytest.mark.parametrize(("since", "until"), [(12, 36), (12, 84), (5, 53), (0, 36), (18, 48), (10, 62), (23, 95)])
def test_each_period_is_divided_by_how_often_it_is_covered(since, until):
    assert_is_the_usual_day(read_city(trips(range(4), since, until)))


@pytest.mark.parametrize("days", [2, 3])
def test_a_quiet_first_or_last_hour_is_not_taken_for_a_cut(days):
    rng, frame = np.random.default_rng(0), trips(range(days))
    for _ in range(25):
        sample = frame.sample(frac=0.5, random_state=rng)
        assert read_city(sample).trips.sum() == pytest.approx(len(sample) / days)


@pytest.mark.parametrize("days", [[0, 1, 2, 3, 4, 7, 8], [4, 7], [2, 9, 16]], ids=["weekdays", "two", "Wednesdays"])
def test_days_of_the_week_that_never_have_trips_are_ordinary(days):
    assert_is_the_usual_day(read_city(trips(days)))


def test_skipped_dates_that_would_change_the_mean():
    with pytest.warns(UserWarning, match="Skipped 2 dates with no trips, such as 2024-05-14.*50%"):
        assert_is_the_usual_day(read_city(trips([0, 3])))


@pytest.mark.parametrize(("since", "until", "hours"), [(7, 10, 21), (0, 14, 10), (15, 32, 7)])
def test_much_of_the_day_is_never_covered(since, until, hours):
    with pytest.warns(UserWarning, match=f"No trip starts in the {hours} hours"):
        read_city(trips([0, 1], since, until))


def test_a_service_may_rest_at_night():
    assert read_city(trips([0], 6, 22)).trips.sum() == BY_HOUR[6:22].sum()


@pytest.mark.parametrize(
    "written",
    [
        lambda utc: utc,
        lambda utc: utc.dt.strftime("%Y-%m-%dT%H:%M:%SZ"),
        lambda utc: utc.dt.tz_convert("Asia/Kolkata"),
        lambda utc: (utc - pd.Timestamp(0, tz="UTC")) // pd.Timedelta(seconds=1),
        lambda utc: (utc - pd.Timestamp(0, tz="UTC")) // pd.Timedelta(milliseconds=1),
    ],
)
def test_timezone_gives_the_citys_own_clock(from_csv, written):
    frame = with_times(
        trips([0, 1]), lambda local: written(local.dt.tz_localize("America/Denver").dt.tz_convert("UTC"))
    )
    for read in (read_city, from_csv):
        assert_is_the_usual_day(read(frame, timezone="America/Denver"))
    assert read_city(frame).trips.sum() == pytest.approx(200)  # two days, though they touch three dates


def test_a_timezone_that_cannot_apply():
    with pytest.warns(UserWarning, match="timezone had no effect"):
        assert_is_the_usual_day(read_city(trips([0]), timezone="Europe/Oslo"))
    with pytest.raises(ValueError, match="timezone must be a name such as"):
        read_city(trips([0]), timezone="Oslo")


def test_a_trip_across_a_change_of_the_clocks(from_csv):
    row = {"from": "A", "to": "B", "start_time": "2024-03-10 01:55:00-06:00", "end_time": "2024-03-10 03:07:00-05:00"}
    assert from_csv(pd.DataFrame([row])).minutes[1, 0, 1] == pytest.approx(12)


@pytest.mark.parametrize(
    "written",
    [
        lambda times: (times - times.dt.normalize()).dt.seconds,
        lambda times: times.dt.strftime("%H%M"),
        lambda times: times.dt.strftime("%H%M%S").astype(int),
        lambda times: times.dt.time,
    ],
)
def test_times_of_day_beside_a_date(from_csv, written):
    frame = trips([0, 1])
    frame = with_times(frame, written).assign(date=frame["start_time"].dt.date)
    for read in (read_city, from_csv):
        assert_is_the_usual_day(read(frame))


@pytest.mark.parametrize("names", [("started_on", "completed_on"), ("Stime", "Etime")])
def test_an_end_that_is_the_only_other_column_of_times(names):
    assert_is_the_usual_day(read_city(trips([0]).set_axis(["from", "to", *names], axis=1)))


def test_beside_a_duration_two_unnamed_times_are_in_doubt():
    frame = trips([0]).set_axis(["from", "to", "booked", "fetched"], axis=1).assign(trip_seconds=600)
    with pytest.warns(UserWarning, match="Of 'booked', 'fetched'.*start="):
        read_city(frame)


def test_times_with_no_dates_are_one_day():
    with pytest.warns(UserWarning, match="no date"):
        assert_is_the_usual_day(read_city(with_times(trips([0]), lambda times: times.dt.time)))


def test_a_name_settles_whether_a_duration_starts_with_hours():
    frame = trips([0]).drop(columns="end_time")
    with pytest.raises(ValueError, match=r"hours, or minutes\. Put the unit in the column's name"):
        read_city(frame.assign(duration="02:30"))
    for name, minutes in (("duration_min", 2.5), ("duration_hours", 150)):
        assert read_city(frame.assign(**{name: "02:30"})).minutes[8, 0, 1] == pytest.approx(minutes)


def test_times_that_begin_far_down(from_csv):
    frame = trips(range(30)).astype(str)
    frame.loc[:5100, "end_time"] = "None"
    with pytest.warns(UserWarning, match="leave out 5,101 trips"):
        assert_is_the_usual_day(from_csv(frame))


def test_times_that_a_spreadsheet_cut_are_refused(from_csv):
    with pytest.raises(ValueError, match=r"'start_time'.*only their minutes and seconds"):
        from_csv(with_times(trips([0]), lambda times: times.dt.strftime("%M:%S.0")))


def test_files_that_overlap():
    frame = trips(range(4)).rename_axis("ride_id").reset_index()
    with pytest.warns(UserWarning, match="in two files: DataFrame 1 and DataFrame 2"):
        read_city([frame[:600], frame[550:]])
    assert_is_the_usual_day(read_city([frame[:400], frame[400:].assign(ride_id=range(399, -1, -1))]))


@pytest.mark.parametrize("column", [{"status": "cancelled"}, {"outcome": "No driver"}, {"is_canceled": 1}])
def test_cancelled_rides_are_named_and_pandas_leaves_them_out(column):
    ((name, value),) = column.items()
    frame = pd.concat([trips([0]).assign(**{name: 0}), trips([0], 8, 9).assign(**column)])
    with pytest.warns(UserWarning, match=f"'{name}' has '{value}'.*DataFrame"):
        read_city(frame)
    assert_is_the_usual_day(read_city(frame[frame[name] != value]))


def test_one_id_with_two_names():
    frame = trips([0]).rename(columns={"from": "from_name", "to": "to_name"}).assign(from_id=71, to_id=71)
    assert "'71', which is 'A', 'B'" in notes(read_city(frame))


@pytest.mark.parametrize(
    "change",
    [
        lambda frame: frame.set_index("start_time"),
        lambda frame: frame.astype(object).assign(route=[[1, 2]] * len(frame)),
        lambda frame: frame.convert_dtypes(dtype_backend="pyarrow"),
        lambda frame: frame.assign(duration=pd.Timedelta(minutes=12)).drop(columns="end_time"),
        lambda frame: pd.read_csv(io.StringIO(frame.to_csv()), dtype={"from": "category"}),
    ],
)
def test_frames_as_pandas_leaves_them(change):
    assert_is_the_usual_day(read_city(change(trips([0, 1]))))
