# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # A scenario
#
# One day of one city, under the policies that you set. There is none by default, and any of them can be combined:
#
# ```bash
# mixedav run scenario -p permits 500 -p charge 10
# ```
#
# To set several scenarios side by side for a memo, run them as [a study](rerun.md). [What if?](what_if.ipynb) explains
# each policy, and shows how far the answers can be trusted.

# %% tags=["parameters", "remove-input"]
permits = None
area = None
charge = 0.0
floor = 1.0
parked = 0.0
scale = 1.0
fare = 48.0
wage = 25.0
k = 0.78
shift = 4.0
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
from dataclasses import replace

import cvxpy as cp
import numpy as np
import pandas as pd
from mixedav import day, plots
from mixedav_book import show

show.parameters(globals())
options = show.reading(globals())

# %% [markdown]
# ## The city and the assumptions

# %% tags=["reads-file", "hide-input", "assumptions"]
with show.warned():
    if file:
        sample = day.read_city(file, period, zones, **options)
    else:
        sample = day.manhattan(period, zones)

# A district goes by its busiest zone. The reader's "Harbour and 3 more" will also do.
names = [str(district[0]) for district in sample.members]
labels = [str(label) for label in sample.labels]
city = replace(sample, trips=scale * sample.trips, labels=names)
for name in area or []:
    if name not in names + labels:
        raise ValueError(
            f"area must name districts, but there is none called {name!r}. "
            f"The districts are {', '.join(map(repr, names))}."
        )

# Fares are by pair in every scenario, since a service area needs that.
# AVs that cost nothing at all would idle in any number.
market = day.calibrate(city, fare, wage, max(k, 0.001), shift, fares="pair")
model = day.Model(market)

# %% tags=["remove-input", "assumptions"]
digits = 0 if (city.trips * city.minutes).sum() / 1440 >= 100 else 2
show.text(
    f"**The city** is {'that of the file' if file else 'Manhattan'}, with {city.trips.sum():,.{digits}f} trips a day",
    f"in {city.n} district{'s' if city.n > 1 else ''}.",
    "If the data are a sample, so are the fleets and the money: set `scale`."
    if file and scale == 1
    else "",
    f"Each trip in the data stands for {scale:,.10g}, so a small sample's chance peaks are magnified too."
    if scale != 1
    else "",
    "Only the trips and their minutes are **measured**:",
)
show.notes(city.notes)
show.text(
    f"It is **assumed** that those riders paid {fare:,.2f} dollars for an hour of riding, and that what riders would",
    f"pay is spread evenly up to {2 * fare - wage:,.2f}. A driver's hour costs {wage:,.2f}, and an AV's",
    f"{market.k * wage:,.2f}, all day long. Drivers join at any time and quit by chance, after about {shift:g} hours.",
    f"One platform knows the day's demand, and sets a fare for each pair of districts every {period} minutes, to earn",
    "the most. Travel times do not depend on its plan, and congestion has no price. This model extends that of Wei,",
    "Pedarsani and Coogan, and is not theirs. Read its figures as a comparison, not a forecast: the number of AVs",
    "moves a long way with either fleet's cost.",
)
show.text(
    "**The policies.** `permits` is the most AVs allowed, and permits are free. AVs carry riders only between the",
    "districts in `area`, but may drive empty anywhere. Either fleet pays `charge` dollars for an hour of empty",
    "driving. `floor` multiplies the cost of a driver's hour and nothing else, whereas `wage` also sets an AV's cost",
    "and what riders would pay. A waiting AV saves the share `parked` of its cost, up to 0.999.",
)
show.text(
    "**The results** are for one day. `profit` is in dollars, after any charge. `avs` is the fleet of AVs, and",
    "`drivers` the mean number on the road. `rides` counts the riders served, and `mean_fare` is in dollars a ride.",
    "`empty_hours` is both fleets' driving between districts with no rider. `riders_surplus` is what riders would have",
    "paid beyond their fares, in dollars.",
)

