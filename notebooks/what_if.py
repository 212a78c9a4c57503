# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # What if?
#
# [A whole day](whole_day.ipynb) names a number of AVs for a city. How far can that number be trusted? And who would
# gain if the city stepped in? Here you change the model itself, a few lines at a time, and see what the answer rests
# on.
#
# **These questions and results are ours, not the authors'.** All of them use free dispatch.

# %% [markdown] tags=["example-only"]
# The city is Manhattan. The same questions can be asked of [your own trips](trip_tables.md#a-whole-day):
#
# ```bash
# mixedav run what_if -p file trips.zip -p elasticity 2
# ```

# %% tags=["parameters", "remove-input"]
fare = 48.0
wage = 25.0
k = 0.78
shift = 4.0
parked = 0.5
elasticity = 5.0
cap = 0.25
charge = 25.0
floor = 1.05
period = 60
zones = 12
file = None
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
from functools import cache, partial

import cvxpy as cp
import mixedav as mav
import numpy as np
import pandas as pd
from mixedav import day, plots, star
from mixedav_book import show
from scipy.optimize import brentq

show.parameters(globals())
options = show.reading(globals())

# %% [markdown] tags=["example-only"]
# ## A cap on AVs, in three zones
#
# Take the star of the paper's Figure 1, with AVs so cheap that the platform would use nothing else. The city now allows
# only a few. What would the platform pay for one more permit?
#
# `mav.Model` gives free dispatch as CVXPY expressions, named like the fields of a result. Write a constraint with them,
# name it, and solve.

# %% tags=["example-only"]
figure_1 = mav.Market(mav.star_to_complete(3, xi=0.2), beta=0.8, k=0.7)
model = mav.Model(figure_1)
capped = model.solve(constraints={"cap": cp.sum(model.av_fleet) <= 0.5})
capped

# %% [markdown] tags=["example-only"]
# The **price** of a constraint is what one more unit on its right side would add to the objective. This one can be
# checked by hand. If permits were sold, they would raise an AV's cost from $kw$ to the $k'w$ at which the platform is
# content with 0.5 AVs. On this star, [Theorem 5](theorem5.ipynb) has the AVs drop all at once where the mixed band
# begins, at $k' = (1 + \beta c_1)/(1 + c_1)$, with $c_1 = 0.9$. So any cap within that drop has the price $(k' - k)w$.

# %% tags=["example-only"]
drop = (1 + 0.8 * 0.9) / (1 + 0.9)
by_hand = (drop - figure_1.k) * figure_1.w

looser = model.solve(constraints=[cp.sum(model.av_fleet) <= 0.501])
by_trying = (looser.profit - capped.profit) / 0.001

# %% tags=["remove-input", "example-only"]
before, after = (
    star.solution(3, 0.2, 0.8, drop + side).av_fleet.sum() for side in (-1e-9, 1e-9)
)
show.text(
    f"At k′ = {drop:.4f} the AVs drop from {before:.2f} to {after:.2f}, so by hand a permit is worth {by_hand:.5f} a",
    f"period. The model's price is {capped.prices['cap']:.5f}, and solving again with a slightly looser cap gives",
    f"{by_trying:.5f}.",
)

# %% [markdown]
# ## A city in districts
#
# `day.Model` gives a whole day as CVXPY expressions, to write objectives and constraints with. CVXPY is much slower
# than the library's own solver, so we group the zones into districts. Fares are by pair, so that each route can have
# its own fleet.

# %% tags=["reads-file", "hide-input"]
with show.warned():
    if file:
        whole = day.read_city(file, period, zones or 12, **options)
    else:
        whole = day.manhattan(period)
most_districts = int((10_000 / whole.periods) ** 0.5)  # A few seconds a solve.
city = whole.grouped(min(zones or 12, most_districts))

# %% tags=["remove-input"]
if file:
    show.notes(city.notes)
if city.n == most_districts < (zones or 12):
    show.text(f"To keep each solve to seconds, there are only {city.n} districts.")

# %%
k = max(k, 0.001)  # AVs that cost nothing at all would idle in any number.
market = day.calibrate(city, fare, wage, k, shift, fares="pair")
model = day.Model(market)
solve = partial(model.solve, progress=False)  # No progress bar on the page.
base = solve()
base

# %% [markdown]
# A fleet has an entry for each period. Moves have one for each period, origin and destination, and vehicles that wait
# are on the diagonal.
#
# ## Three assumptions
#
# ### A parked AV costs less
#
# So far an AV has cost as much standing still as driving. Suppose that waiting saves the share `parked` of its cost.
# We found no public figure for that share. The saving is one more term in the objective.

