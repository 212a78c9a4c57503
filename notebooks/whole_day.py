# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # A whole day
#
# How many AVs should a platform own, how many drivers does it need in the morning rush, and what does it earn? A
# steady state cannot say, because an AV bought for the peak is paid for through the night. Here demand follows the
# clock.
#
# **This model is ours, not the authors'.** It assigns rides by [free dispatch](priority.ipynb), so the priority rules
# are not part of it.

# %% [markdown] tags=["example-only"]
# The chapter solves Manhattan, unless you give it [your own trips](trip_tables.md#a-whole-day):
#
# ```bash
# mixedav run whole_day -p file trips.zip -p zones 30
# ```

# %% tags=["parameters", "remove-input"]
fare = 48.0
wage = 25.0
k = 0.78
shift = 4.0
fares = "origin"
period = 60
file = None
zones = None
weekdays = False
dayfirst = None
timezone = None
origin = None
destination = None
count = None
start = None
end = None
duration = None
sheet = None
encoding = None

# %% tags=["hide-input"]
import mixedav as mav
import numpy as np
import pandas as pd
from mixedav import day, plots
from mixedav_book import show

show.parameters(globals())
options = show.reading(globals())

# %% [markdown]
# ## One zone, one peak
#
# Take a city with no geography at all. It has one zone, and a day of four hours with 100, 400, 100 and 0 potential
# riders. Every ride takes an hour, and a driver costs 25 dollars an hour. In the paper's model a single zone has no
# imbalance, so the cheaper fleet would win outright.

# %%
village = day.City(np.reshape([100, 400, 100, 0], (4, 1, 1)), [[60]])
peak = day.Market(village, 25, k=0.541, shift=2, willingness=mav.Uniform(100))
plans = {fleet: day.solve(peak, fleet) for fleet in ("hv", "av", "mixed")}

# %% tags=["hide-input"]
figure, panels = plots.new_figure(1, 3, height=3, sharey=True)
names = ("HVs only", "AVs only", "both")
for axes, name, plan in zip(panels, names, plans.values(), strict=True):
    plots.fleets_by_period(axes, plan)
    axes.set(title=f"{name}\n${plan.profit:,.2f}", xlabel="hour")
    axes.label_outer()
plots.legend_above(panels[-1])
gain = plans["mixed"].profit / max(plans["hv"].profit, plans["av"].profit) - 1
show.figure(
    figure,
    "one-zone",
    caption=f"Vehicles on the road, and the day's profit. Mixing gains {gain:.1%}.",
    alt="Vehicles in each of four hours, with drivers alone, AVs alone and both. With both, drivers cover the peak.",
)

# %% [markdown]
# An AV's hour is cheap, but the platform pays for all four. A driver's hour is dear, but drivers can join for the peak
# and then drift away. So AVs carry the base and drivers the peak, much as cheap and quick power stations share a grid.
#
# ## The model
#
# We keep the costs, the willingness to pay and the two kinds of fare of [the last chapter](distances.ipynb). Time is
# now a cycle of $T$ periods that repeats. Potential riders $\theta_{tij}$ and minutes $m_{tij}$ depend on the period
# $t$, and profit is summed over the cycle. At the end of each period a driver stays on with chance
# $\beta = 1 - \text{period}/S$, where $S$ is the `shift` in minutes. One who quits first finishes the leg. So $S$ is a
# driver's mean stay if no leg lasts more than a period, and longer legs can stretch it.
#
# **Legs.** A vehicle is always on a leg: a ride, an empty move, or one period of waiting. Departures are spread evenly
# over a period. So a leg from zone $i$ in period $t$ to zone $j$, which lasts $L + f$ periods with $L$ whole and
# $0 \le f < 1$, delivers
#
# $$
# \begin{aligned}
# (1 - f)\, b^{L} &\quad\text{vehicles to } (t + L,\ j), \\
# f\, b^{L+1} &\quad\text{vehicles to } (t + L + 1,\ j).
# \end{aligned}
# $$
#
# Here $b = \beta$ for drivers and $b = 1$ for AVs, and periods wrap around the cycle.
#
# **Balance.** At each $(t, i)$, as many AVs set out as are delivered. As many drivers set out as are delivered or
# join. So the number of AVs is the same all day, while drivers can join at any time but leave only by chance.
#
# The problem is convex. `day.solve` returns a plan with a bound from the dual, which proves it optimal.
#
# ## What is measured and what is assumed

