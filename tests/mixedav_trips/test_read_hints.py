"""A property of the readers: a table is read right, or a hint names the right choice, and that choice settles it."""

import re
import warnings

import numpy as np
import pandas as pd
import pytest
from tables import flows

from mixedav import read_network
from mixedav.day import read_city

ENDS = [("origin", "destination"), ("PULocationID", "DOLocationID"), ("ref_from", "ref_to"), ("i", "j"), ("Ein", "Aus")]
COUNTS = ["trips", "am_flow", "Data", "jobs", "Nr. 2040", "full_time", "2019", "passengers", "weight", "bike"]
STARTS_AND_ENDS = [("start_time", "end_time"), ("Stime", "Etime"), ("pickup_at", "completed"), ("t1", "t0")]


def settled(read, source, truth):
    """Answer each hint with the true choice, which it must have named, until there is no warning and no error."""
    options = {}
    while True:
        try:
            with warnings.catch_warnings(action="error", category=UserWarning):
                return read(source, **options)
        except (ValueError, UserWarning) as doubt:
            hint = str(doubt)
        asked = {option: truth[option] for option in re.findall(r"(\w+)=", hint) if option in truth.keys() - options}
        assert asked, f"With {options}, this asks for nothing new: {hint}"
        for choice in asked.values():
            assert repr(choice) in hint, f"{choice!r} is not among the candidates: {hint}"
        options |= asked


def with_decoys(rng, frame, decoys):
    for i in rng.choice(len(decoys), rng.integers(3), replace=False):
        name, values = decoys[i]
        frame = frame.assign(**values) if name is None else frame.assign(**{name: values})
    return frame


def saved(rng, frame, folder):
    """The frame itself, or a file of it."""
    if rng.random() < 0.3:
        return frame
    frame.to_csv(folder / "trips.csv", sep=rng.choice(list(",;\t")), index=rng.random() < 0.3)
    return folder / "trips.csv"


@pytest.mark.parametrize("seed", range(120))
def test_hints_lead_to_the_right_network(tmp_path, seed):
    rng = np.random.default_rng(seed)
    (origin, destination), count = ENDS[rng.integers(len(ENDS))], str(rng.choice([*COUNTS, "rows", "rows"]))
    pairs = rng.integers(8, size=(80, 2)) if count == "rows" else np.argwhere(rng.random((8, 8)) < 0.8)
    zones = np.array([f"z{i}" for i in range(8)] if seed % 2 else range(101, 109))[pairs]
    trips = np.ones(len(pairs), int) if count == "rows" else rng.integers(10, 900, len(pairs))
    frame = pd.DataFrame({origin: zones[:, 0], destination: zones[:, 1]} | ({} if count == "rows" else {count: trips}))
    decoys = [
        ("distance", rng.uniform(1, 9, len(pairs)).round(2)),
        ("year", 2020),
        ("Oi", 1000 + pairs[:, 0] * 37),
        ("hour", rng.integers(24, size=len(pairs))),
        (None, {"area_from": pairs[:, 0] // 3, "area_to": pairs[:, 1] // 3}),
    ]
    source = saved(rng, with_decoys(rng, frame, decoys), tmp_path)
    network = settled(read_network, source, {"origin": origin, "destination": destination, "count": count})
    assert flows(network) == pd.Series(trips).groupby(list(zones.astype(str).T)).sum().to_dict()


@pytest.mark.parametrize("seed", range(30))
def test_hints_lead_to_the_right_day(tmp_path, seed):
    rng = np.random.default_rng(seed)
    start, end = STARTS_AND_ENDS[seed % len(STARTS_AND_ENDS)]
    seconds, minutes = rng.integers(2 * 86_400, size=200), rng.integers(5, 30, 200)
    starts = pd.Timestamp("2024-05-14") + pd.to_timedelta(seconds, unit="s")
    times = {start: starts, end: starts + pd.to_timedelta(minutes, unit="min")}
    frame = pd.DataFrame({"from": "A", "to": rng.choice(["A", "B"], 200)} | dict(sorted(times.items())))
    decoys = [
        ("booked", starts - pd.Timedelta(hours=5)),
        ("fare", minutes * 0.7),
        ("start_of_shift", starts.floor("8h")),
    ]
    city = settled(read_city, saved(rng, with_decoys(rng, frame, decoys), tmp_path), {"start": start, "end": end})
    np.testing.assert_allclose(city.trips.sum(axis=(1, 2)), np.bincount(starts.hour, minlength=24) / 2)
    assert np.average(city.minutes, weights=city.trips) == pytest.approx(minutes.mean(), rel=0.03)
