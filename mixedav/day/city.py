"""Where and when riders travel, and how long it takes."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from mixedav import _checks, _text
from mixedav._checks import Array
from mixedav_trips.common import OptionError

DAY = 1440  # minutes
MAX_LEGS = 2_500_000


@dataclass(frozen=True, eq=False, init=False, repr=False)
class City:
    """Trips and travel times over a cycle of T periods, which repeats. With T = 1 it is a steady state.

    It may have up to 2,500,000 legs (T × n × n), which is 322 zones by the hour or 161 by the quarter hour.

    Args:
        trips: Shape (T, n, n). Riders who would set out in period t from zone i to zone j.
        minutes: Shape (T, n, n), or (n, n) if they are the same all day. How long each trip takes, with or
            without a rider. Every entry is positive, within a zone too.
        period: The length of a period, in minutes.
        labels: A distinct name for each zone, by default 1 to n.
        notes: Sentences on where the city came from and what was left out of it.
        members: For each zone that is a district, the labels of the zones that it was grouped from. By default
            each zone is its own only member.
    """

    trips: Array
    minutes: Array
    period: float
    labels: tuple[Hashable, ...]
    notes: tuple[str, ...]
    members: tuple[tuple[Hashable, ...], ...]

    def __init__(
        self,
        trips: ArrayLike | Sequence[Any],
        minutes: ArrayLike | Sequence[Any],
        period: float = 60,
        labels: Iterable[Hashable] | None = None,
        *,
        notes: Iterable[str] = (),
        members: Iterable[Iterable[Hashable]] | None = None,
    ) -> None:
        riders = _trips(trips)
        object.__setattr__(self, "trips", _checks.frozen(riders))
        object.__setattr__(self, "minutes", _checks.frozen(_minutes(minutes, riders.shape)))
        object.__setattr__(self, "period", _checks.number("period", period, 0, strict=True))
        object.__setattr__(self, "labels", _checks.labels(labels, self.n))
        object.__setattr__(self, "notes", _checks.notes(notes))
        object.__setattr__(self, "members", _members(members, self.labels))

    @property
    def n(self) -> int:
        """The number of zones."""
        return self.trips.shape[1]

    @property
    def periods(self) -> int:
        """The number of periods in the cycle, T."""
        return len(self.trips)

    @property
    def hours(self) -> float:
        """The length of the cycle, in hours."""
        return self.periods * self.period / 60

    def grouped(self, zones: int) -> City:
        """The same trips among at most this many districts, each named after its busiest zone.

        Each zone joins the hub that is fewest minutes away, and the hubs are spread among the busy zones, as when
        :func:`read_city` groups a file without coordinates. The minutes between two districts are the mean over their
        trips, so the hours of riding stay the same. ``members`` has each district's zones: the original ones, if the
        city was already grouped. A city with no more zones than this is returned as it is.
        """
        if _checks.whole("zones", zones, 1) >= self.n:
            return self
        from mixedav_trips.minutes import groups

        # A trace of a trip on every leg gives minutes to the pairs that have none, and links the whole city.
        weights = self.trips + 1e-9 * self.trips[self.trips > 0].min()
        ridden = weights * self.minutes
        group = groups(csr_array(weights.sum(axis=0)), csr_array(ridden.sum(axis=0)), int(zones))
        belongs = group == np.unique(group)[:, None]  # Shape (districts, n).
        trips, weights, ridden = (belongs @ table @ belongs.T for table in (self.trips, weights, ridden))

        traffic = self.trips.sum(axis=(0, 1)) + self.trips.sum(axis=(0, 2))
        busiest_first = np.argsort(-traffic, kind="stable")
        districts = [busiest_first[row[busiest_first]] for row in belongs]
        labels = [self.labels[district[0]] for district in districts]
        members = [[zone for i in district for zone in self.members[i]] for district in districts]
        note = f"The {self.n:,} zones were grouped by their minutes into {len(labels):,}, each named after its busiest."
        return City(trips, ridden / weights, self.period, labels, notes=(*self.notes, note), members=members)

    def _summary(self) -> dict[str, str]:
        return {
            "zones": f"{self.n:,}",
            "periods": f"{self.periods:,} of {self.period:g} minutes",
            "trips": _text.quantity(self.trips.sum()),
            "minutes a trip": f"{np.average(self.minutes, weights=self.trips):.3g}",
        }

    def __repr__(self) -> str:
        return "\n".join([_text.summary_line("City", self._summary()), *self.notes])

    def _repr_html_(self) -> str:
        return _text.summary_html("City", self._summary()) + _text.list_html(self.notes)


def periods_in_a_day(period: object) -> int:
    """How many periods of this many minutes fill a day."""
    minutes = _checks.number("period", period, 1, DAY)
    if DAY % minutes:
        raise ValueError(f"period must divide the 1,440 minutes of a day, as 15, 30 and 60 do, but is {period!r}.")
    return int(DAY // minutes)


def require_size(periods: int, zones: int, *, so_far: bool = False) -> None:
    """Refuse a city too large for the model. Call it before making a T × n × n array."""
    if periods * zones**2 > MAX_LEGS:
        most = math.isqrt(MAX_LEGS // periods)
        fewer = f"Group them into at most {most:,} zones (read_city and the chapter take zones=N), or use"
        found = f"{zones:,} zones so far" if so_far else f"{zones:,} zones"
        raise OptionError(
            f"{found} and {periods:,} periods make {periods * zones**2:,} legs, "
            f"but the limit is {MAX_LEGS:,}. {fewer if most else 'Use'} longer periods."
        )


def _trips(values: Any) -> Array:
    shape = _shape(values)
    if len(shape) != 3 or shape[1] != shape[2] or not all(shape):
        hint = " For a steady state, pass [trips]." if len(shape) == 2 else ""
        raise ValueError(f"trips must have shape (T, n, n), a square table a period, but has shape {shape}.{hint}")
    require_size(*shape[:2])
    trips = _checks.amounts("trips", values)
    if not trips.any():
        raise ValueError("The city has no trips: at least one entry of trips must be positive.")
    return trips


def _minutes(values: Any, shape: tuple[int, ...]) -> Array:
    if _shape(values) not in (shape, shape[1:]):
        raise ValueError(f"minutes must have shape {shape} like trips, or {shape[1:]}, but has shape {_shape(values)}.")
    minutes = _checks.amounts("minutes", values, signed=True)
    if (minutes <= 0).any():
        index = np.argwhere(minutes <= 0)[0].tolist()
        value = minutes[tuple(index)]
        raise ValueError(
            f"minutes{index} is {f'negative ({value:g})' if value else 'zero'}; every time must be positive, "
            "also within a zone and between zones that have no trips."
        )
    return np.broadcast_to(minutes, shape).copy()


def _members(given: Iterable[Any] | None, labels: tuple[Hashable, ...]) -> tuple[tuple[Hashable, ...], ...]:
    groups = list(zip(labels) if given is None else given)
    if len(groups) != len(labels) or any(isinstance(each, str) or not isinstance(each, Iterable) for each in groups):
        raise ValueError(f"members must have a list of labels for each of {len(labels)} zones, but is {groups!r:.60}.")
    return tuple(map(tuple, groups))


def _shape(values: Any) -> tuple[int, ...]:
    """The shape that `values` has if it is rectangular, found without copying it."""
    if isinstance(values, Sequence) and not isinstance(values, str | bytes):
        return (len(values), *(_shape(values[0]) if values else ()))
    return tuple(np.shape(values))
