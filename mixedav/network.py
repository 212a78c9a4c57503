"""Where riders start and where they want to go."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from mixedav import _checks, _text
from mixedav._checks import Array
from mixedav_trips.common import MAX_ZONES, require_size

if TYPE_CHECKING:
    import networkx as nx


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Network:
    """A demand pattern. It may have self-trips, zones with arrivals only, and several parts.

    Args:
        A: Shape (n, n). ``A[i, j]`` is the share of zone i's riders bound for zone j. Each row sums
            to 1; the row of a zone without riders may be zero.
        theta: Shape (n,). Potential riders per period, by default 1 in each zone.
        labels: A distinct name for each zone, by default 1 to n.
        notes: Sentences on where the network came from and what was left out of it.
    """

    A: Array
    theta: Array
    labels: tuple[Hashable, ...]
    notes: tuple[str, ...]

    def __init__(
        self,
        A: ArrayLike | Sequence[Any],
        theta: ArrayLike | None = None,
        labels: Iterable[Hashable] | None = None,
        *,
        notes: Iterable[str] = (),
    ) -> None:
        shares = _square("A", A)
        n = len(shares)
        riders = np.ones(n) if theta is None else _checks.amounts("theta", theta)
        if riders.shape != (n,):
            raise ValueError(f"theta has shape {riders.shape}, but needs one entry for each of {n} zones.")
        if not riders.any():
            raise ValueError("The network has no trips: theta must be positive in at least one zone.")
        names = _checks.labels(labels, n)
        sums = shares.sum(axis=1)
        wrong = (np.abs(sums - 1) > 1e-6) & ((sums > 0) | (riders > 0))
        if wrong.any():
            i = wrong.argmax()
            raise ValueError(
                f"Row {i} of A (zone {names[i]!r}) sums to {sums[i]:.9g}, but must sum to 1, or to 0 "
                "where theta is 0. For a table of trip counts, use Network.from_trips."
            )
        object.__setattr__(self, "A", _checks.frozen(_row_shares(shares)))
        object.__setattr__(self, "theta", _checks.frozen(riders))
        object.__setattr__(self, "labels", names)
        object.__setattr__(self, "notes", _checks.notes(notes))

    @property
    def n(self) -> int:
        """The number of zones."""
        return len(self.theta)

    @property
    def trips(self) -> Array:
        """Shape (n, n). Potential trips per period, with origins in rows."""
        return self.theta[:, None] * self.A

    @property
    def imbalance(self) -> Array:
        """Shape (n,). Arrivals minus departures over their sum, from −1 at a source to 1 at a sink."""
        arrivals = self.theta @ self.A
        total = arrivals + self.theta
        return (arrivals - self.theta) / np.where(total > 0, total, 1)

    @classmethod
    def from_trips(
        cls,
        matrix: ArrayLike | pd.DataFrame,
        labels: Iterable[Hashable] | None = None,
        *,
        notes: Iterable[str] = (),
    ) -> Network:
        """Build a network from trip counts, with origins in rows. ``theta`` is the row sums.

        A DataFrame is aligned by its labels, so its axes may differ in order and in content.
        """
        if isinstance(matrix, pd.DataFrame):
            from mixedav_trips.trips.matrix import aligned

            matrix, found = aligned(matrix)
            labels = found if labels is None else labels
        trips = _square("matrix", matrix)
        theta = trips.sum(axis=1)
        return cls(_row_shares(trips), theta, labels, notes=notes)

    @classmethod
    def from_networkx(cls, graph: nx.Graph) -> Network:
        """Build a network from a graph whose edges' ``weight`` counts trips (1 where it is missing).

        An undirected edge counts in both directions. A node's ``theta`` attribute, where it has one,
        replaces the total of its outgoing weights.
        """
        import networkx as nx

        if not isinstance(graph, nx.Graph):
            raise ValueError(f"graph must be a networkx graph, but is a {type(graph).__name__}.")
        require_size(len(graph))
        trips = _square("weight", nx.to_numpy_array(graph))
        totals = zip(graph.nodes.values(), trips.sum(axis=1), strict=True)
        return cls(_row_shares(trips), [node.get("theta", total) for node, total in totals], graph.nodes)

    def to_networkx(self) -> nx.DiGraph:
        """A directed graph with ``theta`` on its nodes, and ``weight`` (trips) and ``share`` on its edges."""
        import networkx as nx

        graph = nx.DiGraph()
        for label, riders in zip(self.labels, self.theta.tolist(), strict=True):
            graph.add_node(label, theta=riders)
        for i, j in np.argwhere(self.A):
            share = float(self.A[i, j])
            graph.add_edge(self.labels[i], self.labels[j], weight=share * float(self.theta[i]), share=share)
        return graph

    def core(self) -> Network:
        """The part that meets the paper's Assumption 1.

        It keeps the trips between different zones of the strongly connected part with the most zones
        (at a tie, the most trips). Its last note counts what was removed.
        """
        trips = self.trips
        self_trips = np.trace(trips)
        np.fill_diagonal(trips, 0)
        _, part = connected_components(csr_array(trips > 0), connection="strong")
        sizes = np.bincount(part)
        if sizes.max() < 2:
            raise ValueError("The network has no core: no two zones can each be reached from the other.")
        largest = (np.flatnonzero(part == p) for p in np.flatnonzero(sizes == sizes.max()))
        keep = max(largest, key=lambda zones: trips[np.ix_(zones, zones)].sum())
        kept = trips[np.ix_(keep, keep)]
        trips[np.ix_(keep, keep)] = 0
        lost = {"within a zone": self_trips, "to or from other zones": trips.sum()}
        left_out = " and ".join(f"{_text.quantity(count)} trips {where}" for where, count in lost.items() if count)
        note = f"The core keeps {len(keep):,} of {self.n:,} zones. It leaves out {left_out or 'no trips'}."
        return Network.from_trips(kept, [self.labels[i] for i in keep], notes=(*self.notes, note))

    def __repr__(self) -> str:
        head = f"<Network of {self.n:,} zones and {_text.quantity(self.theta.sum())} potential riders>"
        return "\n".join([head, *self.notes])

    def _repr_html_(self) -> str:
        rows = {"zones": f"{self.n:,}", "potential riders": _text.quantity(self.theta.sum())}
        return _text.summary_html("Network", rows) + _text.list_html(self.notes)


def star_to_complete(n: int, xi: float) -> Network:
    """The paper's family (74), from a star at ``xi = 0`` to the complete network at ``xi = 1``.

    Zone 1 is the hub. Each of the ``n`` zones, at least 3, has one potential rider.
    """
    n, xi = _checks.whole("n", n, 3, MAX_ZONES), _checks.number("xi", xi, 0, 1)
    A = np.full((n, n), xi / (n - 1))
    A[0] = 1 / (n - 1)
    A[1:, 0] += 1 - xi
    np.fill_diagonal(A, 0)
    return Network(A)


def _square(name: str, values: Any) -> Array:
    matrix = _checks.amounts(name, values)
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or not matrix.size:
        raise ValueError(f"{name} must be square, a row and a column per zone, but has shape {matrix.shape}.")
    require_size(len(matrix))
    return matrix


def _row_shares(matrix: Array) -> Array:
    """Divide each non-zero row by its sum, in place."""
    sums = matrix.sum(axis=1, keepdims=True)
    matrix /= np.where(sums > 0, sums, 1)
    return matrix