# %%
hours = period / 60


def with_parking(model):
    market = model.market
    waiting = cp.sum(cp.multiply(np.eye(market.city.n), model.av_moves)) * hours
    return model.profit + min(parked, 0.999) * market.k * market.wage * waiting


parking = solve(with_parking(model))

# %% [markdown]
# ### Drivers get dearer as more are hired
#
# So far any number of drivers has come at one wage. Suppose instead that the $N$th driver on the road costs
# $w (N/N_0)^{1/\varepsilon}$ an hour. Here $\varepsilon$ is the **elasticity** of supply, and $N_0$ is the mean number
# that the platform would hire at the wage $w$ if it had no AVs. What $N$ drivers cost then depends on
# how they are paid. If the platform can pay each driver that driver's **own price**, it is
#
# $$
# C(N) = \frac{w N_0}{1 + 1/\varepsilon} \left(\frac{N}{N_0}\right)^{1 + 1/\varepsilon}.
# $$
#
# If it must give **one pay** to all who are on the road together, that is the last one's price, and the bill is
# $1 + 1/\varepsilon$ times as large. Both bills are convex, so we can take the flat wage out of the profit and put
# either in.

# %%
usual = day.solve(market, fleet="hv", progress=False).hv_fleet.mean()
usual = usual or 1  # If drivers alone would serve nobody, let one come at the wage.


def with_supply(model, one_pay):
    power = 1 + 1 / elasticity
    bill = usual * cp.power(model.hv_fleet / usual, power, approx=False)
    bill = bill if one_pay else bill / power
    return model.profit + wage * hours * cp.sum(model.hv_fleet - bill)


supplies = {
    "rising supply, own price": partial(with_supply, one_pay=False),
    "rising supply, one pay": partial(with_supply, one_pay=True),
}
supplied = {name: solve(change(model)) for name, change in supplies.items()}

# %% tags=["remove-input"]
digits = 0 if base.av_fleet.mean() + base.hv_fleet.mean() >= 100 else 2
shown = 10.0**-digits / 2  # Any fewer vehicles are shown as none.


def vehicles(fleet):
    return f"{np.mean(fleet):,.{digits}f}" if np.mean(fleet) >= shown else "no"


def hiring(found):
    """The fleets, and the mean pay, which is the wage less what the objective saves on it."""
    fleets = (
        f"{vehicles(found.av_fleet)} AVs and {vehicles(found.hv_fleet)} drivers"
    )
    if found.hv_fleet.mean() < shown:
        return fleets
    pay = wage - (found.value - found.profit) / (found.hv_fleet.sum() * hours)
    return f"{fleets}, whose mean pay is {pay:,.2f} dollars an hour"


by_own_price, by_one_pay = supplied.values()
show.text(
    "Only the drivers beyond $N_0$ cost more than the wage, and the others come for less, so the mean pay can fall.",
    f"At the flat wage the platform has on average {hiring(base)}. At their own prices it has {hiring(by_own_price)}.",
    f"With one pay it has {hiring(by_one_pay)}.",
)

# %% [markdown]
# A rising supply is a **third reason to mix**, beside the map and the clock, for it needs neither. Take one zone with
# steady demand, where every ride lasts an hour and each driver gets their own price. The platform hires drivers until
# the last costs as much as an AV, so
#
# $$
# w (N/N_0)^{1/\varepsilon} = kw \quad\Longrightarrow\quad N = N_0\, k^{\varepsilon}.
# $$
#
# The last ride then costs $kw$. For $k < 1$ more than $N_0$ riders are served at that cost, and AVs take the rest. So
# the fleet is mixed at *every* $k$ between 0 and 1. The drivers cost $C(N) = kwN \varepsilon/(1 + \varepsilon)$, which
# saves $kwN/(1 + \varepsilon)$ on AVs alone.

# %%
steady = day.Model(day.calibrate(day.City([[[1000]]], [[60]]), fare, wage, 0.8))
rising = 1000 / 1.2 * cp.power(steady.hv_fleet[0] / 1000, 1.2)  # ε = 5
mixed = steady.solve(steady.profit + wage * (steady.hv_fleet[0] - rising))
saved = mixed.value - day.solve(steady.market, fleet="av").profit

