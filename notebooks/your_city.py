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
# What would the model do with your trips? This chapter reads a trip table, says what it found, and solves it. Point it
# at your own file:
#
# ```bash
# mixedav run your_city -p file trips.csv
# ```
#
# The file may hold a row per trip, a row per pair of zones, or a matrix; [Trip tables](trip_tables.md) has the
# details. Without one, the chapter uses an invented town of seven zones.

# %% tags=["parameters", "remove-input"]
file = None
origin = None
destination = None
count = None
sheet = None
transpose = False
core = False
beta = 0.8
k = 0.9
omega = 1.0

# %% tags=["hide-input"]
import warnings

import mixedav as mav
import numpy as np
import pandas as pd
from mixedav import plots
from mixedav.compendium import show

file, origin, destination, count, sheet, transpose, core, beta, k, omega = (
    show.parameters(
        file=file,
        origin=origin,
        destination=destination,
        count=count,
        sheet=sheet,
        transpose=transpose,
        core=core,
        beta=beta,
        k=k,
        omega=omega,
    )
)

# %% [markdown]
# ## What was read
#
# Check these notes first. They name the columns that were used, and count everything that was left out.

# %%
# A warning about dropped rows is also in the notes.
with warnings.catch_warnings(action="ignore", category=UserWarning):
    path = file or mav.examples.trip_table
    network = mav.read_network(path, origin, destination, count, sheet, transpose)
network = network.core() if core else network
network

# %% tags=["remove-input"]
if core:
    show.text(
        "Only the core, which meets the paper's Assumption 1, is solved below."
    )
else:
    try:
        kept = network.core().notes[-1]
        show.text(
            "Setting core to true would apply the paper's Assumption 1.", kept
        )
    except ValueError as reason:
        show.text(str(reason))

# %% [markdown]
# As [in Manhattan](manhattan.ipynb#what-is-assumed), the trips stand for potential riders, every trip takes one period,
# and willingness to pay is uniform on $[0, 1]$. Profit is a total over the table's trips, and fleets are in
# vehicle-periods.
#
# ## Imbalance
#
# A vehicle that ends a trip where few trips start must wait or move empty. That is where drivers can beat cheaper AVs.
# A zone's **imbalance** is its arrivals minus its departures, over their sum.

# %% tags=["hide-input"]
surplus = (
    np.maximum(network.theta @ network.A - network.theta, 0).sum()
    / network.theta.sum()
)
show.figure(
    plots.imbalance(network),
    "imbalance",
    caption=f"If every potential rider rode, {surplus:.1%} of trips would end with a vehicle to spare.",
    alt="The imbalance of each zone, in order from the zones that lose most vehicles to those that gain most.",
)

# %% [markdown]
# ## The regimes against k

# %%
market = mav.Market(network, beta, k, omega)
band = mav.thresholds(market)
swept = mav.sweep(market, k=band.grid(46 if network.n < 300 else 22))

# %% tags=["hide-input"]
if band[1] - band[0] > 1e-9:
    regimes = f"AVs alone are best up to k = {band[0]:.4f}, and drivers alone from k = {band[1]:.4f}."
else:
    beyond = (
        "drivers take over" if swept["hv_only_profit"].any() else "nobody is served"
    )
    regimes = f"The mixed band is empty. AVs are used up to k = {band[0]:.4f}, and beyond that {beyond}."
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
show.table(
    swept.set_index("k")[["regime", "profit", "hv_only_profit", "av_only_profit"]],
    "sweep",
    rows=4,
)

# %% [markdown]
# ## Fares, pay and fleets by zone

# %%
result = mav.solve(market)
result

# %% tags=["hide-input"]
show.figure(
    plots.by_zone(result),
    "zones",
    caption=f"The optimum at k = {k:g}, where the regime is {result.regime}. Pay is shown where drivers serve rides.",
    alt="Fare, pay per ride and vehicles of each fleet, for the zones in order of imbalance.",
)
zones = (
    result.to_frame()
    .assign(imbalance=network.imbalance)
    .sort_values("theta", ascending=False, kind="stable")
)
zones["price"] = zones["price"].where(zones["theta"] > 0)
zones["pay"] = zones["compensation"].where(zones["hv_rides"] > 0)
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
show.table(zones[columns], "zones", digits=2, rows=12)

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
year = mav.Network(network.A, 365 * network.theta)
yearly = mav.solve(market.replace(network=year))
print("profit scales:", np.isclose(yearly.profit, 365 * result.profit))
print("fares stay:   ", np.allclose(yearly.price, result.price))

# %% [markdown] tags=["exercise"]
# **Exercise (open): The way home.**
# Reverse every trip, as the evening reverses the morning. Is the band the same? Why might it not be?

# %% [markdown] tags=["solution"]
# **Solution.** It need not be. Drivers leave after a trip and join before one, so turnover suits a city whose riders
# thin out along their way. Reversing the trips changes which zones can set a fare for the flow, and which way it thins.

# %% tags=["solution"]
evening = market.replace(network=mav.Network.from_trips(network.trips.T))
both = pd.DataFrame([band, mav.thresholds(evening)], ["as read", "reversed"])
show.table(both, "reversed")
