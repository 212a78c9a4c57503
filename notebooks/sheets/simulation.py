# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Your simulation
#
# Does a market of real, countable riders behave like the steady state? This sheet goes with the chapter on simulation.
# The numbers are your own. Give answers to four decimals, and show your working.

# %% tags=["parameters"]
beta = 0.8
k = 0.9
omega = 1.0
riders = 20000
seed = 0
willingness = "uniform:1"

# %% [markdown]
# ## What you need
#
# The market starts with no drivers. They join at the steady state's rate, and each stays another period with
# probability $\beta$. For the code, start from this city of three zones, under HV priority.

# %%
import mixedav as mav

network = mav.examples.hv_priority_wins.network
market = mav.Market(network, beta, k, omega, mav.as_willingness(willingness))

# %% tags=["solution"]
band = mav.thresholds(market)

# %% [markdown]
# ## Exercises

# %% [markdown] tags=["exercise"]
# **Exercise 1 (pencil): The warm-up.**
# What fraction of the steady fleet of drivers is present in period 5? In which period does it first reach 99%?

# %% tags=["boxes"]
{
    "1: in period 5": ("the fraction present in period 5", 0.0001),
    "1: periods to 99%": ("the first period with 99%", 0),
}

# %% [markdown] tags=["solution"]
# **Solution.** In period $t$ the fleet is a geometric sum, a fraction $1 - \beta^t$ of its limit.

# %% tags=["solution"]
import math

answers = {"1: in period 5": 1 - beta**5}
answers["1: periods to 99%"] = math.ceil(math.log(0.01) / math.log(beta))

# %% [markdown] tags=["exercise"]
# **Exercise 2 (code): Theory and a run.**
# Solve the market with `priority="hv"`, and give its profit and its number of drivers. Pass the result to
# `mav.simulate` with your `riders` and `seed` and 100 periods. What are the means of the same two over the last 50?
# Why does the profit fall short?

# %% tags=["boxes"]
{
    "2: profit": ("the steady profit", 0.0001),
    "2: drivers": ("the steady number of drivers", 0.0002),
    "2: mean profit": ("the run's mean profit", 0.001, 0.02),
    "2: mean drivers": ("the run's mean drivers", 0.001, 0.02),
}

# %% [markdown] tags=["solution"]
# **Solution.** Chance leaves some zones short of vehicles, and a lost ride is not made up later. Another version of
# NumPy may draw other numbers, so the means may differ by a percent or two.

# %% tags=["solution"]
best = mav.solve(market, priority="hv")
late = mav.simulate(best, riders, 100, seed).iloc[50:].mean()
answers |= {"2: profit": best.profit, "2: drivers": best.hv_fleet.sum()}
answers |= {"2: mean profit": late["profit"], "2: mean drivers": late["hv_fleet"]}