# %% tags=["remove-input"]
show.text(
    f"With N₀ = 1,000, k = 0.8 and ε = 5, that is {1000 * 0.8**5:.2f} drivers, who save",
    f"{0.8 * wage * 1000 * 0.8**5 / 6:,.2f} dollars an hour. The model finds {mixed.hv_fleet[0]:.2f} and {saved:,.2f}.",
)

# %% [markdown]
# ### Shifts have a fixed length
#
# So far drivers have quit by chance, so a few of those who came for the evening are still there at dawn. To end a shift
# by the clock instead, first let drivers leave after every period. Then add a variable of our own for those who start,
# and require the fleet to be those whose shift is still running. That ignores where they are, so we use one zone.

# %%
one_zone = market.replace(city=market.city.grouped(1))
at_will = one_zone.replace(shift=1.000001 * hours)


def with_shifts(model, length):
    T = city.periods
    since = (np.arange(T)[:, None] - np.arange(T)) % T  # Periods since each start.
    on_shift = length / hours // T + np.clip(length / hours % T - since, 0, 1)
    return [model.hv_fleet == on_shift @ cp.Variable(T, nonneg=True)]


flexible = day.Model(at_will)
fixed = flexible.solve(constraints=with_shifts(flexible, shift))

# %% [markdown]
# ### Who gains
#
# The table has these changes. It also has a wage that is a tenth lower or higher, and a shift of half the length (but
# at least a period) or twice, which need only another market. Riders stay as they are, and so does an AV's cost in
# dollars.


# %% tags=["hide-input"]
def shift_of(length):
    length = round(length, 3)
    return f"shift of {length:,g} hour{'' if length == 1 else 's'}"


shorter = max(shift / 2, at_will.shift)
markets = {
    "wage a tenth lower": {"wage": 0.9 * wage, "k": k / 0.9},
    "wage a tenth higher": {"wage": 1.1 * wage, "k": k / 1.1},
    f"mean {shift_of(shorter)}": {"shift": shorter},
    f"mean {shift_of(2 * shift)}": {"shift": 2 * shift},
}


def effects(found, kept, purse=0.0, before=base):
    """The fleet, and the changes in a day. The platform has `kept` that much."""
    return {
        "AVs": found.av_fleet.mean(),
        "drivers' hours": (found.hv_fleet - before.hv_fleet).sum() * hours,
        "platform ($)": kept - before.profit,
        "riders ($)": found.consumer_surplus - before.consumer_surplus,
        "city ($)": purse,
    }


rows = {"no change": effects(base, base.profit)}
for name, changes in markets.items():
    plan = day.solve(market.replace(**changes), progress=False)
    rows[name] = effects(plan, plan.profit)
rows["cheap parking"] = effects(parking, parking.value)
rows |= {name: effects(found, found.value) for name, found in supplied.items()}
rows["fixed shifts (one zone)"] = effects(
    fixed, fixed.value, before=day.solve(one_zone)
)
assumed = pd.DataFrame(rows).T.rename_axis("assumption")
show.table(assumed.drop(columns="city ($)"), "assumptions", digits)

# %% [markdown]
# The first column is the fleet. The others are changes in a day: in drivers' hours on the road, in the platform's
# profit, and in riders' surplus. No assumption touches the city's purse.
#
# ## Five policies
#
# **A cap on AVs** allows the share `cap` of those that the platform wants.

# %%
permits = cap * base.av_fleet.mean()
capped = solve(constraints={"cap": cp.mean(model.av_fleet) <= permits})

# %% [markdown]
# **A service area** keeps AVs' rides within the busier half of the districts. They may still drive empty anywhere.

# %%
departures = city.trips.sum(axis=(0, 2))
inside = departures >= np.median(departures)
beyond = cp.multiply(~np.outer(inside, inside), model.av_rides)
area = solve(constraints=[cp.sum(beyond) <= 0])

# %% [markdown]
# **A charge on empty driving** costs either fleet `charge` dollars an hour. Waiting is free.

# %%
driving = city.minutes / 60 * (1 - np.eye(city.n))
empty_hours = cp.sum(cp.multiply(driving, model.hv_moves + model.av_moves))
charged = solve(model.profit - charge * empty_hours)

# %% [markdown]
# **A floor on pay** makes a driver's hour cost `floor` times the wage. To the platform that is a higher wage,
# and it still chooses how many work.

# %%
top_up = (floor - 1) * wage * hours * cp.sum(model.hv_fleet)
floored = solve(model.profit - top_up)

# %% [markdown]
# **A public operator** maximises **welfare**, which is profit plus riders' surplus.

# %%
public = solve(model.welfare)