# %% tags=["remove-input", "assumptions"]
LETTERS = 1400  # Of zones' names: as many as a memo of two pages has room for.
members = [list(map(str, district)) for district in city.members]
membership = pd.Series(members, names).explode()
is_cut = len("; ".join(membership)) > LETTERS


def listed(district):
    ends = np.cumsum([len(zone) + 2 for zone in district])
    fit = max((ends <= LETTERS / city.n).sum(), 1) if is_cut else len(district)
    more = f" and {len(district) - fit:,} more" if district[fit:] else ""
    return "; ".join(district[:fit]) + more


districts = pd.DataFrame({"trips": city.trips.sum(axis=(0, 2))}, names)
if is_grouped := len(membership) > city.n:
    districts["its zones"] = [listed(district) for district in members]
show.table(districts.rename_axis("district"), "districts", digits)
if is_grouped and is_cut:
    in_full = pd.DataFrame({"district": membership.index}, membership.to_numpy())
    show.table(in_full.rename_axis("zone"), "zones", rows=2)

# %% [markdown]
# ## The day

# %% tags=["hide-input"]
hours, stays = period / 60, np.eye(city.n)
driving = city.minutes / 60 * (1 - stays)
empty_hours = cp.sum(cp.multiply(driving, model.hv_moves + model.av_moves))
parked_hours = hours * cp.sum(cp.multiply(stays, model.av_moves))
drivers_hours = hours * cp.sum(model.hv_fleet)

profit = model.profit - charge * empty_hours - (floor - 1) * wage * drivers_hours
profit += min(parked, 0.999) * market.k * wage * parked_hours

limits = []
if permits is not None:
    limits.append(cp.mean(model.av_fleet) <= permits)
if area is not None:
    inside = np.isin(names, area) | np.isin(labels, area)
    limits.append(
        cp.sum(cp.multiply(~np.outer(inside, inside), model.av_rides)) <= 0
    )

found = model.solve(profit, limits, progress=False)

# %% tags=["remove-input"]
rides = found.demand.sum()
results = {
    "profit": found.value if rides else 0.0,
    "avs": found.av_fleet.mean(),
    "drivers": found.hv_fleet.mean(),
    "rides": rides,
    "mean_fare": found.revenue / rides if rides else None,
    "empty_hours": (driving * (found.hv_moves + found.av_moves)).sum(),
    "riders_surplus": found.consumer_surplus,
}
show.results(**results)

# %% tags=["remove-input", "main-result"]
if rides:
    said = {name: f"{value:,.{digits}f}" for name, value in results.items()}
    show.text(
        f"The platform earns {said['profit']} dollars a day from {said['rides']} rides, at a mean fare of",
        f"{results['mean_fare']:,.2f}. It has {said['avs']} AVs, and on average {said['drivers']} drivers on the road.",
        f"Together they drive empty for {said['empty_hours']} hours.",
        f"The charge on that raises {charge * results['empty_hours']:,.{digits}f} dollars."
        if charge
        else "",
    )
else:
    show.text(
        "Nobody is served, since no fare that riders accept covers the cost of a ride."
    )

# %% tags=["hide-input"]
figure, axes = plots.new_figure()
plots.fleets_by_period(axes, found)
plots.legend_above(axes)
show.figure(
    figure,
    "vehicles",
    caption="The vehicles at work in each period.",
    alt="Vehicles on the road through the day: any AVs as a level base, and any drivers stacked on it.",
)

# %% tags=["hide-input"]
by_district = found.to_frame("zone")
served = pd.DataFrame(
    {
        "rides": by_district["demand"],
        "by AV (%)": 100 * by_district["av_rides"] / by_district["demand"],
        "mean fare ($)": by_district["fare"],
    }
).rename_axis("from district")
show.table(
    served, "by-district", {"rides": digits, "by AV (%)": 1, "mean fare ($)": 2}
)