# %% tags=["reads-file"]
with show.warned():
    if file:
        city = day.read_city(file, period, zones, **options)
    else:
        city = day.manhattan(period, zones)

# %% tags=["remove-input"]
if zones is None and city.n > 70:
    show.text(
        f"With {city.n} zones in use, this chapter could take many minutes or hours.",
        "They are grouped into 40 here. Set `zones` to choose another number, or to keep them all.",
    )
    city = city.grouped(40)
if zones and not file and city.n == 61:
    show.unused("zones", f"Manhattan has only {city.n}.")
show.trips(city)

# %% tags=["remove-input"]
show.text(
    "**Measured** are the trips and their minutes, as the notes say.",
    "The `fare` does not come from your file, but is a parameter. Its currency is written as dollars."
    if file
    else "The default `fare` is close to the metered one.",
)

# %% [markdown]
# **Assumed** are the `wage`, the `shift`, the cost of an AV, and how riders answer to fares. `day.calibrate` takes
# willingness to pay as uniform up to 2 `fare` − `wage` an hour, so that drivers who never ran empty would charge
# `fare`. It then scales the observed trips up to the potential riders of whom they are the accepting share. There is
# one platform, demand is known in advance, and travel times do not depend on the plan. So read the figures as the
# model's answer, not as a forecast.
#
# ## Hour by hour
#
# A period's vehicles are those at work in it. The model counts them as it ends, before any drivers quit.

# %%
market = day.calibrate(city, fare, wage, k, shift, fares)
with show.warned():
    plan = day.solve(market, progress=False)
    drivers = day.solve(market, fleet="hv", progress=False)
plan

# %% tags=["remove-input"]
show.results(
    regime=plan.regime,
    profit=plan.profit,
    hv_only_profit=drivers.profit,
    avs=plan.av_fleet.mean(),
    drivers=plan.hv_fleet.mean(),
    most_drivers=plan.hv_fleet.max(),
    rides=plan.demand.sum(),
    mean_fare=plan.revenue / plan.demand.sum() if plan.demand.any() else None,
    proved=plan.optimal and drivers.optimal,
)


# %% tags=["hide-input"]
def clock(t):
    """The time of day at which period t begins."""
    return f"{t * period // 60:02}:{t * period % 60:02}"


def vehicles(number):
    return f"{number:,.{digits}f}" if round(number, digits) else f"{number:.2g}"


digits = 0 if max(plan.hv_fleet + plan.av_fleet) >= 100 else 2
morning, busiest = 8 * 60 // period, plan.hv_fleet.round(6).argmax()
owned = vehicles(plan.av_fleet.mean()) if plan.av_rides.any() else "no"
answer = f"At {k * wage:,.2f} dollars for an AV's hour, it owns {owned} AVs. "
if plan.hv_rides.any():
    answer += f"From {clock(morning)} to {clock(morning + 1)} it has "
    answer += f"{vehicles(plan.hv_fleet[morning])} drivers at work"
    if busiest != morning:
        answer += f", and from {clock(busiest)} to {clock(busiest + 1)} "
        answer += f"the most, {vehicles(plan.hv_fleet[busiest])}"
    answer += "."
else:
    answer += "It uses no drivers."

# %% tags=["remove-input", "main-result"]
show.text(
    f"The platform earns {plan.profit:,.{digits}f} dollars a day. {answer}"
    if plan.demand.any()
    else "Nobody is served, since no fare that riders accept covers a ride with its waiting and empty driving."
)