# %% tags=["hide-input"]
rent = capped.prices["cap"] * permits
rows = {
    "no policy": effects(base, base.profit),
    "cap, permits free": effects(capped, capped.profit),
    "cap, permits sold": effects(capped, capped.profit - rent, rent),
    "service area": effects(area, area.profit),
    "empty driving": effects(
        charged, charged.value, charged.profit - charged.value
    ),
    "floor on pay": effects(floored, floored.value),
    "public operator": effects(public, public.profit),
}
show.table(pd.DataFrame(rows).T.rename_axis("policy"), "policies", digits)

# %% tags=["remove-input"]
drivers_pay = wage * hours * (floor * floored.hv_fleet.sum() - base.hv_fleet.sum())
if base.av_fleet.mean() < shown:
    on_permits = (
        "At this cost the platform wants no AVs, so a permit is worth nothing."
    )
else:
    on_permits = f"Under the cap, one more permit is worth {capped.prices['cap']:,.2f} dollars a day."
if base.hv_fleet.mean() < shown or floor == 1:
    on_pay = "The floor changes no driver's pay."
else:
    on_pay = (
        f"The floor raises the pay for an hour by {100 * (floor - 1):g}%, and drivers' total pay "
        f"{'rises' if drivers_pay > 0 else 'falls'} by {abs(drivers_pay):,.{digits}f} dollars a day."
    )
show.text(
    on_permits,
    on_pay,
    "The public operator sets each fare at the cost of the ride, so it makes no profit and serves",
    f"{public.demand.sum():,.0f} riders, against {base.demand.sum():,.0f}.",
    "The table puts no price on congestion, which those rides and the empty driving would add to.",
)

# %% [markdown]
# ## What the answer rests on
#
# We now put all the assumptions on one scale. One zone is enough for that, and is quick to solve. For each assumption
# we ask how many AVs the platform wants at this run's cost, and what it **gains** over the better of the two fleets
# alone. Then we ask the same if it keeps its **old fleet**, the AVs that it chose before, and changes only its drivers
# and fares. Last, we let an AV's cost vary. The gain has a sharp **peak** at the $k$ where each fleet alone would earn
# the same, so we measure it there too.


# %% tags=["hide-input"]
def best(market, objective=None, rules=None, avs=None, drivers=None):
    """Solve under an assumption, with a given number of AVs or drivers if any."""
    model = day.Model(market)
    constraints = rules(model) if rules else []
    for fleet, size in (model.av_fleet, avs), (model.hv_fleet, drivers):
        if size is not None:
            constraints.append(cp.mean(fleet) == size)
    return model.solve(objective(model) if objective else None, constraints)


def earned(fleet, market, objective=None, rules=None):
    """What "hv", "av" or "mixed" earns. CVXPY is needed only if the assumption touches that fleet."""
    if fleet != "hv" and objective is with_parking:
        return best(market, objective, drivers=0 if fleet == "av" else None).value
    if fleet != "av" and (rules or objective in supplies.values()):
        return best(
            market, objective, rules, avs=0 if fleet == "hv" else None
        ).value
    return day.solve(market, fleet, progress=False).profit


def peak_gain(by_drivers, market, *change):
    """What mixing gains, in percent, where AVs alone earn as much as drivers alone."""

    @cache
    def lead(k):  # Of AVs over drivers. The roots make it nearly linear in k.
        by_avs = earned("av", market.replace(k=k), *change)
        return max(by_avs, 0) ** 0.5 - by_drivers**0.5

    if by_drivers <= 0 or lead(0.001) <= 0:
        return np.nan
    tie = brentq(lead, 0.001, 2 * fare / market.wage, xtol=1e-4)
    return percent_over(by_drivers, earned("mixed", market.replace(k=tie), *change))


def percent_over(before, after):
    return 100 * (after / before - 1) if before > 0 else np.nan


# %% [markdown]
# One assumption is new: that riders' willingness to pay is exponential, fitted to the same fare and trips.

# %% tags=["hide-input"]
tail = mav.Exponential(fare - wage)
observed = city.grouped(1)
riders = day.City(observed.trips / tail.share(fare), observed.minutes, period)
variants = {"as assumed": (one_zone,)}
variants |= {name: (one_zone.replace(**new),) for name, new in markets.items()}
variants["cheap parking"] = (one_zone, with_parking)
variants |= {name: (one_zone, change) for name, change in supplies.items()}
for length in (shift, 2 * shift):
    rules = partial(with_shifts, length=length)
    variants[f"fixed {shift_of(length)}"] = (at_will, None, rules)
