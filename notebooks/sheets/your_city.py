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
# Would drivers survive cheaper AVs in this city? This sheet goes with the chapter on your city. The costs are your own.
# Give answers to four decimals, and show your working.

# %% tags=["parameters"]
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

# %% [markdown]
# ## What you need
#
# If a file is named above, put it beside your code. Otherwise the city is the book's invented town. A driver costs
# $w = \omega(1-\beta)$ per period, and an AV $s = kw$. For the code, start from this.

# %%
import mixedav as mav

table = mav.examples.trip_table
table = file or table  # if file
network = mav.read_network(
    table,
    origin=origin,  # if origin
    destination=destination,  # if destination
    count=count,  # if count
    sheet=sheet,  # if sheet
    transpose=transpose,  # if transpose
    zones=zones,  # if zones
    encoding=encoding,  # if encoding
)
network = network.core() if core else network  # if core
market = mav.Market(network, beta, k, omega, mav.as_willingness(willingness))

# %% tags=["solution"]
band = mav.thresholds(market)

# %% [markdown]
# ## Exercises

# %% [markdown] tags=["exercise"]
# **Exercise 1 (code): The band.**
# Find both ends of the mixed band with `mav.thresholds`. At your $k$, what are the profit and the drivers' share of all
# rides?

# %% tags=["boxes"]
{
    "1: band from": ("the band's lower end", 0.0001),
    "1: band to": ("the band's upper end", 0.0001),
    "1: profit": ("the profit", 0.0001),
    "1: drivers' share": ("the drivers' share of rides", 0.0001),
}

# %% [markdown] tags=["solution"]
# **Solution.** The band lies between $1/(2-\beta)$ and 1, as on any network.

# %% tags=["solution"]
best = mav.solve(market)
answers = {"1: band from": band[0], "1: band to": band[1], "1: profit": best.profit}
answers["1: drivers' share"] = best.hv_rides.sum() / (best.demand.sum() or 1)

# %% [markdown] tags=["exercise"]
# **Exercise 2 (pencil): Slightly dearer AVs.**
# From the size of the AV fleet alone, estimate the fall in profit if $k$ rises by 0.001. Is the true fall more or less?

# %% tags=["boxes"]
{
    "2: AVs": ("the number of AVs", 0.0001, 0.0001),
    "2: fall": ("your estimate of the fall", 0.0001, 0.0001),
}

# %% [markdown] tags=["solution"]
# **Solution.** With the same plan, each AV costs $0.001\,w$ more. The platform may change its plan, so the true fall is
# no greater.

# %% tags=["solution"]
answers["2: AVs"] = best.av_fleet.sum()
answers["2: fall"] = 0.001 * market.w * best.av_fleet.sum()

# %% [markdown] tags=["exercise"]
# **Exercise 3 (code): The way home.**
# Reverse every trip, with `mav.Network.from_trips(network.trips.T)`. Where is the band now, and why may it move?

# %% tags=["boxes"]
{
    "3: band from": ("the band's lower end", 0.0001),
    "3: band to": ("the band's upper end", 0.0001),
}

# %% [markdown] tags=["solution"]
# **Solution.** Drivers join before a trip and leave after one, so turnover does not treat the two directions alike.

# %% tags=["solution"]
back = market.replace(network=mav.Network.from_trips(network.trips.T))
answers["3: band from"], answers["3: band to"] = mav.thresholds(back)
