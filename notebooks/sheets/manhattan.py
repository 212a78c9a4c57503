# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Your Manhattan
#
# Does a real city have a mixed band? This sheet goes with the chapter on Manhattan. The hours and the costs are your
# own. Give answers to four decimals, and show your working.

# %% tags=["parameters"]
hours = [7, 10]
beta = 0.8
k = 0.92
omega = 1.0
willingness = "uniform:1"

# %% [markdown]
# ## What you need
#
# A driver stays another period with probability $\beta$, and must earn $\omega$ over the whole stay. An AV costs $k$
# times as much per period. A zone's imbalance is its arrivals minus its departures, over their sum.

# %%
import mixedav as mav

network = mav.manhattan(hours).core()
market = mav.Market(network, beta, k, omega, mav.as_willingness(willingness))

# %% tags=["solution"]
band = mav.thresholds(market)

# %% [markdown]
# ## Exercises

# %% [markdown] tags=["exercise"]
# **Exercise 1 (pencil): Before you compute.**
# How many periods does a driver stay, on average? What do a driver and an AV cost per period? In any city AVs alone are
# best for $k \le 1/(2-\beta)$. What is that bound for you?

# %% tags=["boxes"]
{
    "1: stay": ("the mean stay, in periods", 0.0001),
    "1: w": ("a driver's cost per period", 0.0001),
    "1: s": ("an AV's cost per period", 0.0001),
    "1: bound": ("the bound on $k$", 0.0001),
}

# %% [markdown] tags=["solution"]
# **Solution.** The stay is $1/(1-\beta)$. The costs are $w = \omega(1-\beta)$ and $s = kw$.

# %% tags=["solution"]
answers = {"1: stay": 1 / (1 - beta), "1: w": market.w, "1: s": market.s}
answers["1: bound"] = 1 / (2 - beta)

# %% [markdown] tags=["exercise"]
# **Exercise 2 (code): Where vehicles pile up.**
# Which of `network.labels` has the highest `network.imbalance`? Solve the market with `mav.solve`, and give the fare
# there and the highest fare of all. Why do they differ?

# %% tags=["boxes"]
{
    "2: zone": ("the name of the zone", None),
    "2: its fare": ("the fare there", 0.0001),
    "2: highest fare": ("the highest fare", 0.0001),
}

# %% [markdown] tags=["solution"]
# **Solution.** A cheap ride is a way to move a vehicle out of a zone that has too many.

# %% tags=["solution"]
best = mav.solve(market)
crowded = network.imbalance.argmax()
answers |= {"2: zone": network.labels[crowded], "2: its fare": best.price[crowded]}
answers["2: highest fare"] = best.price.max()

# %% [markdown] tags=["exercise"]
# **Exercise 3 (code): The mixed band.**
# Find both ends of the band with `mav.thresholds`. At your $k$, what share of all rides do drivers serve, and by what
# percentage does the best profit exceed that of the better fleet alone?

# %% tags=["boxes"]
{
    "3: band from": ("the band's lower end", 0.0001),
    "3: band to": ("the band's upper end", 0.0001),
    "3: drivers' share": ("the drivers' share of rides", 0.0001),
    "3: gain (%)": ("the gain, in percent", 0.002),
}

# %% [markdown] tags=["solution"]
# **Solution.** The band lies between the bound of Exercise 1 and $k = 1$. Pass `fleet` to `mav.solve` for one fleet.

# %% tags=["solution"]
alone = max(mav.solve(market, fleet=fleet).profit for fleet in ("hv", "av"))
answers |= {"3: band from": band[0], "3: band to": band[1]}
answers["3: drivers' share"] = best.hv_rides.sum() / (best.demand.sum() or 1)
answers["3: gain (%)"] = 100 * (best.profit / alone - 1) if alone else 0.0
