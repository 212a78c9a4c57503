# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Real distances
#
# In the paper every trip takes one period, and a zone has one fare. Its authors end by naming both as limits. Here we
# lift them. Afterwards you will be able to say how the length of trips moves the mixed band, and who gains from fares
# by destination.
#
# **From here on the model is ours, not the authors'.** It is `mixedav.day`. It assigns rides by
# [free dispatch](model.ipynb#the-steady-state), so the priority rules are not part of it.

# %% tags=["parameters", "remove-input"]
hours = [7, 10]
fare = 48.0
wage = 25.0
k = 0.93
shift = 4.0

# %% tags=["hide-input"]
from functools import cache, partial

import cvxpy as cp
import mixedav as mav
import numpy as np
import pandas as pd
from mixedav import day, plots
from mixedav_book import show
from scipy.optimize import brentq

show.parameters(globals())

# %% [markdown]
# ## From periods to minutes
#
# Keep the steady state, but count in hours. In each hour $\theta_{ij}$ potential riders would go from zone $i$ to zone
# $j$. That takes $m_{ij}$ minutes, with or without a rider. A driver costs the wage $w$ for each hour, busy or not,
# and an AV costs $kw$. Willingness to pay, $F$, is now for an hour of riding, so a ride twice as long is worth twice as
# much. If a share $\sigma_{ij}$ of riders is to accept, the fare is $F^{-1}(1 - \sigma_{ij})$ an hour. The platform
# maximises
#
# $$
# \sum_{ij} \theta_{ij} \frac{m_{ij}}{60}\, \sigma_{ij} F^{-1}(1 - \sigma_{ij})
# \;-\; w\,(\text{driver-hours}) \;-\; kw\,(\text{AV-hours}).
# $$
#
# Vehicles balance as before. In each zone as many AVs leave as arrive, and as many drivers leave as arrive or join.
# Call a ride or an empty move a **leg**.
#
# Drivers still decide once a period whether to stay, and in this chapter **a period is 60 minutes**. They stay with
# chance $\beta = 1 - 60/S$, where $S$ is `shift` in minutes, and those who quit finish their leg first. So after a leg
# of $m \le 60$ minutes a share $m/S$ quit, and a driver on such legs stays $S$ minutes on average. After a longer leg,
# of $L$ whole periods and a fraction $f$, a share $\beta^L (1 - f + f\beta)$ stay on.
#
# There are two kinds of fare. **By origin**, as in the paper, a zone has one fare per hour and one split between the
# fleets. **By pair**, each destination has its own fare and its own split.
#
# When every trip takes one period and fares are by origin, this is free dispatch in the paper's market. We check it on
# a star of three zones.

# %%
network = mav.star_to_complete(3, 0.2)
periods = mav.Market(network, beta=0.8, k=0.91)

city = day.City([network.trips], minutes=np.full((3, 3), 60), period=60)
minutes = day.Market(
    city, wage=periods.w, k=0.91, shift=5, willingness=mav.Uniform(1)
)
print(f"in periods: {mav.solve(periods).profit:.7f}")
print(f"in minutes: {day.solve(minutes).profit:.7f}")

# %% [markdown]
# ## A town and two suburbs
#
# It is evening. From a town, 100 people an hour would ride out to each of two suburbs, and nobody rides back. First let
# both suburbs lie 30 minutes away. Then move one to 10 minutes and the other to 50, which keeps the mean.


# %%
def town(near, far, fares):
    trips = [[0, 100, 100], [0, 0, 0], [0, 0, 0]]
    times = [[5, near, far], [near, 5, near + far], [far, near + far, 5]]
    city = day.City([trips], times, labels=["town", "near", "far"])
    return day.Market(city, wage, k, shift, mav.Uniform(4 * wage), fares)


towns = {
    "30 and 30 minutes": town(30, 30, "pair"),
    "10 and 50, fares by origin": town(10, 50, "origin"),
    "10 and 50, fares by pair": town(10, 50, "pair"),
}


# %% tags=["hide-input"]
solved = cache(partial(day.solve, progress=False))


def compare(markets):
    """The band of each market, and its best plan at this run's k."""
    rows = {}
    for name, market in markets.items():
        low, high = day.thresholds(market, progress=False)
        plan = solved(market)
        rows[name] = {
            "band from": low,
            "band to": high,
            "regime": plan.regime,
            "profit an hour": round(plan.profit),
        }
    return pd.DataFrame.from_dict(rows, orient="index")