variants["exponential riders"] = (one_zone.replace(city=riders, willingness=tail),)

fleet, rows = best(one_zone).av_fleet.mean(), {}
for name, variant in variants.items():
    free, stuck = best(*variant), best(*variant, avs=fleet)
    by_drivers = earned("hv", *variant)
    single = max(by_drivers, earned("av", *variant))
    rows[name] = {
        "AVs": free.av_fleet.mean(),
        "gain (%)": percent_over(single, free.value),
        "gain with the old fleet (%)": percent_over(single, stuck.value),
        "loss with the old fleet (%)": -percent_over(free.value, stuck.value),
        "peak gain (%)": peak_gain(by_drivers, *variant),
    }
answers = pd.DataFrame(rows).T.rename_axis("assumption")
show.table(answers, "ranking", dict.fromkeys(answers, 1) | {"AVs": digits})

# %% tags=["remove-input"]
fleets, gains_here, gains_if_stuck, losses, gains = (
    answers[name] for name in answers
)
show.results(
    profit=base.profit,
    avs=base.av_fleet.mean(),
    permit_price=capped.prices["cap"],
    profit_with_cap=capped.profit,
    profit_with_charge=charged.value,
    profit_with_floor=floored.value,
    avs_with_parking=parking.av_fleet.mean(),
    avs_with_own_price=by_own_price.av_fleet.mean(),
    avs_with_one_pay=by_one_pay.av_fleet.mean(),
    fewest_avs=fleets.min(),
    most_avs=fleets.max(),
    least_peak_gain_percent=gains.min(),
    most_peak_gain_percent=gains.max(),
    worst_loss_percent=losses.max(),
)

# %% tags=["hide-input"]
order = (fleets - fleet).iloc[1:].abs().sort_values().index
moves_gain_most = (gains - gains.iloc[0]).fillna(0).abs().idxmax()
figure, panels = plots.new_figure(1, 2, height=4, sharey=True)
for axes, found, color in zip(
    panels, (fleets, gains), ("av", "mixed"), strict=True
):
    before = found["as assumed"]
    axes.hlines(order, before, found[order], plots.COLORS[color], lw=2)
    axes.plot(found[order], order, "o", color=plots.COLORS[color], clip_on=False)
    axes.axvline(before, color="0.4", lw=1)
    axes.set_xlim(0, None)
    axes.locator_params("x", nbins=3)
panels[0].set_xlabel("AVs")
panels[1].set_xlabel("peak gain from\nmixing (%)")
show.figure(
    figure,
    "ranking",
    caption="Each assumption moves the answer from the grey line to its dot. They are ranked by how far they move the "
    f"number of AVs. The peak gain moves most under “{moves_gain_most}”.",
    alt="For each assumption, the number of AVs and the peak gain from mixing, against their values as first assumed.",
)

# %% tags=["remove-input", "main-result"]
pays = gains > 0.005
fewest, most = vehicles(fleets.min()), vehicles(fleets.max())
is_worse = gains_if_stuck.iloc[1:] < -0.05  # As the table rounds it.
show.text(
    f"With {city.n} district{'s' if city.n > 1 else ''}, the platform wants {vehicles(base.av_fleet)} AVs.",
    "As one zone, under one changed assumption at a time, it wants",
    f"from {fewest} AVs to {most}." if fewest != most else f"{most} AVs each time.",
    f"At some cost of AVs, mixing pays under all of them, by {gains.min():.1f}% to {gains.max():.1f}% at its peak."
    if pays.all()
    else f"Mixing was found to pay under {pays.sum()} of the {len(pays)}.",
    f"But under {is_worse.sum()} of the {len(is_worse)} changes, keeping the old fleet earns less than the better "
    f"fleet alone, by up to {-gains_if_stuck.min():.1f}%."
    if is_worse.any()
    else "",
)

# %% tags=["remove-input"]
by_chance = gains["as assumed"], gains[f"mean {shift_of(2 * shift)}"]
by_clock = gains[f"fixed {shift_of(shift)}"], gains[f"fixed {shift_of(2 * shift)}"]
if gains_here.notna().any():
    show.text(
        f"At this run's cost of AVs, mixing gains from {gains_here.min():z.1f}% to {gains_here.max():z.1f}%, and the",
        f"old fleet loses up to {losses.max():z.1f}% of the best profit.",
    )
