"""The normal equations of a Newton step, with a row for each period, fleet and zone.

Their matrix is the sum, over legs and offers, of a weight times the outer product of its column of the balance.
A leg joins only nearby periods, so the matrix is a band around the cycle, with one block of rows to a period.
"""

import itertools

import numpy as np
from scipy.linalg import blas
from scipy.sparse import csc_array, hstack

from mixedav._checks import Array
from mixedav._compact import Fleets
from mixedav.day._legs import Index, columns
from mixedav.day._program import Program
from mixedav.day.solvers.cholesky import Band

MAX_BYTES = 4e9
_TRIANGLE = list(itertools.combinations_with_replacement(range(3), 2))
_SQUARE = list(itertools.product(range(3), range(3)))


class NormalEquations:
    """The equations for the rides of `fleets`, and for whichever other legs were last given to `use`."""

    def __init__(self, program: Program, fleets: Fleets) -> None:
        self.program, self.fleets = program, fleets
        self.periods, self.n, _ = program.empty.shape
        self.size = len(fleets) * self.n
        lags = self._lags(program.loaded.nodes[program.ridden] // self.n)
        self.first = _quietest_cut(lags)
        self.ride_lags = np.roll(lags, -self.first)
        place = (np.arange(self.periods, dtype=np.int32) - self.first) % self.periods
        first_fleet = (place[:, None] * self.size + np.arange(self.n, dtype=np.int32)).ravel()
        self.rows = np.array([first_fleet + f * self.n for f in range(len(fleets))])  # Of each fleet's nodes.
        parts = [program.ride_balance[fleet] for fleet in fleets]
        moved = [(part.data, rows[part.indices], part.indptr) for part, rows in zip(parts, self.rows, strict=True)]
        self.rides = hstack([csc_array(part, (self.rows.size, len(program.riders))) for part in moved], "csc")
        self.by_origin = program.market.fares == "origin"
        self._shape(np.maximum(self.ride_lags, min(1, self.periods - 1)))
        self.spreads = self._spreads() if self.by_origin else []

    def use(self, entries: Array, rows: Index) -> None:
        """Take the legs whose columns have `entries` in `rows`, each of shape (legs, 3)."""
        lags = np.maximum(self._lags(rows // self.size), self.ride_lags)
        if (lags != self.band.lags).any():
            self._shape(lags)
        self.legs = self._outer((entries, rows), (entries, rows), _TRIANGLE)

    def factorise(self, leg_weights: Array, ride_weights: Array) -> None:
        """`ride_weights` has shape (fleets, fleets, offers). Raises FloatingPointError if rounding defeats it."""
        for stiffening in 1e-14, 1e-11, 1e-8:
            entries = self.blocks.ravel()
            entries.fill(0)
            _add(entries, self.legs, leg_weights)
            if self.by_origin:
                self._add_origins(ride_weights)
            for (f, g), outer in self.pairs.items():
                _add(entries, outer, ride_weights[f, g])
            # The AVs' values are fixed only up to a constant, so without this the matrix is singular.
            entries[self.diagonal] += stiffening * entries[self.diagonal] + 1e-14
            if self.band.factorise(self.blocks):
                return
        raise FloatingPointError

    def solve(self, right: Array) -> Array:
        return self.band.solve(right)

    def _lags(self, periods: Index) -> Index:
        """For each period, how many later ones its legs reach. `periods` has shape (legs, 3), the start first."""
        start, near, far = periods.T
        lags, later = (
            np.zeros(self.periods, int),
            np.maximum((near - start) % self.periods, (far - start) % self.periods),
        )
        np.maximum.at(lags, start, later.astype(int))
        return lags

    def _shape(self, lags: Index) -> None:
        self.band = Band(lags, self.size)
        if 8 * self.band.entries > MAX_BYTES:
            raise ValueError(
                f"Legs that last up to {lags.max():,} periods, among {self.n:,} zones, would take "
                f"{8 * self.band.entries / 1e9:.1f} GB to solve, but the limit is {MAX_BYTES / 1e9:g} GB. "
                "Use longer periods or fewer zones."
            )
        self.blocks = np.empty((self.band.starts[-1], self.size, self.size))
        self.diagonal = np.add.outer(self.band.starts[:-1] * self.size**2, np.arange(self.size) * (self.size + 1))
        self.pairs = {} if self.by_origin else self._pairs()
        self.targets: list[list[list[int]]] = []

    def _outer(self, left: tuple[Array, Index], right: tuple[Array, Index], terms: list[tuple[int, int]]) -> csc_array:
        """The matrix that takes a weight for each leg to the blocks of the sum of their outer products."""
        products, places = (np.empty((len(left[0]), len(terms)), kind) for kind in (float, np.int32))
        # An entry's place is one number that depends on its row, plus one that depends on its column.
        period, within = np.divmod(np.arange(self.rows.size, dtype=np.int32), self.size)
        in_border = period >= self.band.border
        by_row = np.arange(self.rows.size, dtype=np.int32) * self.size
        by_column = [self.band.starts[period] - period, self.band.starts[period + 1] - self.periods]
        by_column = (np.array(by_column) * self.size**2 + within).astype(np.int32).ravel()
        which = (in_border * self.rows.size).astype(np.int32)
        for term, (a, b) in enumerate(terms):
            row, column = np.maximum(left[1][:, a], right[1][:, b]), np.minimum(left[1][:, a], right[1][:, b])
            places[:, term] = by_row.take(row) + by_column.take(which.take(row) + column)
            products[:, term] = left[0][:, a] * right[0][:, b]
        return columns(products, places, self.band.entries)

    def _pairs(self) -> dict[tuple[int, int], csc_array]:
        """With fares by pair, an offer is one leg for each fleet, and its fare ties the two together."""
        loaded, ridden = self.program.loaded, self.program.ridden
        legs = [
            (loaded.entries(self.program.survival[fleet])[ridden], rows[loaded.nodes[ridden]])
            for fleet, rows in zip(self.fleets, self.rows, strict=True)
        ]
        both = itertools.combinations_with_replacement(range(len(legs)), 2)
        return {(f, g): self._outer(legs[f], legs[g], _TRIANGLE if f == g else _SQUARE) for f, g in both}

    def _spreads(self) -> list[tuple[Index, Array]]:
        """With fares by origin the columns are dense. For each period of departure: the block rows that its
        rides reach, and their entries as [block row, fleet, origin, destination]."""
        spreads, origins, n = [], self.program.origins, self.n
        firsts = np.searchsorted(origins, np.arange(self.periods + 1) * n)
        for t, (first, last) in enumerate(itertools.pairwise(firsts)):
            spread = np.zeros((self.ride_lags[t - self.first] + 1, len(self.fleets), n, n))
            for f, fleet in enumerate(self.fleets):
                balance = self.program.ride_balance[fleet]
                own = slice(balance.indptr[first], balance.indptr[last])
                i = (origins[first:last] % n).repeat(np.diff(balance.indptr[first : last + 1]))
                end, j = np.divmod(balance.indices[own], n)
                spread[(end - t) % self.periods, f, i, j] = balance.data[own]
            lags = np.flatnonzero(spread.any(axis=(1, 2, 3)))
            spreads.append(((t - self.first + lags) % self.periods, spread[lags]))
        return spreads

    def _add_origins(self, ride_weights: Array) -> None:
        count, n = len(self.fleets), self.n
        weights = np.zeros((count, count, self.periods * n))
        weights[:, :, self.program.origins] = ride_weights
        weights = weights.reshape(count, count, self.periods, n).transpose(2, 0, 3, 1)[..., None]
        if not self.targets:
            self.targets = [
                np.where(rows[:, None] >= rows, self.band.place(rows[:, None], rows), -1).T.tolist()
                for rows, _ in self.spreads
            ]
        weighted = np.empty((count, n, count, n))
        for own_weights, (_, spread), targets in zip(weights, self.spreads, self.targets, strict=True):
            for right, column in zip(spread, targets, strict=True):
                np.multiply(own_weights, right.transpose(1, 0, 2), out=weighted)
                for left, target in zip(spread, column, strict=True):
                    for f in range(count) if target >= 0 else ():
                        block, rows = self.blocks[target, f * n : (f + 1) * n], weighted[f].reshape(n, self.size)
                        blas.dgemm(1, rows.T, left[f].T, 1, block.T, trans_b=True, overwrite_c=True)


def _quietest_cut(lags: Index) -> int:
    """The period to put first: the one that is reached from the fewest periods before it."""
    periods = np.arange(2 * len(lags))
    furthest = np.maximum.accumulate(periods + np.tile(lags, 2))
    second_lap = periods[len(lags) :]
    return int((second_lap - np.searchsorted(furthest, second_lap)).argmin())


def _add(entries: Array, outer: csc_array, weights: Array) -> None:
    np.add.at(entries, outer.indices, (outer.data.reshape(len(weights), -1) * weights[:, None]).ravel())
