# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Your reserve
#
# How many vehicles should a platform keep idle, and which? This sheet goes with the chapter "Riders who mind waiting".
# The numbers are your own. Give answers to five decimals, and show your working.

# %% tags=["parameters"]
n = 3
xi = 0.2
beta = 0.8
omega = 1.0
k = 0.97
impatience = 0.01

# %% [markdown]
# ## What you need
#
# A zone with $d$ rides and $v$ idle vehicles loses $\eta\, d^2/v$ of its fares, where $\eta$ is the impatience. Each
# zone has one potential rider, who would pay up to 1, uniformly. If a ride costs $g$ in all, the best demand is
# $(1 - g)/2$, or none if $g \ge 1$. A driver costs $w = \omega(1-\beta)$ per period, busy or not, and an AV $s = kw$.
#
# Your star has a hub and $m = n - 1$ leaves. A share $c_1 = \xi/m + 1 - \xi$ of a leaf's riders go to the hub. For the
# code, start from this.

# %%
import cvxpy as cp
import mixedav as mav

market = mav.Market(mav.star_to_complete(n, xi), beta, k, omega)

# %% tags=["solution"]
import numpy as np

m, w, s = n - 1, market.w, market.s
c1 = xi / m + 1 - xi
band = mav.star.thresholds(n, xi, beta, omega)
if w + 2 * np.sqrt(impatience * w) >= 1:  # Drivers alone can serve nobody.
    band = [(np.sqrt(1 + impatience) - np.sqrt(impatience)) ** 2 / w] * 2
elif impatience:  # As in the chapter's map.
    lam = np.linspace(1, 0, 4001)[1:]
    costs, at_hub = 1 - lam * c1 * (1 - beta) / (1 + c1), w * (1 - lam)
    from_hub = at_hub + 2 * np.sqrt(impatience * at_hub)
    from_leaf = w * (1 + beta * c1 * lam) + 2 * np.sqrt(impatience * costs * w)
    wanted = (1 - from_hub) * (1 + np.sqrt(impatience / at_hub))
    band = costs[m * c1 * (1 - from_leaf) > wanted].min(initial=1), 1

# %% [markdown]
# ## Exercises

# %% [markdown] tags=["exercise"]
# **Exercise 1 (pencil): One zone.**
# Take one zone by itself, with AVs alone. How many idle AVs are best for each ride? What does a ride then cost, with
# its share of the reserve and the fare lost to waiting? How many rides are there?

# %% tags=["boxes"]
{
    "1: reserve": ("idle AVs for each ride", 0.0005),
    "1: cost": ("the cost of a ride", 0.0005),
    "1: rides": ("the rides", 0.0005),
}

# %% [markdown] tags=["solution"]
# **Solution.** A ride costs $s + sv/d + \eta d/v$, which is least at $v/d = \sqrt{\eta/s}$. It is then
# $s + 2\sqrt{\eta s}$. The usual slip is to count the reserve or the wait, but not both.

# %% tags=["solution"]
cost = s + 2 * np.sqrt(impatience * s)
answers = {"1: reserve": np.sqrt(impatience / s) if s else np.nan}
answers |= {"1: cost": cost, "1: rides": max(1 - cost, 0.0) / 2}

# %% [markdown] tags=["exercise"]
# **Exercise 2 (pencil): Room for the pile-up.**
# Suppose that every zone of your star has the same number of rides. By what share $\phi$ do arrivals at the hub exceed
# its departures? At what impatience would the reserve of Exercise 1 just hold them, at your $k$?

# %% tags=["boxes"]
{
    "2: phi": (r"$\phi$, as a fraction", 0.0005),
    "2: impatience": ("the impatience", 0.00002, 0.002),
}

# %% [markdown] tags=["solution"]
# **Solution.** For each ride that leaves the hub, $m c_1$ arrive, so $\phi = m c_1 - 1$. The reserve holds them when
# $\sqrt{\eta/s} = \phi$, so $\eta = s\phi^2$. From there on drivers have no edge, and for $k \le 1$ none is hired.

# %% tags=["solution"]
phi = m * c1 - 1
answers |= {"2: phi": phi, "2: impatience": s * phi**2}

# %% [markdown] tags=["exercise"]
# **Exercise 3 (code): What spares are worth.**
# Build `mav.Model(market)`, and take the fares lost to waiting off its `profit`, with one `cp.quad_over_lin` for each
# zone. Pass that to its `solve`, and read the outcome's `value`. Do so again with no AVs, and then with AVs that may
# stand by but take no ride. Would you believe the last figure?

# %% tags=["boxes"]
{
    "3: free": ("the value with both fleets", 0.00002),
    "3: no AVs": ("the value with no AVs", 0.00002),
    "3: spares": ("the value if AVs take no ride", 0.00002),
}

# %% [markdown] tags=["solution"]
# **Solution.** The idle vehicles are `model.hv_fleet + model.av_fleet - model.demand`. The two constraints are
# `model.av_fleet == 0` and `model.av_rides == 0`. The last figure is too kind, since a vehicle that is never sent
# shortens no real wait.

# %% tags=["solution"]
model = mav.Model(market)
idle = model.hv_fleet + model.av_fleet - model.demand
objective = model.profit
if impatience:
    objective -= impatience * sum(map(cp.quad_over_lin, model.demand, idle))
bans = {
    "free": [],
    "no AVs": [model.av_fleet == 0],
    "spares": [model.av_rides == 0],
}
for name, ban in bans.items():
    # AVs that cost nothing would idle in any number.
    answers[f"3: {name}"] = model.solve(objective, ban).value if s else np.nan