if np.isfinite([by_chance, by_clock]).all():
    show.text(
        "Doubling the shift takes the peak gain from {:z.1f}% to {:z.1f}% if drivers quit by chance,".format(
            *by_chance
        ),
        "and from {:z.1f}% to {:z.1f}% if shifts have a fixed length.".format(
            *by_clock
        ),
    )

# %% [markdown] tags=["example-only"]
# ## What to take away
#
# These hold for Manhattan at the book's own parameters. The figure above says how they fare in this run.
#
# - **That mixing pays survives** every assumption that we tried, in some band of the AV's cost. At its peak it gains up
#   to about a tenth of the profit, and at a given cost it can gain next to nothing.
# - **The number of AVs does not survive.** A small change in either fleet's cost moves it a long way. A rising supply
#   of drivers moves it down or up, depending on how they are paid.
# - **A wrong fleet can forfeit more than the whole gain.** It loses a few percent of the profit, but a few percent is
#   all that mixing had to offer. The platform can then earn less than with the better fleet alone.
# - **Long shifts need not make drivers resemble AVs.** They seem to when drivers quit by chance, since some then stay
#   through the night. With shifts of a fixed length the gain hardly moves.
# - **This day has three reasons to mix:** the map, the clock, and a supply of drivers that rises with their pay.

# %% [markdown]
# ## Related work
#
# Others ask such questions of richer models. For Lian and van Ryzin, a fixed fleet of AVs and a flexible supply of
# drivers meet uncertain demand, and cheaper AVs need not mean lower fares. Benjaafar, Wang and Yang let drivers choose
# where to wait, and find cases in which AVs raise drivers' effective wage. Ao, Gao, Lai and Li study a ban on AV
# pickups in busy areas, and a minimum wage, which protects drivers up to the point where the platform replaces most of
# them. We read only their abstracts, and [the bibliography](bibliography.md) has the references.
#
# ## Exercises

# %% [markdown] tags=["exercise"]
# **Exercise (pencil): One pay for all.**
# In the single zone with steady demand, suppose that the platform must pay every driver the last one's price. How many
# does it hire? Check with $N_0 = 1000$, $k = 0.8$ and $\varepsilon = 5$.

# %% [markdown] tags=["solution"]
# **Solution.** Now $N$ drivers cost $wN(N/N_0)^{1/\varepsilon}$, so one more costs $1 + 1/\varepsilon$ times that
# driver's own price. Setting this to $kw$ gives $N = N_0 (k\varepsilon/(1 + \varepsilon))^{\varepsilon}$. The platform
# holds back its hiring to keep the pay low.

# %% tags=["solution"]
bill = 1000 * cp.power(steady.hv_fleet[0] / 1000, 1.2)
one_pay = steady.solve(steady.profit + wage * (steady.hv_fleet[0] - bill))
print(f"by hand: {1000 * (0.8 * 5 / 6) ** 5:.2f}")
print(f"computed: {one_pay.hv_fleet[0]:.2f}")

# %% [markdown] tags=["exercise", "example-only"]
# **Exercise (code): A fee in place of a cap.**
# Cap the AVs of `figure_1` at 0.2. Then drop the cap, and charge each AV the permit's price. How many are used? Would
# that work for the cap of 0.5?

# %% [markdown] tags=["solution", "example-only"]
# **Solution.** The same number, since that is what the price means. But 0.5 lies within the drop. At that fee the
# platform is indifferent between many fleets, so a fee cannot do the cap's work.

# %% tags=["solution", "example-only"]
small = mav.Model(figure_1)
avs = cp.sum(small.av_fleet)
fee = small.solve(constraints={"cap": avs <= 0.2}).prices["cap"]
used = small.solve(small.profit - fee * avs).av_fleet.sum()
print(f"a fee of {fee:.5f} leaves {used:.4f} AVs")

# %% [markdown] tags=["exercise"]
# **Exercise (open): Half way to a public operator.**
# The city lets the platform keep nine tenths of its profit, and asks for the most welfare. How much do riders gain for
# each dollar that the platform loses? Why is the first dollar so cheap?

# %% [markdown] tags=["solution"]
# **Solution.** Profit is flat at its peak, while riders' surplus is not. So the first cut in fares costs the platform
# almost nothing. The constraint is convex, because profit is concave.

# %% tags=["solution"]
town = day.Model(one_zone)
private = town.solve()
held = town.solve(town.welfare, {"profit": town.profit >= 0.9 * private.profit})
riders_gain = held.consumer_surplus - private.consumer_surplus
print(f"riders gain {riders_gain / (0.1 * private.profit):.2f} for each dollar")
