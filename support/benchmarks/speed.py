"""Time free dispatch against its baselines, as ratios within one run, and check that the answers agree.

Without FILE it uses Manhattan and generated cities. With FILE it uses the core of that trip table.
"""

import argparse
import multiprocessing
import platform
import resource
import statistics
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy.linalg import blas, lapack

import mixedav as mav
from mixedav.solvers import interior, newton

BETA, K = 0.8, 0.92
LARGEST_WITH_ALL_FLOWS = 500


def generated_city(n: int) -> mav.Network:
    """Homes spread over a square and jobs near its centre, with trips that thin out with distance."""
    rng = np.random.default_rng(n)
    places = rng.uniform(-1, 1, (n, 2))
    homes = rng.lognormal(0, 0.7, n)
    jobs = rng.lognormal(0, 0.7, n) * np.exp(-np.hypot(*places.T))
    distance = np.hypot(*(np.subtract.outer(axis, axis) for axis in places.T))
    return mav.Network.from_trips(rng.poisson(100 * np.outer(homes, jobs) * np.exp(-3 * distance))).core()


def timed(work: Callable[[], Any], repeats: int) -> tuple[float, Any]:
    """The median seconds of `repeats` calls, and the last result."""
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - start)
    return statistics.median(seconds), result


def in_cvxpy(market: mav.Market, all_flows: bool) -> float:
    """The profit, as one would first write the problem: θ scaled to mean 1, and Clarabel's own tolerances."""
    import cvxpy as cp

    A, n, scale = market.network.A, market.network.n, market.network.theta.mean()
    h, a, x, z = (cp.Variable(n, nonneg=True) for _ in range(4))
    revenue = cp.sum(h + a - cp.square(h + a) / (market.network.theta / scale))
    if all_flows:
        Y, R, delta = (cp.Variable(shape, nonneg=True) for shape in ((n, n), (n, n), n))
        constraints = [x == market.beta * (A.T @ h + cp.sum(Y, axis=0)) + delta, cp.sum(Y, axis=1) == x - h]
        constraints += [z == A.T @ a + cp.sum(R, axis=0), cp.sum(R, axis=1) == z - a]
    else:
        constraints = [x >= h, x >= market.beta * A.T @ h, z >= a, z >= A.T @ a]
    problem = cp.Problem(cp.Maximize(revenue - market.w * cp.sum(x) - market.s * cp.sum(z)), constraints)
    return float(problem.solve(solver=cp.CLARABEL) * scale)


def factorisations(market: mav.Market) -> tuple[int, float]:
    """How many Newton systems one solve factorises, and the seconds that BLAS and LAPACK alone need for them."""
    from unittest.mock import patch

    with patch.object(newton.lapack, "dpotrf", wraps=lapack.dpotrf) as cholesky:
        mav.solve(market)
    n = market.network.n
    G, block, matrix = np.asfortranarray(market.network.A), np.zeros((n, n), order="F"), np.eye(2 * n, order="F")

    def one_step() -> None:
        for _ in range(2):
            blas.dsyrk(1, G, c=block, lower=True, overwrite_c=True)
        lapack.dpotrf(matrix, lower=True, clean=False, overwrite_a=True)

    with interior.threads_for(n):
        return cholesky.call_count, cholesky.call_count * timed(one_step, 9)[0]


def require(agrees: bool, what: str) -> None:
    if not agrees:
        sys.exit(f"The answers disagree: {what}.")


def compare(name: str, network: mav.Network) -> None:
    market, costs = mav.Market(network, BETA, K), np.linspace(0.5, 1.1, 101)
    in_cvxpy(mav.examples.hv_priority_wins, all_flows=True)  # Imports are not what is being timed.
    mav.thresholds(mav.examples.hv_priority_wins)
    once, result = timed(lambda: mav.solve(market), 9)
    require(result.gap < 1e-8, "profit and dual bound")
    steps, bare = factorisations(market)
    print(f"\n{name}: {network.n} zones, regime {result.regime}, profit {result.profit:.8g}")
    print(f"  {'solve':<26}{once:8.3f} s")
    print(f"  {f'its {steps} factorisations':<26}{bare:8.3f} s  {bare / once:7.0%} of a solve")

    seconds, band = timed(lambda: mav.thresholds(market), 3)
    outside = [mav.solve(market.replace(k=k)).regime for k in (band[0] - 1e-5, band[1] + 1e-5)]
    require(outside == ["av-only", "hv-only"], "thresholds and solve")
    print(f"  {'thresholds':<26}{seconds:8.3f} s  {seconds / once:7.1f} solves")

    seconds, table = timed(lambda: mav.sweep(market, k=costs, progress=False), 3)
    separately = [mav.solve(market.replace(k=k)).profit for k in costs[::10]]
    require(np.allclose(table["profit"][::10], separately, rtol=1e-8, atol=0), "sweep and solve")
    print(f"  {'sweep of 101 points':<26}{seconds:8.3f} s  {seconds / once:7.1f} solves")

    for label, all_flows in (("CVXPY, compact form", False), ("CVXPY, all flows", True)):
        if all_flows and network.n > LARGEST_WITH_ALL_FLOWS:
            print(f"  {label:<26} not run above {LARGEST_WITH_ALL_FLOWS} zones")
            continue
        seconds, profit = timed(partial(in_cvxpy, market, all_flows), 1 if all_flows else 3)
        require(abs(profit / result.profit - 1) < 1e-6, f"solve and {label}")
        print(f"  {label:<26}{seconds:8.3f} s  {seconds / once:7.1f} times slower")


def in_a_fresh_process(work: Callable[[], float]) -> tuple[float, float]:
    """The seconds that `work` returns, and the peak memory in MB of a process that did nothing else."""
    with multiprocessing.get_context("forkserver").Pool(1) as pool:
        seconds, usage = pool.apply(work), pool.apply(resource.getrusage, (resource.RUSAGE_SELF,))
    return seconds, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def one_size(n: int) -> float:
    """The seconds of one solve inside the band."""
    market = mav.Market(generated_city(n), BETA, K)
    seconds, result = timed(lambda: mav.solve(market), 1)
    require(result.gap < 1e-8 and result.regime == "mixed", "profit and dual bound")
    return seconds


def growth() -> None:
    print("\nGrowth, each size in a fresh process")
    previous = None
    for n in (500, 1000, 2000):
        seconds, memory = in_a_fresh_process(partial(one_size, n))
        exponent = f"  exponent {np.log2(seconds / previous):.1f}" if previous else ""
        print(f"  {n:5} zones{seconds:8.2f} s{memory:7.0f} MB{exponent}")
        previous = seconds


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", metavar="FILE", nargs="?", type=Path)
    for option in ("origin", "destination", "count", "sheet"):
        parser.add_argument(f"--{option}", help="as for read_network")
    parser.add_argument("--transpose", action="store_true", help="as for read_network")
    options = vars(parser.parse_args())
    print(f"{platform.machine()}, {multiprocessing.cpu_count()} cores; beta = {BETA}, k = {K}")
    if file := options.pop("file"):
        try:
            city = mav.read_network(file, **options).core()
        except ValueError as error:
            sys.exit(str(error))
        compare(file.name, city)
    else:
        growth()
        compare("Manhattan, 07:00 to 10:00", mav.manhattan().core())
        compare("A generated city", generated_city(386))
