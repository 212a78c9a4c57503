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
# **This chapter and the next are ours, not the authors'.** Their model is `mixedav.day`. It assigns rides by
# [free dispatch](priority.ipynb), so the priority rules are not part of it.

# %% tags=["parameters", "remove-input"]
hours = [7, 10]
fare = 48.0
wage = 25.0
k = 0.93
shift = 4.0

# %% tags=["hide-input"]
import mixedav as mav
import numpy as np
import pandas as pd
from mixedav import day, plots
from mixedav.compendium import show

hours, fare, wage, k, shift = show.parameters(
    hours=hours, fare=fare, wage=wage, k=k, shift=shift
)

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
# Vehicles balance as before. In each zone as many AVs leave as arrive, and as many drivers leave as arrive or join. A
# driver stays for $S$ minutes on average, which is `shift` hours. So of the drivers who set out on a leg of $m$
# minutes, up to a period long, a share $m/S$ quit when it ends. The [next chapter](whole_day.ipynb#the-model) has the
# rule for longer legs.
#
# There are two kinds of fare. **By origin**, as in the paper, a zone has one fare per hour and one split between the
# fleets. **By pair**, each destination has its own fare and its own split.
#
# When every trip takes one period and fares are by origin, this is the paper's model with
# $\beta = 1 - \text{period}/S$. We check it on the three-zone star.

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
def compare(markets):
    """The band of each market, and its best plan at this run's k."""
    rows = {}
    for name, market in markets.items():
        low, high = day.thresholds(market, progress=False)
        plan = day.solve(market, progress=False)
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
# We can work these bands out by hand. An AV that serves a ride of $m$ minutes must drive back, so it costs
# $2m \cdot kw/60$. A driver quits in the suburb with chance $m/S$, and then nobody pays for the way back. So a driver
# costs $(2 - m/S)\, m \cdot w/60$, and is the cheaper of the two when
#
# $$
# k > 1 - \frac{m}{2S}.
# $$

# %% tags=["remove-input"]
near, middle, far = 1 - np.array([10, 30, 50]) / (120 * shift)
show.text(
    f"That is {middle:.4f} for 30 minutes, {far:.4f} for 50 and {near:.4f} for 10.",
    "With equal lengths the fleets switch all at once. With unequal lengths and fares by pair there is a band,",
    "in which **drivers take the long rides and AVs the short ones**. One split for the whole town closes it again.",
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
def swept(market, grid):
    """A sweep, with the k at which each fleet alone earns the same, where the gain has a peak."""
    table = day.sweep(market, grid, progress=False)
    tie = np.interp(0, table["hv_only_profit"] - table["av_only_profit"], grid)
    return pd.concat([table, day.sweep(market, [tie])]).sort_values("k")


with show.warned():
    bands = compare(markets)
    grid = np.linspace(bands["band from"].min() - 0.01, 1, 25)
    grid = np.union1d(grid, bands[["band from", "band to"]].to_numpy())
    sweeps = {name: swept(market, grid) for name, market in markets.items()}
show.table(bands, "bands")

figure, axes = plots.new_figure()
peaks = []
for (name, table), line in zip(sweeps.items(), (":", "--", "-"), strict=True):
    alone = table[["hv_only_profit", "av_only_profit"]].max(axis=1)
    gain = 100 * (table["profit"] / alone - 1).fillna(0)
    axes.plot(table["k"], gain, line, color=plots.COLORS["mixed"], label=name)
    peaks.append(f"{gain.max():.2f}%")
axes.set(xlabel=plots.K_LABEL, ylabel="gain from mixing (%)")
plots.legend_above(axes)
widths = (bands["band to"] - bands["band from"]).map("{:.3f}".format)
show.figure(
    figure,
    "gain",
    caption=f"In the legend's order, the band is {', '.join(widths)} wide, "
    f"and the largest gain found is {', '.join(peaks)}.",
    alt="The gain from mixing against k, for equal lengths, real minutes, and real minutes with fares by pair.",
)

# %% [markdown]
# The town suggests why length matters. A driver's one advantage is to quit instead of driving back, and that is worth
# most after a long ride to a far zone. Equal lengths hide those rides in the mean.
#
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

change = (100 * (by_pair.fare / by_origin.fare - 1))[0]
maps = {
    "rides from the zone": np.ma.average(change, axis=1, weights=trips),
    "rides to the zone": np.ma.average(change, axis=0, weights=trips),
}
reach = max(np.abs(values).max() for values in maps.values())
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
# - With one period for every trip and fares by origin, this model is the paper's free dispatch.
# - Unequal lengths are a reason of their own to mix: drivers are at their best on long rides that strand a vehicle.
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
# than for 30, because a long ride both makes a driver likelier to quit and saves a longer way back.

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
# [dual](whole_day.ipynb#what-a-driver-is-paid), and the profits add up to the platform's. So surplus is half of profit,
# with either kind of fare.

# %% tags=["solution"]
for plan in (by_origin, by_pair):
    print(f"{plan.consumer_surplus / plan.profit:.6f}")

# %% [markdown] tags=["exercise"]
# **Exercise (code): Slower traffic.**
# Make every trip in Manhattan take half as long again, with fares by origin. Predict which way the band moves, and
# compute it. Which other parameter would have much the same effect?

# %% [markdown] tags=["solution"]
# **Solution.** It moves down, since more drivers quit on each leg. What counts is $m/S$, so a shift that is a third
# shorter does the same, and exactly so if the period shrinks with it.

# %% tags=["solution"]
usual = markets["real minutes"]
short = day.City(usual.city.trips, real, period=40)
cases = {
    "as it is": usual,
    "slower traffic": steady(1.5 * real, "origin"),
    "shorter shifts": usual.replace(city=short, shift=shift / 1.5),
}
for name, market in cases.items():
    low, high = day.thresholds(market, progress=False)
    print(f"{name:15} {low:.4f} to {high:.4f}")
