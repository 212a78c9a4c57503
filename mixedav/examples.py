"""The small markets that the book returns to, and a source of random ones."""

from pathlib import Path

import numpy as np

from mixedav import _checks
from mixedav.market import Market
from mixedav.network import MAX_ZONES, Network

__all__ = [
    "av_priority_wins",
    "hv_priority_wins",
    "program_18_falls_short",
    "program_34_falls_short",
    "random_network",
    "trip_table",
]

#: Drivers alone are best, and program (18) cannot send them where they are needed.
program_18_falls_short = Market(Network([[0, 1, 0], [0.75, 0, 0.25], [1, 0, 0]], [1, 1, 8]), beta=0.8, k=1.2)

#: AVs alone are best, and program (34) cannot send them where they are needed. It can be checked on paper.
program_34_falls_short = Market(Network([[0, 0, 1], [0, 0, 1], [0.25, 0.75, 0]]), beta=0.8, k=0.5)

#: HV priority earns more than AV priority, and program (18) more than either.
hv_priority_wins = Market(Network([[0, 0.25, 0.75], [1, 0, 0], [0.5, 0.5, 0]], [1, 2, 4]), beta=0.8, k=0.9)

#: AV priority earns more than HV priority, and program (34) more than either.
av_priority_wins = Market(Network([[0, 0.6, 0.4], [0.2, 0, 0.8], [1, 0, 0]], [2, 4, 1]), beta=0.75, k=0.9)

#: A CSV file of trips in an invented town of seven zones, for trying :func:`~mixedav.read_network`.
trip_table = Path(__file__).with_name("small_town.csv")


def random_network(n: int, seed: int | np.random.Generator) -> Network:
    """A network that meets Assumption 1: uniformly random destination shares, and θ from 1 to 4."""
    n, rng = _checks.whole("n", n, 2, MAX_ZONES), np.random.default_rng(seed)
    A = np.zeros((n, n))
    A[~np.eye(n, dtype=bool)] = rng.dirichlet(np.ones(n - 1), size=n).ravel()
    return Network(A, rng.uniform(1, 4, n))
