# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Your market
#
# What does a ride cost by driver, and by AV? This sheet goes with the chapter on the model. The numbers are your own.
# Give answers to four decimals, and show your working.

# %% tags=["parameters"]
beta = 0.8
k = 0.9
omega = 1.0
willingness = "uniform:1"

# %% [markdown]
# ## What you need
#
# Every trip takes one period. A driver stays another period with probability $\beta$, and costs $w = \omega(1-\beta)$
# per period. New drivers join wherever they are needed. An AV costs $s = kw$ per period, and never leaves. For the
# code, start from this city of three zones.

# %%
import mixedav as mav

network = mav.examples.hv_priority_wins.network
market = mav.Market(network, beta, k, omega, mav.as_willingness(willingness))

# %% tags=["solution"]
band = mav.thresholds(market)

# %% [markdown]
# ## Exercises

# %% [markdown] tags=["exercise"]
# **Exercise 1 (pencil): A balanced city.**
# Two zones each have one potential rider, bound for the other. Here a share $1 - p$ of riders accept a fare $p$. Find
# $w$ and $s$, the best fare, and the profit of both zones together.

# %% tags=["boxes"]
{
    "1: w": ("$w$", 0.0001),
    "1: s": ("$s$", 0.0001),
    "1: fare": ("the best fare", 0.0001),
    "1: profit": ("the profit of both zones", 0.0002),
}

# %% [markdown] tags=["solution"]
# **Solution.** No vehicle is idle, so a ride costs one period of the cheaper vehicle, $g$. The best fare is
# $(1 + g)/2$, and each zone earns $(1-g)^2/4$.

# %% tags=["solution"]
g = min(market.w, market.s, 1)
answers = {"1: w": market.w, "1: s": market.s}
answers |= {"1: fare": (1 + g) / 2, "1: profit": (1 - g) ** 2 / 2}

# %% [markdown] tags=["exercise"]
# **Exercise 2 (pencil): A one-way street.**
# All riders go from zone 1 to zone 2, and none comes back. What does a ride cost by AV, and by driver? Above which $k$
# are drivers cheaper?

# %% tags=["boxes"]
{
    "2: by AV": ("a ride's cost by AV", 0.0002),
    "2: by driver": ("a ride's cost by driver", 0.0002),
    "2: break-even k": ("the break-even $k$", 0.0001),
}

# %% [markdown] tags=["solution"]
# **Solution.** An AV must drive back, so a ride costs $2s$. Only a share $\beta$ of drivers are still there to drive
# back, so a ride costs $(1+\beta)w$. The two are equal at $k = (1+\beta)/2$.

# %% tags=["solution"]
answers |= {"2: by AV": 2 * market.s, "2: by driver": (1 + beta) * market.w}
answers["2: break-even k"] = (1 + beta) / 2

# %% [markdown] tags=["exercise"]
# **Exercise 3 (code): Three zones.**
# Use `mav.thresholds` and `mav.solve` to find the mixed band of `market`, its profit, and the size of each fleet.
# Check that the drivers who join each period replace those who leave.

# %% tags=["boxes"]
{
    "3: band from": ("the band's lower end", 0.0001),
    "3: band to": ("the band's upper end", 0.0001),
    "3: profit": ("the profit", 0.0001),
    "3: drivers": ("drivers, in all zones", 0.0002),
    "3: AVs": ("AVs, in all zones", 0.0002),
    "3: joining": ("drivers who join each period", 0.0002),
}

# %% [markdown] tags=["solution"]
# **Solution.** A share $1-\beta$ of the drivers leave each period, and `entry` adds up to that.

# %% tags=["solution"]
best = mav.solve(market)
answers |= {"3: band from": band[0], "3: band to": band[1]}
answers |= {"3: profit": best.profit, "3: drivers": best.hv_fleet.sum()}
answers |= {"3: AVs": best.av_fleet.sum(), "3: joining": best.entry.sum()}