with show.warned():
    show.table(compare(towns), "town")

# %% [markdown]
# We can work these bands out by hand. Let a ride take $m$ minutes, and the empty way back $e$. An AV is needed for
# $m + e$ minutes. A driver quits in the suburb with chance $m/S$, and then nobody pays for the way back. So a driver is
# needed for $m + e - me/S$ minutes. Here $e = m$, and the driver is the cheaper of the two when
#
# $$
# k > 1 - \frac{m}{2S}.
# $$

# %% tags=["remove-input"]
near, middle, far = 1 - np.array([10, 30, 50]) / (120 * shift)
show.text(
    f"That is {middle:.4f} for 30 minutes, {far:.4f} for 50 and {near:.4f} for 10.",
    "With equal lengths the fleets switch all at once. With unequal lengths and fares by pair there is a band,",
    "in which **drivers serve the far suburb and AVs the near one**. One split for the whole town closes it again.",
)

# %% [markdown]
# ## Manhattan
#
# Now take Manhattan's trips in this run's `hours`, as a steady state. Their minutes are
# [fitted to taxi records](whole_day.ipynb#what-is-measured-and-what-is-assumed). `day.calibrate` chooses willingness to
# pay so that the observed trips are those that accept `fare` dollars an hour. We go in two steps: from trips that all
# take the mean time to their real minutes, and from fares by origin to fares by pair.

# %%
observed = day.manhattan()
first, last = hours
chosen = np.arange(first, last + 24 * (last < first)) % 24
trips = observed.trips[chosen].mean(axis=0)
real = observed.minutes[chosen].mean(axis=0)
equal = np.full_like(real, np.average(real, weights=trips))


def steady(times, fares):
    city = day.City([trips], times, labels=observed.labels)
    return day.calibrate(city, fare, wage, k, shift, fares)


markets = {
    "equal lengths": steady(equal, "origin"),
    "real minutes": steady(real, "origin"),
    "and fares by pair": steady(real, "pair"),
}

# %% tags=["hide-input"]
with show.warned():
    bands = compare(markets)
show.table(bands, "bands")

# %% tags=["remove-input"]
in_equal, in_real, in_pairs = map(solved, markets.values())
low, high = bands.loc["real minutes", ["band from", "band to"]]
show.results(
    regime=in_real.regime,
    profit=in_real.profit,
    av_only_below=low,
    hv_only_above=high,
    profit_with_equal_lengths=in_equal.profit,
    profit_with_fares_by_pair=in_pairs.profit,
    proved=in_equal.optimal and in_real.optimal and in_pairs.optimal,
)


# %% tags=["hide-input"]
def swept(market, grid):
    """A sweep, with the k at which each fleet alone earns the same, where the gain has a peak."""
    table = day.sweep(market, grid, progress=False)
    tie = np.interp(0, table["hv_only_profit"] - table["av_only_profit"], grid)
    return pd.concat([table, day.sweep(market, [tie])]).sort_values("k")


with show.warned():
    grid = np.linspace(1.1 * bands["band from"].min() - 0.1, 1, 25)
    grid = np.union1d(grid, bands[["band from", "band to"]].to_numpy())
    sweeps = {name: swept(market, grid) for name, market in markets.items()}

figure, axes = plots.new_figure()
peaks = {}
for (name, table), line in zip(sweeps.items(), (":", "--", "-"), strict=True):
    alone = table[["hv_only_profit", "av_only_profit"]].max(axis=1)
    gain = 100 * (table["profit"] / alone - 1).fillna(0)
    axes.plot(table["k"], gain, line, color=plots.COLORS["mixed"], label=name)
    peaks[name] = gain.max()
axes.set(xlabel=plots.K_LABEL, ylabel="gain from mixing (%)")
plots.legend_above(axes)
show.figure(
    figure,
    "gain",
    caption="What both fleets earn beyond the better one alone. Each curve peaks near the k at which the two tie.",
    alt="The gain from mixing against k, for equal lengths, real minutes, and real minutes with fares by pair.",
)

# %% tags=["remove-input", "main-result"]
slight = max(peaks.values()) < 1e-3
show.text(
    f"With Manhattan's real minutes the mixed band runs from k = {low:.4f} to {high:.4f}.",
    "Mixing gains less than one part in 100,000, whatever the lengths and fares."
    if slight
    else f"Mixing gains up to {peaks['real minutes']:#.2g}%, against {peaks['equal lengths']:#.2g}% with equal"
    f" lengths, and {peaks['and fares by pair']:#.2g}% with fares by pair.",
)

