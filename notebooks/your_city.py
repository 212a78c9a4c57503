# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Your city
#
# What would the model do with your trips? This chapter reads a trip table, says what it found, and solves it.

# %% [markdown] tags=["example-only"]
# Point it at your own file:
#
# ```bash
# mixedav run your_city -p file trips.csv
# ```
#
# The file may hold a row per trip, a row per pair of zones, or a matrix, and a folder or a zip of such files adds up.
# [Trip tables](trip_tables.md) has the details. Without a file, the chapter uses an invented town of seven zones.

# %% tags=["parameters", "remove-input"]
file = None
origin = None
destination = None
count = None
sheet = None
transpose = False
zones = None
encoding = None
core = False
beta = 0.8
k = 0.9
omega = 1.0
willingness = "uniform:1"

# %% tags=["hide-input"]
import mixedav as mav
import numpy as np
import pandas as pd
from mixedav import plots
from mixedav_book import show

show.parameters(globals())
options = show.reading(globals())

# %% [markdown]
# ## What was read
#
# Check these notes first. They name the columns that were used, and count everything that was left out. A warning
# comes before them if trips were lost, or if the file could be read in another way.

# %% tags=["reads-file"]
path = file or mav.examples.trip_table
with show.warned():
    whole = mav.read_network(path, zones=zones, **options)
network = whole.core() if core else whole
show.trips(network)

# %% tags=["remove-input"]
try:
    kept = network if core else whole.core()
except ValueError as reason:
    show.text(str(reason))
else:
    is_whole = np.count_nonzero(kept.A) == np.count_nonzero(whole.A)
    if is_whole and core:
        show.unused("core", "the network meets Assumption 1.")
    elif is_whole:
        show.text("The network meets the paper's Assumption 1 as it stands.")
    elif core:
        show.text(
            "Only this core, which meets the paper's Assumption 1, is solved."
        )
    else:
        show.text(
            "The whole network is solved. Setting `core` to true would keep only the part that meets the paper's",
            f"Assumption 1. {kept.notes[-1]}",
        )

# %% [markdown]
# The model [assumes](manhattan.ipynb#what-is-assumed) that the trips stand for potential riders, that every trip takes
# one period, and that riders everywhere have the same `willingness` to pay, in the same money as `omega`. Profit is a
# total over the table's trips, and fleets are in vehicle-periods.

# %%
market = mav.Market(network, beta, k, omega, willingness)
with show.warned():
    result = mav.solve(market)
    band = mav.thresholds(market)

# %% tags=["remove-input"]
rides = result.demand.sum()
show.results(
    regime=result.regime,
    profit=result.profit,
    av_only_below=band.av_only_below,
    hv_only_above=band.hv_only_above
    if market.w < willingness.price(np.array(0.0))
    else None,
    rides=rides,
    hv_share=result.hv_rides.sum() / rides if rides else None,
    proved=result.optimal,
)

# %% [markdown]
# ## Imbalance
#
# A vehicle that ends a trip where few trips start must wait or move empty. That is where drivers can beat cheaper AVs.
# A zone's **imbalance** is its arrivals minus its departures, over their sum.

# %% tags=["hide-input"]
surplus = (
    np.maximum(network.theta @ network.A - network.theta, 0).sum()
    / network.theta.sum()
)
if surplus < 1e-9:
    spare = "every zone would get back as many vehicles as it sends out"
else:
    share = f"{surplus:.1%}" if surplus >= 0.001 else "under 0.1%"
    spare = f"{share} of trips would end with a vehicle to spare"
show.figure(
    plots.imbalance(network),
    "imbalance",
    caption=f"If every potential rider rode, {spare}.",
    alt="The imbalance of each zone, in order from the zones that lose most vehicles to those that gain most.",
)

# %% [markdown]
# ## The regimes against k
#
# The **band** runs from the first $k$ at which mixing the fleets pays to the last. Most cities are mixed all through
# it, but some go back to AVs alone on a stretch inside, so the sweep solves each $k$ and reports its regime. The table
# keeps the rows where the regime changes, and the one where mixing gains most.

# %%
with show.warned():
    swept = mav.sweep(market, k=band.grid(46 if network.n < 300 else 22))

# %% tags=["hide-input"]
inside = swept[swept["k"].between(band[0] + 1e-6, band[1] - 1e-6)]
unmixed = inside.loc[inside["regime"] == "av-only", "k"]
if band[1] - band[0] > 1e-9:
    verdict = f"AVs alone are best up to k = {band[0]:.4f}, and drivers alone from k = {band[1]:.4f}."
    regimes = verdict
    if len(unmixed):
        regimes += (
            f" In between, AVs alone are best again at {len(unmixed)} of the {len(inside)} values of k that were "
            f"solved, first at k = {unmixed.min():.4f}."
        )
    elif len(inside):
        regimes += f" In between, the fleet is mixed at all {len(inside)} values of k that were solved."
elif swept["hv_only_profit"].any():
    regimes = verdict = (
        f"The mixed band is empty: drivers take over from AVs at k = {band[0]:.4f}."
    )