# %% tags=["hide-input"]
figure, axes = plots.new_figure()
plots.fleets_by_period(axes, plan)
plots.legend_above(axes)
show.figure(
    figure,
    "vehicles",
    caption="AVs are the level base, and drivers follow the clock."
    if plan.regime == "mixed"
    else "The vehicles at work in each period.",
    alt="Vehicles on the road through the day: any AVs as a level base, and any drivers stacked on it.",
)
totals = {
    name: {
        "AVs": found.av_fleet.mean(),
        "mean drivers": found.hv_fleet.mean(),
        "rides": found.demand.sum(),
        "fares ($)": found.revenue,
        "profit ($)": found.profit,
    }
    for name, found in {"best plan": plan, "drivers alone": drivers}.items()
}
show.table(pd.DataFrame(totals).T.rename_axis("in a day"), "totals", digits)

# %% [markdown]
# ## Change the costs
#
# Merged into one zone, the city keeps its clock and loses its map. That is small enough for your browser to solve.

# %% tags=["hide-input"]
no_map = market.replace(city=market.city.grouped(1))
merged = day.solve(no_map)
figure, axes = plots.new_figure()
plots.fleets_by_period(axes, merged)
plots.legend_above(axes)
show.live(
    figure,
    no_map,
    caption="The vehicles at work in each period, with the city as one zone.",
    prompt="Make AVs cheaper, or let them save when parked, and watch the base rise.",
)
if city.n > 1 and plan.av_rides.any():
    show.text(
        f"At this run's costs, one zone has {vehicles(merged.av_fleet.mean())} AVs where the {city.n} zones have",
        f"{owned}, and its profit is {merged.profit / plan.profit:.0%} of theirs.",
    )

# %% [markdown]
# ## Fares and pay
#
# Fares follow the cost of a ride, which is high when vehicles are short. So does pay, for
# [a reason given below](#what-a-driver-is-paid). When drivers are to spare, a ride can cost the platform nothing, and
# pay nothing. Drivers earn their wage over a whole shift, not in each hour of it.