# %% [markdown]
# ### Long rides or long empty legs?
#
# In the town the long ride is also the one with the long way back, so we cannot tell which of them counts. The formula
# has a hint. A driver saves $me/S$ minutes on a ride of $m$, which is $e/S$ for each minute of riding, however long the
# ride.
#
# To test that on Manhattan, change the rides alone, and then the empty legs alone. A `City` has one time for both, so
# we write this steady state in CVXPY, with fares by origin. In each case we find the $k$ at which the two fleets tie,
# and what mixing gains there.

# %% tags=["hide-input"]
usual = markets["real minutes"]
riders = usual.city.trips[0] / usual.city.trips.sum() * observed.n
top = usual.willingness.maximum / wage


def staying(minutes, beta):
    whole, fraction = np.divmod(minutes / 60, 1)
    return beta**whole * (1 - fraction + fraction * beta)


def earned(ride, empty, avs_at=None, drivers=False):
    """The profit with these minutes, to scale. `avs_at` is k, or None for no AVs."""
    hours, share, cost, balance = (riders * ride / 60).sum(axis=1), 0, 0, []
    fleets = [(1, usual.beta)] if drivers else []
    if avs_at is not None:
        fleets.append((avs_at, 1))
    for price, beta in fleets:
        served = cp.Variable(observed.n, nonneg=True)
        moves = cp.Variable(ride.shape, nonneg=True)
        leave = cp.multiply(riders.sum(axis=1), served) + moves.sum(axis=1)
        arrive = served @ (riders * staying(ride, beta))
        arrive += cp.multiply(staying(empty, beta), moves).sum(axis=0)
        balance.append(leave >= arrive if beta < 1 else leave == arrive)
        share += served
        cost += price * (hours @ served + cp.multiply(empty / 60, moves).sum())
    profit = top * hours @ (share - share**2) - cost
    return cp.Problem(cp.Maximize(profit), balance).solve(solver=cp.CLARABEL)


def tie_and_gain(ride, empty):
    alone = earned(ride, empty, drivers=True)
    tie = brentq(lambda k: earned(ride, empty, k) - alone, 0.1, 1.01, xtol=1e-8)
    return tie, 100 * (earned(ride, empty, tie, drivers=True) / alone - 1)


# %% tags=["remove-input"]
lengths = {
    "neither": (equal, equal),
    "rides": (real, equal),
    "empty legs": (equal, real),
    "both": (real, real),
}
with show.warned():
    split = pd.DataFrame(
        [tie_and_gain(*pair) for pair in lengths.values()],
        index=pd.Index(list(lengths), name="real minutes for"),
        columns=["fleets tie at k", "gain (%)"],
    )
show.table(split, "rides-or-empty-legs", digits=3)

neither, rides, legs, _ = split["gain (%)"]
gains = f"With neither real, the gain is {neither:#.2g}%. It is {rides:#.2g}% with real rides alone,"
gains += f" and {legs:#.2g}% with real empty legs alone."
if slight:
    show.text("In this run the gains are too small to compare.")
elif legs - neither > abs(rides - neither):
    show.text(gains, "So it is the empty legs that make mixing pay more.")
else:
    show.text(gains, "In this run, then, the empty legs do not stand out.")

# %% [markdown]
# ## What fares by destination add
#
# Fares by pair never earn less, since the platform could still charge by origin. They let it ask more for a ride that
# strands a vehicle, and less for one that brings a vehicle to where it is needed. What does that do to riders?

# %%
by_origin = day.solve(markets["real minutes"])
by_pair = day.solve(markets["and fares by pair"])

# %% tags=["hide-input"]
outcomes = pd.DataFrame(
    {
        name: {
            "profit ($)": plan.profit,
            "riders' surplus ($)": plan.consumer_surplus,
            "rides": plan.demand.sum(),
            "empty moves": plan.to_frame()[["hv_moves", "av_moves"]].sum().sum(),
            "vehicles": (plan.hv_fleet + plan.av_fleet).sum(),
        }
        for name, plan in {"by origin": by_origin, "by pair": by_pair}.items()
    }
).rename_axis("in an hour")
outcomes["change (%)"] = 100 * (outcomes["by pair"] / outcomes["by origin"] - 1)
show.table(outcomes, "fares-by-pair", digits=1)

