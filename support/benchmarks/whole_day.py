"""Time Manhattan's day against CVXPY and a sparse city, as ratios within one run, and show how time and memory grow."""

from functools import partial

import numpy as np
from speed import in_a_fresh_process, require, timed

from mixedav import day


def part_of_manhattan(period: int, zones: int) -> day.City:
    """The busiest `zones` zones. Beyond 61, zones are split in two, with a minute more between different halves."""
    city = day.manhattan(period)
    kept = np.resize(np.argsort(-city.trips.sum(axis=(0, 2))), zones)
    copies, half = np.bincount(kept)[kept], np.arange(zones) // city.n
    trips = city.trips[:, kept][:, :, kept] / np.outer(copies, copies)
    return day.City(trips, city.minutes[:, kept][:, :, kept] + np.not_equal.outer(half, half), period)


def sparse_city(zones: int = 61, trips: int = 700, days: int = 20) -> day.City:
    """A small town's commuters, counted over a few `days`. Most pairs have no trip, and observed times are noisy."""
    rng = np.random.default_rng(0)
    places, (homes, jobs) = rng.normal(0, 1.2, (zones, 2)), rng.lognormal(0, 1.2, (2, zones))
    km, hour = np.abs(places[:, None] - places).sum(axis=2) + 0.3, np.arange(24)[:, None, None]
    pull = np.outer(homes, jobs) * np.exp(-km)
    rate = pull * np.exp(-(((hour - 8) / 2) ** 2)) + pull.T * np.exp(-(((hour - 17) / 3) ** 2))
    counts = rng.poisson(rate / rate.sum() * trips * days)
    return day.City(counts / days, (2 + 4 * km) * np.where(counts, rng.lognormal(0, 0.5, counts.shape), 1))


def in_cvxpy(market: day.Market) -> float:
    """The profit with fares by origin: sparse matrices, riders scaled to mean 1, and Clarabel's own tolerances."""
    import cvxpy as cp

    from mixedav.day._program import Program

    program = Program(market)
    riders = program.riders / program.riders.mean()
    hours, highest = program.ride_hours, float(market.willingness.price(np.array(0.0)))
    rides = [cp.Variable(len(riders), nonneg=True) for _ in range(2)]
    moves = [cp.Variable(len(program.empty.hours), nonneg=True) for _ in range(2)]
    lack = [
        (program.loaded.balance(stays) @ program.routes) @ served + program.empty.balance(stays) @ empty
        for stays, served, empty in zip((market.beta, 1), rides, moves, strict=True)
    ]
    demand = rides[0] + rides[1]
    revenue = highest * (hours @ demand - cp.sum_squares(cp.multiply(np.sqrt(hours / riders), demand)))
    worked = [hours @ served + program.empty.hours @ empty for served, empty in zip(rides, moves, strict=True)]
    profit = revenue / market.wage - worked[0] - market.k * worked[1]
    problem = cp.Problem(cp.Maximize(profit), [lack[0] >= 0, lack[1] == 0])
    return float(problem.solve(solver=cp.CLARABEL) * market.wage * program.riders.mean())


def one_size(period: int, zones: int, fares: str) -> float:
    """The seconds of one solve."""
    market = day.calibrate(part_of_manhattan(period, zones), fares=fares)
    seconds, plan = timed(partial(day.solve, market, progress=False), 1)
    require(plan.optimal, "profit and dual bound")
    return seconds


def growth() -> None:
    print("Growth, each size in a fresh process")
    sizes = [(period, 61, "origin") for period in (60, 30, 15)] + [(60, zones, "origin") for zones in (30, 122)]
    for period, zones, fares in [*sizes, (60, 61, "pair")]:
        seconds, memory = in_a_fresh_process(partial(one_size, period, zones, fares))
        print(f"  {1440 // period:3} periods, {zones:3} zones, fares by {fares:<7}{seconds:8.1f} s{memory:7.0f} MB")


def compare() -> None:
    market = day.calibrate(day.manhattan())
    once, plan = timed(lambda: day.solve(market, progress=False), 5)

    def report(name: str, seconds: float) -> None:
        print(f"  {name:<32}{seconds:8.2f} s  {seconds / once:6.1f} solves")

    print(f"\nManhattan by the hour: regime {plan.regime}, profit {plan.profit:.8g}")
    report("solve", once)

    costs = np.linspace(0.4, 1, 13)
    seconds, table = timed(lambda: day.sweep(market, costs, progress=False), 1)
    require(abs(table["profit"][6] / day.solve(market.replace(k=costs[6])).profit - 1) < 1e-6, "sweep and solve")
    report("sweep of 13 points", seconds)

    for tolerance in (1e-7, 2e-4):
        seconds, band = timed(partial(day.thresholds, market, tolerance=tolerance, progress=False), 1)
        require(list(table["regime"] == "mixed") == [band[0] < k < band[1] for k in costs], "thresholds and sweep")
        report(f"thresholds to {tolerance:g}", seconds)

    seconds, _ = timed(lambda: plan.av_moves, 1)
    require(max(plan.check().values()) < 1e-6, "moves and rides")
    report("the moves that drive least", seconds)

    seconds, profit = timed(lambda: in_cvxpy(market), 1)
    require(abs(profit / plan.profit - 1) < 1e-5, "solve and CVXPY")
    report("CVXPY and Clarabel", seconds)

    city = sparse_city()
    print(f"\nA generated city of {city.n} zones, with trips on {(city.trips > 0).mean():.0%} of its legs")
    for k in (0.45, 0.55, 0.78, 0.9):
        seconds, sparse = timed(partial(day.solve, day.calibrate(city, k=k), progress=False), 3)
        require(sparse.optimal, "profit and dual bound")
        report(f"solve at k = {k}, {sparse.regime}", seconds)


if __name__ == "__main__":
    growth()
    compare()