# %% tags=["hide-input"]
by_period = plan.to_frame("period")
edges = np.linspace(0, 24, city.periods + 1)
figure, axes = plots.new_figure()
axes.stairs(
    by_period["fare"], edges, baseline=None, color="0.2", lw=2, label="fare"
)
axes.stairs(
    by_period["pay"], edges, baseline=None, lw=2, label="pay", **plots.LINES["hv"]
)
axes.set(xlabel="hour of the day", xticks=range(0, 25, 6), xlim=(0, 24))
axes.set(ylabel="mean for a ride ($)", ylim=(0, None))
plots.legend_above(axes)
show.figure(
    figure,
    "fares",
    caption=f"The mean fare of a ride runs from ${by_period['fare'].min():,.2f} to ${by_period['fare'].max():,.2f}. "
    "It reflects the ride's minutes too. Pay is drawn where drivers serve rides."
    if plan.demand.any()
    else "Nobody is served at these costs.",
    alt="The mean fare and the mean pay for a ride through the day.",
)
spans = [f"{clock(t)}–{clock(t + 1)}" for t in by_period.index]
counts = {"demand": "rides", "av_fleet": "AVs", "hv_fleet": "drivers"}
counts |= {"entry": "drivers who join"}
columns = counts | {"fare": "fare ($)", "pay": "pay ($)"}
table = by_period[list(columns)].rename(columns=columns)
table.index = pd.Index(spans, name="period")
decimals = dict.fromkeys(table, 2) | dict.fromkeys(counts.values(), digits)
each_hour = (by_period.index - morning) % max(60 // period, 1) == 0
each_hour[busiest] = True
show.table(table, "by-period", decimals, rows=each_hour)

# %% [markdown]
# ## Zone by zone

# %% tags=["hide-input"]
by_zone = plan.to_frame("zone")
places = pd.DataFrame(
    {
        "rides": by_zone["demand"],
        "fare ($ an hour)": 60 * by_zone["fare"] / by_zone["minutes"],
        "rides by HV (%)": 100 * by_zone["hv_rides"] / by_zone["demand"],
    }
)
if not file and city.n == 61:
    show.figure(
        plots.manhattan_maps(places.iloc[:, 1:], {"rides by HV (%)": (0, 100)}),
        "maps",
        caption="The day's mean fare for an hour of riding, and the drivers' share of rides, by zone of departure.",
        alt="Two maps of Manhattan's zones, coloured by fare and by the drivers' share of rides.",
    )
show.table(
    places.sort_values("rides", ascending=False), "by-zone", digits=1, rows=8
)

# %% [markdown]
# ## What an AV may cost
#
# Drivers can copy any plan of AVs, so they alone are optimal for $k \ge 1$. But [our
# floor](priority.ipynb#the-band-is-narrow) of $1/(2 - \beta)$ for the paper's model does not hold here, for two
# reasons. An AV is paid for while it stands idle. And a driver is more likely to have quit by the end of a long ride,
# which spares the platform a long way back. A one-way street of three hours shows the second, with no clock and no
# waiting. An AV's round trip costs $6kw$, and a driver's $3(1 + \beta^3)w$.

# %%
street = day.Market(day.City([[[0, 100], [0, 0]]], np.full((2, 2), 180)), shift=4)
switch = day.thresholds(street).av_only_below

# %% tags=["remove-input"]
show.text(
    f"With β = {street.beta:g}, drivers take over at k = {switch:.3f}, below the floor of {1 / (2 - street.beta):.3f}.",
    "For this run's day, `thresholds` gives the first k at which mixing pays and the last.",
    "The gain has a sharp peak where each fleet alone would earn the same, so we solve that k too.",
)


# %%
def tie(sweep):
    """The k at which each fleet alone would earn the same."""
    roots = sweep[["hv_only_profit", "av_only_profit"]].clip(lower=0) ** 0.5
    lead = roots["hv_only_profit"] - roots["av_only_profit"]  # Nearly linear in k.
    return np.interp(0, lead, sweep["k"])


with show.warned():
    band = day.thresholds(market, tolerance=2e-4, progress=False)
    grid = [max(band[0] - 0.05, 0), *np.linspace(*band, 5)[1:-1], band[1] + 0.05]
    sweep = day.sweep(market, np.unique(grid), progress=False)
    sweep = pd.concat([sweep, day.sweep(market, [tie(sweep)], progress=False)])


# %% tags=["hide-input"]
def gains_in(sweep):
    alone = sweep[["hv_only_profit", "av_only_profit"]].max(axis=1)
    return (sweep["profit"] / alone - 1).fillna(0)


sweep = sweep.sort_values("k").drop_duplicates("k", ignore_index=True)
gains = gains_in(sweep)
figure = plots.profit_curves(sweep, band)
level = figure.axes[0]
level.set_ylabel("profit a day ($)")
level.yaxis.set_major_formatter("{x:,.0f}")
with plots.style(force=False):
    dollars = level.secondary_xaxis("top", (lambda k: k * wage, lambda c: c / wage))
    dollars.set_xlabel("the cost of an AV ($ an hour)")
low, high = band
show.figure(
    figure,
    "profit",
    caption=f"The band runs from k = {low:.3f} to {high:.3f}, or from ${low * wage:,.2f} to ${high * wage:,.2f} an "
    f"hour. Mixing gains {gains.max():.1%} at k = {sweep['k'][gains.idxmax()]:.3f}."
    if high > low + 1e-3
    else f"The band is empty, or narrower than 0.001. AVs are used up to k = {low:.3f}, or ${low * wage:,.2f} an hour.",
    alt="A day's profit with each fleet against k, with the gain from mixing below it.",
)
columns = {"av_fleet": "AVs", "hv_fleet": "mean drivers", "profit": "profit ($)"}
table = sweep.set_index(sweep["k"].map("{:.3f}".format))[["regime", *columns]]
show.table(table.rename(columns=columns), "sweep", digits)

# %% [markdown]
# ## The clock against the map
#
# The paper's reason to mix is the map, and this chapter's is the clock. To compare them, take each away in turn. One
# zone has the clock and no map. For the map alone, keep where each period's riders go, but scale every period to the
# same hours of riding. Averaging the whole day would be unfair to the map, since the morning's flows and the evening's
# would cancel.

# %%
riding = (city.trips * city.minutes).sum(axis=(1, 2), keepdims=True)
pattern = np.where(riding > 0, city.trips, city.trips.mean(axis=0))
pattern /= (pattern * city.minutes).sum(axis=(1, 2), keepdims=True)
flat = day.City(pattern * riding.mean(), city.minutes, period)
no_clock = day.calibrate(flat, fare, wage, k, shift, fares)

# %% tags=["hide-input"]
peaks = {}
for name, half in {"the clock alone": no_map, "the map alone": no_clock}.items():
    with show.warned():
        at = tie(day.sweep(half, [0.1, 0.7, 1], progress=False))
        peaks[name] = at, gains_in(day.sweep(half, [at], progress=False))[0]
peaks["both"] = sweep["k"][gains.idxmax()], gains.max()
peaks = pd.DataFrame(peaks, ["at k", "gain from mixing (%)"]).T * [1, 100]
show.table(peaks, "clock-and-map", {"at k": 3, "gain from mixing (%)": 2})
by_clock, by_map, _ = peaks["gain from mixing (%)"]
show.text(
    "In this run, neither gives a gain worth the name."
    if max(by_clock, by_map) < 0.005
    else f"In this run the {'clock' if by_clock > by_map else 'map'} is the larger reason to mix."
)

# %% [markdown]
# ## What a driver is paid
#
# So far the platform has moved drivers as it pleased. Real drivers choose. We now find pay for each ride under which
# they choose the plan, at no extra cost.
#
# The dual gives each fleet a value $\pi$ for a vehicle at each $(t, i)$. For drivers $\pi \le 0$, since new ones come
# free. Let a leg $\ell$ start at $o(\ell)$, last $h_\ell$ hours, and deliver $D_{\ell v}$ drivers to each place and
# time $v$. Its **dual cost** is its time, plus the value that it takes, less the value that it delivers:
#
# $$
# g_\ell = w h_\ell + \pi_{o(\ell)} - \sum_v D_{\ell v}\, \pi_v .
# $$
#
# If no empty leg has a negative cost for either fleet, then buying each ride at the cheaper fleet's cost bounds the
# profit. That is the plan's `bound`. At an optimum the bound is met, and so three things hold for drivers:
#
# 1. $g_\ell \ge 0$ on every empty leg.
# 2. $g_\ell = 0$ on the empty legs that the plan uses.
# 3. $\pi = 0$ wherever drivers join.
#
# **Claim.** Pay $g_\ell$ for each ride, and nothing for an empty leg. Then pay is never negative, every planned leg is
# among a driver's best choices, a driver who joins expects $w$ for each hour, and total pay is $w$ times the
# driver-hours.
#
# **Proof.** A ride to another zone has the same $g$ as the empty move, which is at least 0 by (1). For a ride within a
# zone, add (1) over $L$ periods of waiting, weighted by the chance of staying, and again over $L + 1$. The mix of the
# two sums in the shares $1 - f$ and $f$ is at most the ride's $g$. So pay is never negative.
#
# Now count a driver's **surplus** as pay less $w$ for each hour. By (1), every leg pays at most $g_\ell$, so
#
# $$
# \text{pay}_\ell - w h_\ell \;\le\; \pi_{o(\ell)} - \sum_v D_{\ell v}\, \pi_v .
# $$
#
# Add this along a driver's legs and take expectations. The values cancel in pairs, and the last one vanishes, since
# every driver quits in the end. So no way of choosing legs from $v$ expects a surplus above $\pi_v$. On planned legs
# the inequality is an equality, by (2), so following the plan attains it. By (3) a driver who joins expects a surplus
# of 0, and nobody could expect more by joining elsewhere. Summing over all who join gives the total pay. ∎
#
# **The condition** is that drivers leave only by chance, as in the paper. Where $\pi < 0$, as after a peak, a driver
# expects less than $w$ an hour for the rest of the shift, and would rather go home. The pay at the peak made up for it
# in advance. And as in the paper, drivers are indifferent between their best choices, and take the one that is offered.

# %% tags=["remove-input"]
show.text(
    "`plan.check()` tests these conditions and the balance. In this run its largest relative residual is below",
    f"$10^{{{np.floor(np.log10(max(*plan.check().values(), 1e-16))) + 1:.0f}}}$.",
)

# %% [markdown]
# ## What to take away
#
# - Peaks are a reason to mix that needs no geography. AVs are the base, and drivers follow the clock.
# - The band can lie far below the steady state's, because an AV is paid for all day.
# - Pay that follows the dual cost makes the plan each driver's own choice.
# - The number of AVs rests on the assumptions. [The next chapter](what_if.ipynb) shows how much.
#
# ## Exercises

# %% [markdown] tags=["exercise"]
# **Exercise (pencil): One rush.**
# In the village, keep only the 400 riders of the peak hour. The shift is still 2 hours. What does a ride cost with an
# AV, and with a driver? At what $k$ do the fleets switch?

# %% [markdown] tags=["solution"]
# **Solution.** An AV serves one ride a day, for $4kw$. A driver is paid for that hour, and then for waiting with
# chances $\beta$, $\beta^2$ and $\beta^3$. One who is still there for the next rush replaces a newcomer. With
# $\beta = 1/2$ that is $15w/8$ a ride, so the fleets switch at $k = 15/32$. The floor would be $2/3$.

# %% tags=["solution"]
rush = day.City(np.reshape([0, 400, 0, 0], (4, 1, 1)), [[60]])
print(f"by hand: {15 / 32}")
print(
    "computed: from {:.5f} to {:.5f}".format(
        *day.thresholds(peak.replace(city=rush))
    )
)

# %% [markdown] tags=["exercise"]
# **Exercise (code): Be the driver.**
# Take the village's mixed plan, `plans["mixed"]`. In each hour a driver may wait, or take a ride for its `pay`. Find
# the best expected surplus from each hour by iterating until it settles. Compare it with the plan's `values[0]`, and
# with the hours in which drivers join.

# %% [markdown] tags=["solution"]
# **Solution.** Both legs last an hour and lead to the next, so the surplus $V$ meets
# $V_t = \text{pay}_t - w + \beta V_{t+1}$, since a ride never pays less than waiting. It equals $\pi$, and it is 0
# where drivers join.

# %% tags=["solution"]
mixed, surplus = plans["mixed"], np.zeros(4)
for _ in range(60):
    surplus = mixed.pay.ravel() - peak.wage + peak.beta * np.roll(surplus, -1)
found = {
    "surplus": surplus,
    "π": mixed.values[0].ravel(),
    "join": mixed.entry.ravel(),
}
show.table(pd.DataFrame(found).rename_axis("hour"), "driver", digits=3)

# %% [markdown] tags=["exercise"]
# **Exercise (open): Drivers who go home.**
# Suppose that the platform could send drivers home whenever it liked, and pay them only for the hours worked. How
# would the band change in the village? Why can a very short `shift` stand in for that?

# %% [markdown] tags=["solution"]
# **Solution.** It would widen at both ends. With a shift just over one period, nearly every driver quits after each
# ride, and is replaced for free where needed. So a ride by a driver costs $w$. The last AV is busy for one hour of the
# four, and mixing starts at $k = 1/4$. The first is busy for three, and it ends at $k = 3/4$. That end rises because
# the peak no longer leaves spare drivers behind, who would do the AV's work for nothing.

# %% tags=["solution"]
for hours in (2, 1.001):
    ends = day.thresholds(peak.replace(shift=hours))
    print("shift of {:g} hours: from {:.3f} to {:.3f}".format(hours, *ends))