# %% tags=["remove-input"]
change = (100 * (by_pair.fare / by_origin.fare - 1))[0]
maps = {
    "rides from the zone": np.ma.average(change, axis=1, weights=trips),
    "rides to the zone": np.ma.average(change, axis=0, weights=trips),
}
reach = max(np.abs(values).max() for values in maps.values())
if reach < 1e-3:
    show.text(
        "Vehicles cost too little here to be worth steering: no fare changes."
    )
else:
    dearer = np.average(change > 1e-4, weights=by_origin.demand[0])
    show.figure(
        plots.manhattan_maps(maps, dict.fromkeys(maps, (-reach, reach))),
        "fare-changes",
        caption="The mean change in fare, in percent, from fares by origin to fares by pair. "
        f"Of those who rode before, {dearer:.0%} are now asked for more.",
        alt="Two maps of Manhattan: the change in the fare of rides from each zone, and of rides to each zone.",
    )

# %% [markdown]
# Riders' surplus is what they would have paid beyond their fares. As a group they gain by the same percentage as the
# platform. That belongs to uniform willingness, as an exercise shows, and it hides winners and losers.
#
# ## What to take away
#
# - With one period for every trip and fares by origin, this model is free dispatch in the paper's market.
# - Drivers gain where the empty leg that they save is long. In Manhattan's morning peak it is the lengths of the
#   empty legs that raise the gain from mixing, and not those of the rides.
# - Fares by destination steer vehicles, and move money between riders.
# - A steady state has no peaks. [A whole day](whole_day.ipynb) adds them.
#
# ## Exercises

# %% [markdown] tags=["exercise"]
# **Exercise (pencil): One split for the town.**
# With fares by origin, each fleet must serve the suburbs at 10 and 50 minutes in equal numbers. At what $k$ do the
# fleets switch? Is that above or below the switch for 30 and 30, and why?

# %% [markdown] tags=["solution"]
# **Solution.** Add the costs of one ride to each suburb. Drivers are cheaper when
# $k > 1 - \sum m^2 / (2S \sum m)$. This is the switch for one ride of $\sum m^2 / \sum m = 43.3$ minutes. It is lower
# than for 30, because most minutes of riding now lead to the far suburb, where quitting saves the long way back.

# %% tags=["solution"]
m = np.array([10, 50])
print(f"by hand:  {1 - (m @ m) / (2 * 60 * shift * m.sum()):.6f}")
print(f"computed: {day.thresholds(town(10, 50, 'origin')).hv_only_above:.6f}")

# %% [markdown] tags=["exercise"]
# **Exercise (pencil): Riders' share.**
# Willingness is uniform up to $\bar p$ an hour, and an hour of riding costs the platform $c$. Find the best fare, the
# profit and the riders' surplus. What follows for a whole city?

# %% [markdown] tags=["solution"]
# **Solution.** The best fare is $(\bar p + c)/2$, and a share $\sigma = (\bar p - c)/(2\bar p)$ accepts. Profit is
# $\bar p \sigma^2$ and surplus is $\bar p \sigma^2/2$. At the optimum every fare is set in this way, with $c$ from the
# [dual](formulations.ipynb#the-dual-the-price-of-a-vehicle), and the profits add up to the platform's. So surplus is
# half of profit, with either kind of fare.

# %% tags=["solution"]
for plan in (by_origin, by_pair):
    print(f"{plan.consumer_surplus / plan.profit:.6f}")

# %% [markdown] tags=["exercise"]
# **Exercise (code): Slower traffic.**
# Make every trip in Manhattan take half as long again, with fares by origin. Predict which way the band moves, and
# compute it. Which other parameter would have much the same effect?

# %% [markdown] tags=["solution"]
# **Solution.** It starts at a lower $k$, since more drivers quit on each leg. What counts is $m/S$, so a shift that is
# a third shorter does the same, and exactly so if the period shrinks with it.

# %% tags=["solution"]
short = day.City(usual.city.trips, real, period=40)
cases = {
    "as it is": usual,
    "slower traffic": steady(1.5 * real, "origin"),
    "shorter shifts": usual.replace(city=short, shift=shift / 1.5),
}
for name, market in cases.items():
    low, high = day.thresholds(market, progress=False)
    print(f"{name:15} {low:.4f} to {high:.4f}")
