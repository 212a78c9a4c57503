"""The bundled trips of Manhattan. `README.md` has their source and licence."""

import json
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from mixedav import _checks
from mixedav._checks import Array
from mixedav.network import Network

DATA = Path(__file__).parent


def manhattan(hours: Sequence[int] = (7, 10)) -> Network:
    """Trips among 61 taxi zones of Manhattan, totalled over the business days of 2018.

    Args:
        hours: Keep the trips that start from the first hour up to the second. ``(0, 24)`` is the whole
            day, and ``(22, 2)`` runs across midnight.
    """
    start, end = _checks.hour_range(hours)
    trips = hourly_trips()[np.arange(start, end if start < end else end + 24) % 24].sum(axis=0)
    note = f"Manhattan on the business days of 2018: trips that start from {start:02}:00 up to {end:02}:00."
    return Network.from_trips(trips, outlines(), notes=[note])


def hourly_trips() -> Array:
    """The year's trips by hour, origin and destination."""
    with np.load(DATA / "manhattan_trips.npz") as archive:
        return archive["hourly"].astype(float)


def outlines() -> dict[str, Array]:
    """Each zone's name and boundary, as points (east, north) in kilometres."""
    zones = json.loads((DATA / "manhattan_zones.json").read_text(encoding="utf-8"))
    return {zone["name"]: np.array(zone["outline"]) for zone in zones}
