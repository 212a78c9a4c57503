"""Travel times for every period and pair of zones, from the trips that were timed.

An estimate is the pair's minutes at an ordinary pace, times the period's pace. A pair that was never timed takes the
minutes of its way back, or else of the quickest route over timed pairs. An entry with few trips of its own is filled
up to `ENOUGH` trips with its estimate.
"""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from mixedav_trips.common import Array

ENOUGH = 5
SHORTEST = 1.0  # minutes

_PRIOR_TRIPS = 20  # as if each period also had this many trips at the ordinary pace
_ROUNDS = 5


def minutes(timed: Array, total: Array) -> Array:
    """Shape (T, n, n), from the number of trips that were `timed` and their `total` minutes, of that shape."""
    pace = np.ones(len(timed))
    for _ in range(_ROUNDS):
        ordinary = _ratio(total.sum(axis=0), np.tensordot(pace, timed, 1))
        prior = _PRIOR_TRIPS * total.sum() / timed.sum()
        pace = (total.sum(axis=(1, 2)) + prior) / (np.tensordot(timed, ordinary, 2) + prior)
    estimate = np.multiply.outer(pace, _completed(ordinary, timed.sum(axis=0)))
    lacking = np.maximum(ENOUGH - timed, 0)
    return np.maximum((total + lacking * estimate) / (timed + lacking), SHORTEST)


def groups(timed: csr_array, total: csr_array, size: int) -> np.ndarray:
    """A group for each of n zones, from tables of shape (n, n). Each zone joins the hub that is fewest minutes away.

    The busiest zone is the first hub. Each further one is the zone whose trips are, in all, farthest from a hub.
    """
    timed, total = timed + timed.T, total + total.T
    trips, graph = timed.sum(axis=1), total.multiply(timed.power(-1))
    unreachable = 2 * graph.max()
    group, away = np.zeros(len(trips), int), np.full(len(trips), unreachable)
    for number in range(size):
        to_hub = dijkstra(graph, indices=np.argmax((trips + 1) * away))
        group[to_hub < away] = number
        away = np.minimum(away, to_hub)
    return group


def _completed(ordinary: Array, timed: Array) -> Array:
    """Fill in the pairs that are 0, and hold those that were seldom timed to what the often timed ones allow."""
    is_sure = timed >= ENOUGH
    bound = _routes(np.where(is_sure, ordinary, 0))
    np.fill_diagonal(bound, np.inf)
    seen = np.where(is_sure, ordinary, np.minimum(ordinary, 2 * bound))
    seen = np.where(seen > 0, seen, seen.T)
    full = np.where(seen > 0, seen, _routes(seen))
    full[np.isinf(full)] = seen.max()  # between parts of the city that no trip links
    nearest = np.where(np.eye(len(full), dtype=bool), seen.max(), full).min(axis=1)
    np.fill_diagonal(full, np.where(seen.diagonal() > 0, seen.diagonal(), np.maximum(nearest / 2, SHORTEST)))
    return full


def _routes(links: Array) -> Array:
    """The quickest routes over the positive `links`, each of which serves both ways if its way back is 0."""
    return dijkstra(csr_array(np.where(links > 0, links, links.T)))


def _ratio(top: Array, bottom: Array) -> Array:
    return np.divide(top, bottom, out=np.zeros_like(top), where=bottom > 0)