else:
    regimes = verdict = (
        f"The mixed band is empty, since a driver costs more than any rider would pay. AVs are used up to "
        f"k = {band[0]:.4f}, and beyond that nobody is served."
    )
show.figure(
    plots.profit_curves(swept, band),
    "profit",
    caption=regimes,
    alt="Profit of each fleet against k, with the gain from mixing below it.",
)
show.figure(
    plots.fleet_curves(swept, band),
    "fleets",
    caption="The two fleets and the mean fare over the same range.",
    alt="The sizes of both fleets against k, and below them the mean fare.",
)


# %% tags=["hide-input"]
def decimals(largest, figures):
    return int(np.clip(figures - 1 - np.floor(np.log10(largest or 1)), 0, 8))


regime = swept["regime"]
at_a_change = regime.ne(regime.shift()) | regime.ne(regime.shift(-1))
gain = swept["profit"] - swept[["hv_only_profit", "av_only_profit"]].max(axis=1)
gains_most = (gain == gain.max()) & (regime == "mixed")
profits = ["profit", "hv_only_profit", "av_only_profit"]
show.table(
    swept.set_index("k")[["regime", *profits]],
    "sweep",
    digits=dict.fromkeys(profits, decimals(swept["profit"].max(), 6)),
    rows=at_a_change | gains_most,
)

# %% [markdown]
# ## Fares, pay and fleets by zone

# %%
result

# %% tags=["remove-input", "main-result"]
if result.profit > 0:
    outcome = f"the regime is {result.regime}, and the profit is {result.profit:,.{decimals(result.profit, 4)}f}"
else:
    outcome = "nobody is served, since a ride by either fleet costs more than any rider would pay"
size = "one zone" if network.n == 1 else f"{network.n:,} zones"
show.text(f"In this city of {size}, at k = {k:g}, {outcome}.", verdict)

# %% tags=["hide-input"]
show.figure(
    plots.by_zone(result),
    "zones",
    caption=f"The optimum at k = {k:g}, zone by zone. Pay is shown only where drivers serve rides.",
    alt="Fare, pay per ride and vehicles of each fleet, for the zones in order of imbalance.",
)
by_zone = (
    result.to_frame()
    .assign(imbalance=network.imbalance)
    .sort_values("theta", ascending=False, kind="stable")
)
by_zone["price"] = by_zone["price"].where(by_zone["theta"] > 0)
by_zone["pay"] = by_zone["compensation"].where(by_zone["hv_rides"] > 0)
columns = [
    "theta",
    "imbalance",
    "price",
    "pay",
    "hv_rides",
    "av_rides",
    "hv_fleet",
    "av_fleet",
]
digits = dict.fromkeys(columns, decimals(by_zone["theta"].max(), 4))
digits |= {"imbalance": 2, "price": 2, "pay": 2}
show.table(by_zone[columns], "zones", digits=digits, rows=12)

# %% [markdown]
# ## Exercises

# %% [markdown] tags=["exercise"]
# **Exercise (pencil): Change the units.**
# Suppose that the table had counted a year's trips in place of a day's, 365 times as many. What happens to the fares,
# the profit and the band?

# %% [markdown] tags=["solution"]
# **Solution.** Revenue and costs both scale with the trips. So the profit grows by the same factor, and the fares and
# the band do not move.

# %% tags=["solution"]
year = market.replace(network=mav.Network(network.A, 365 * network.theta))
with show.warned():
    yearly, yearly_band = mav.solve(year), mav.thresholds(year)
print("profit scales:", np.isclose(yearly.profit, 365 * result.profit))
print("fares stay:   ", np.allclose(yearly.price, result.price))
print("band stays:   ", np.allclose(yearly_band, band))

# %% [markdown] tags=["exercise"]
# **Exercise (open): The way home.**
# Reverse every trip, as the evening reverses the morning. Is the band the same? Why might it not be?

# %% [markdown] tags=["solution"]
# **Solution.** It need not be, for two reasons. Suppose first that every trip is served. A zone needs as many AVs as
# the larger of its departures and its arrivals, which is the same both ways. But only a share $\beta$ of the drivers
# who arrive stay on, so it needs the larger of its departures and $\beta$ times its arrivals, which is not.
#
# Second, a fare is set where a trip starts. It can thin the trips out of one zone, but not those into one zone. So
# even AVs alone, which need the same fleet for every trip, can earn a different profit. The table separates the two.
# Its vehicles and its profit are per potential rider.


# %% tags=["solution"]
def compare(market, band):
    riders = market.network.theta.sum()
    departures = market.network.theta / riders
    arrivals = departures @ market.network.A
    return {
        "band from": band[0],
        "band to": band[1],
        "AVs for every trip": np.maximum(departures, arrivals).sum(),
        "drivers for every trip": np.maximum(departures, beta * arrivals).sum(),
        "profit of AVs alone": mav.solve(market, fleet="av").profit / riders,
    }


evening = market.replace(network=mav.Network.from_trips(network.trips.T))
with show.warned():
    both = {
        "as read": compare(market, band),
        "reversed": compare(evening, mav.thresholds(evening)),
    }
show.table(pd.DataFrame(both), "reversed")
