# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Theorem 5: when to mix
#
# At what cost do AVs replace drivers, and is the change sudden? For one family of networks the paper answers in closed
# form.
#
# This chapter reproduces its Figure 1, derives the theorem for any outside option $\omega$, and extends it to any
# network. Afterwards you will be able to say why a platform may hire drivers who cost more than AVs.

# %% tags=["parameters", "remove-input"]
n = 3
xi = 0.2
beta = 0.8
omega = 1.0
k = 0.91

# %% tags=["hide-input"]
import mixedav as mav
import numpy as np
import pandas as pd
from mixedav import plots, star
from mixedav.compendium import show

n, xi, beta, omega, k = show.parameters(n=n, xi=xi, beta=beta, omega=omega, k=k)

# %% [markdown]
# ## From star to complete
#
# Zone 1 is a **hub**, and the other $m = n - 1$ zones are **leaves**. The hub's riders spread evenly over the leaves.
# A leaf sends a share $c_2$ to each other leaf and $c_1$ to the hub, where
#
# $$
# c_2 = \frac{\xi}{m}, \qquad c_1 = c_2 + 1 - \xi .
# $$
#
# At $\xi = 0$ everyone in a leaf heads for the hub, and vehicles pile up there. At $\xi = 1$ the network is complete
# and balanced. Every zone has one potential rider, with willingness to pay uniform on $[0, 1]$.

# %% tags=["hide-input"]
figure, panels = plots.new_figure(1, 3, height=1.9)
for axes, mix in zip(panels, (0, 0.5, 1), strict=True):
    plots.draw_network(axes, mav.star_to_complete(5, mix))
    axes.set_title(f"ξ = {mix}")
show.figure(
    figure,
    "family",
    caption="As ξ grows, fewer of the leaves' riders head for the hub, zone 1.",
    alt="Three networks of five zones. The first has thick arrows into zone 1; in the last all arrows are equal.",
)

# %% [markdown]
# ## The theorem and Figure 1
#
# Take $\omega = 1$, as the paper's formulas do without saying so, and let
#
# $$
# k_1 = \frac{1 + \beta c_1}{1 + c_1} .
# $$
#
# > **Theorem 5.** As $k$ rises, the platform uses AVs alone, then possibly both fleets, then drivers alone. Drivers
# > come in at $k_1$ if $k_3 \ge k_1$, and at $k_4$ otherwise. The last AVs go at $k_2$.
#
# The paper gives $k_2$, $k_3$ and $k_4$ as longer formulas in $n$, $c_1$ and $\beta$. `star.constants` has them as
# printed, and [the derivation below](#the-derivation-for-any-ω) folds them into one line. Figure 1 shows $n = 3$ and
# $\xi = 0.2$ for two values of $\beta$.

# %%
printed = {f"β = {b}": star.constants(3, 0.2, b) for b in (0.8, 0.95)}
constants = pd.DataFrame(printed.values(), index=printed.keys())
show.table(constants, "constants")

# %% [markdown]
# In the next two figures the curves are closed forms and the dots come from the numerical solver.

# %% tags=["hide-input"]
FLEETS = {"profit": "mixed", "hv_only_profit": "hv", "av_only_profit": "av"}


def closed_form(n, xi, beta, costs, omega=1.0):
    """What `mav.sweep` would return, from the formulas alone."""

    def profit(k, fleet):
        return star.solution(n, xi, beta, k, omega, fleet).profit

    return pd.DataFrame(
        {
            "k": costs,
            "profit": [profit(k, "mixed") for k in costs],
            "hv_only_profit": profit(1, "hv"),
            "av_only_profit": [profit(k, "av") for k in costs],
        }
    )


def profit_figure(n, xi, beta, omega=1.0):
    band = star.thresholds(n, xi, beta, omega)
    costs = np.union1d(band.grid(13), np.linspace(*band, 41))
    figure = plots.profit_curves(closed_form(n, xi, beta, costs, omega), band)
    dots = mav.sweep(
        mav.Market(mav.star_to_complete(n, xi), beta, 1, omega), k=band.grid(13)
    )
    for name, fleet in FLEETS.items():
        figure.axes[0].plot(
            dots["k"], dots[name], "o", markersize=4, color=plots.COLORS[fleet]
        )
    figure.axes[0].set_title(f"n = {n}, ξ = {xi:g}, β = {beta:g}, ω = {omega:g}")
    return figure


k1, k2 = constants.iloc[0, :2]
show.figure(
    profit_figure(3, 0.2, 0.8),
    "figure-1-top",
    caption=f"Figure 1, top. Between k₁ = {k1:.4f} and k₂ = {k2:.4f}, a mixed fleet earns more than either alone.",
    alt="Profit against k. The AV-only line falls through the flat HV-only line. Mixing rounds the corner.",
)
show.figure(
    profit_figure(3, 0.2, 0.95),
    "figure-1-bottom",
    caption=f"Figure 1, bottom. Drivers stay longer, and the fleet switches at k₁ = {constants.k1.iloc[1]:.4f}.",
    alt="Profit against k. The best profit follows the AV-only line, then the HV-only line, with no gain from mixing.",
)

# %% [markdown]
# Now move the two parameters yourself, with $n = 3$ and $\omega = 1$.

# %% tags=["hide-input"]
wide = np.linspace(0.75, 1.05, 5)
canvas = plots.profit_curves(closed_form(3, 0.2, 0.8, wide), (k1, k2))


def draw(xi, beta):
    low, high = band = star.thresholds(3, xi, beta)
    costs = np.union1d(wide, np.linspace(low, high, 15))
    found = (
        f"the fleet is mixed from k = {low:.4f} to {high:.4f}"
        if high > low
        else f"it switches at k = {low:.4f}"
    )
    figure = plots.profit_curves(closed_form(3, xi, beta, costs), band, canvas)
    return figure, f"With ξ = {xi} and β = {beta}, {found}."


show.slider(
    draw,
    {"ξ": [0, 0.2, 0.4, 0.6, 0.8, 1], "β": [0.6, 0.7, 0.8, 0.9, 0.95]},
    start=[1, 2],
    caption="Look for settings at which the band closes, and for those at which it reaches k = 1.",
)

# %% [markdown]
# ## Why hire the dearer vehicle?
#
# In Figure 1 both thresholds lie below 1. So there is a range of $k$ in which an AV costs less per period than a
# driver, and the platform still uses drivers only.
#
# Follow a ride from a leaf when the hub has vehicles to spare. With probability $c_1$ it ends at the hub, and the
# vehicle spends one more period getting back. An AV always has to, so the ride costs $s(1 + c_1)$. A driver has quit by
# then with probability $1 - \beta$, and the replacement joins at a leaf, so the ride costs $w(1 + \beta c_1)$. The two
# are equal at $k = k_1$.
#
# Turnover, which looks like a weakness of drivers, moves vehicles to where they are needed at no charge.
#
# ## The derivation for any ω
#
# We guess [multipliers](formulations.ipynb#the-dual-the-price-of-a-vehicle), and then build rides that earn their
# bound. Leaves never have vehicles to spare, so their multipliers are 0. With $\lambda$ and $\mu$ at the hub, a ride
# costs
#
# | | by HV | by AV |
# |---|---|---|
# | from the hub | $w(1 - \lambda)$ | $s(1 - \mu)$ |
# | from a leaf | $w(1 + \beta c_1 \lambda)$ | $s(1 + c_1 \mu)$ |
#
# At a cost $g$ the best fare is $(1 + g)/2$ and the demand is $(1 - g)/2$. Assume $w < 1$, so that drivers can serve
# someone.
#
# **Both fleets.** For both to be used, their costs must agree in both rows. That gives $\mu = 1 - (1-\lambda)/k$ and
#
# $$
# k = 1 - \lambda\,\frac{c_1 (1-\beta)}{1 + c_1} .
# $$
#
# So each $k$ between $k_1$ and 1 has its own $\lambda$, and with it demands $d_1$ at the hub and $d_2$ at each leaf.
#
# **The split.** A multiplier strictly between 0 and 1 means that the fleet leaves the hub exactly as it arrives:
# $h_1 = \beta m c_1 h_2$ and $a_1 = m c_1 a_2$. Write $\rho = d_1 / (m c_1 d_2)$ for the hub's departures per
# arrival. Adding the two equations, drivers serve a share
#
# $$
# \frac{h_2}{d_2} = \frac{1 - \rho}{1 - \beta}
# $$
#
# of the leaves' rides. This is a true share when $\beta \le \rho \le 1$. No vehicle is then idle, at the hub or at a
# leaf, and the rides earn the bound.
#
# **The ends.** The ratio $\rho$ rises with $\lambda$. Solving for $\lambda$, and keeping it in $[0, 1]$,
#
# $$
# \lambda(\rho) = \operatorname{clip}_{[0,1]}
# \frac{(1-w)(\rho m c_1 - 1)}{w\,(1 + \rho \beta m c_1^2)} .
# $$
#
# > **Theorem 5 for any ω.** Let $w < 1$ and $K(\rho) = 1 - \lambda(\rho)\,c_1(1-\beta)/(1 + c_1)$. AVs alone are
# > optimal for $k \le K(1)$, both fleets between, and drivers alone for $k \ge K(\beta)$.
#
# **Beyond the ends.** At $K(\beta)$ the multipliers certify drivers alone. That is so even if $\lambda(\beta)$ is
# clipped: at 1 the hub has drivers to spare, and at 0 some join there, just as those multipliers require. A higher $k$
# only makes AV rides dearer.
#
# Below $K(1)$, take the AV-only optimum with its $\mu$, and choose $\lambda$ so that hub rides cost the same by either
# fleet. Leaf rides are then no cheaper by HV as long as $k\,(1 + \beta c_1 + (1-\beta) c_1 \mu) \le 1 + \beta c_1$.
# Where $\mu$ is not clipped, $s\mu = (1-s)(m c_1 - 1)/(1 + m c_1^2)$, so $c_1 k \mu$ falls with a slope below 1. The
# left side therefore rises with $k$, and it reaches the right side at $K(1)$. ∎
#
# If $\lambda(1)$ is clipped at 1, AVs are still leaving the hub empty at $K(1) = k_1$. The fleets tie there, and
# drivers come in with a jump. That is the case in Figure 1.
#
# For $\omega = 1$, $K(1)$ is the paper's $k_1$ or $k_4$. And $K(\beta)$ is its $k_2$, except on large stars with
# $\beta < 1/2$, where [the printed $k_2$ can be too low](claims.ipynb#a-gap-in-theorem-5).
#
# ## Your star

# %%
band = star.thresholds(n, xi, beta, omega)
result = star.solution(n, xi, beta, k, omega)

# %% tags=["hide-input"]
costs = band.grid(121)
solutions = [star.solution(n, xi, beta, cost, omega) for cost in costs]
table = closed_form(n, xi, beta, costs, omega).assign(
    hv_fleet=[found.hv_fleet.sum() for found in solutions],
    av_fleet=[found.av_fleet.sum() for found in solutions],
    at_a_leaf=[found.price[1] for found in solutions],
    at_the_hub=[found.price[0] for found in solutions],
)
alone = table[["hv_only_profit", "av_only_profit"]].max(axis=1)
if band[1] > band[0]:
    regimes = f"the fleet is mixed from k = {band[0]:.4f} to k = {band[1]:.4f}"
    regimes += (
        f", and mixing gains up to about {(table['profit'] / alone - 1).max():.3%}"
    )
else:
    after = (
        "drivers take over"
        if result.market.w < 1
        else "nobody is served, since a driver costs more than any fare"
    )
    regimes = f"the mixed band is empty: AVs are used up to k = {band[0]:.4f}, and beyond that {after}"
show.text(
    f"With n = {n}, ξ = {xi:g}, β = {beta:g} and ω = {omega:g}, {regimes}.",
    f"At k = {k:g} the regime is **{result.regime}** and the profit is {result.profit:.5f}.",
)
hub_and_leaf = result.to_frame().iloc[:2].set_axis(["hub", "each leaf"])
show.table(
    hub_and_leaf[["price", "hv_rides", "hv_fleet", "av_rides", "av_fleet"]],
    "solution",
)
if (n, xi, beta, omega) != (3, 0.2, 0.8, 1):  # That one is Figure 1.
    show.figure(
        profit_figure(n, xi, beta, omega),
        "profit",
        caption=f"Figure 1 for your star: {regimes}.",
        alt="Profit of each fleet against k, with the gain from mixing below it.",
    )
show.figure(
    plots.fleet_curves(table, band, fares=["at_a_leaf", "at_the_hub"]),
    "fleets",
    caption="Across the band drivers replace AVs, and the fares move closer together."
    if band[1] > band[0]
    else "With no mixed band, the AVs all go at one value of k."
    if result.market.w < 1
    else "The AVs dwindle to none as their cost reaches the highest fare.",
    alt="The sizes of both fleets against k, and below them the fares at the hub and at a leaf.",
)

# %% tags=["hide-input"]
figure, (left, right) = plots.new_figure(1, 2, height=3.7)
mixes = np.linspace(0, 1, 201)
stays = np.linspace(min(0.3, beta), max(0.99, beta), 201)
plots.regime_map(
    left,
    mixes,
    [star.thresholds(n, mix, beta, omega) for mix in mixes],
    f"ξ, with β = {beta:g}",
    drivers=omega * (1 - beta) < 1,
)
plots.regime_map(
    right,
    stays,
    [star.thresholds(n, xi, stay, omega) for stay in stays],
    f"β, with ξ = {xi:g}",
    drivers=omega * (1 - stays) < 1,
)
plots.legend_above(right)
show.figure(
    figure,
    "regimes",
    caption=f"The regimes for n = {n} and ω = {omega:g}. Where the two lines meet, the band is empty."
    + " In the grey area nobody is served." * bool(omega * (1 - stays[0]) >= 1),
    alt="Two regime maps, over ξ and k and over β and k, with AVs at the bottom and drivers at the top.",
)

# %% [markdown]
# ## Theorem 5 for any network
#
# A real city has no closed form, but the dual still gives both ends of its band exactly.
#
# Start from the optimum with one fleet, and let $u_i$ be the marginal revenue of a ride from zone $i$. Now try out
# one vehicle of the other fleet, with cost $e$ per period and survival probability $b$: that is $w$ and $\beta$ for a
# driver, $s$ and 1 for an AV. It carries riders for as long as that pays, and then spends one period going back empty.
# Before the cost of its first period, the best such tour from each zone is worth the smallest $v$, possibly infinite,
# that solves
#
# $$
# v = \max(0,\ u - be + bAv).
# $$
#
# The newcomer pays for itself if $v_i > e$ in some zone. If it does not, then $1 - v/e$ are multipliers at which its
# rides cost at least $u$, and they prove that one fleet is optimal. (This assumes that some riders in each zone decline
# the fare. Where all ride, $u$ is not unique, and the library solves a linear program for it.)
#
# The drivers-only optimum does not depend on $k$, so the upper end is the cost at which the best AV tour breaks even.
# The AV-only optimum moves with $k$, so the lower end is the root of an equation in $k$. `mav.thresholds` computes
# both.

# %%
market = mav.Market(mav.star_to_complete(n, xi), beta, k, omega)
both = pd.DataFrame([mav.thresholds(market), band], ["from the dual", "formula"])
show.table(both, "thresholds", digits=8)

# %% [markdown]
# The root search assumes that the values of $k$ at which AVs alone are optimal form an interval. On stars we proved
# that above. On other networks we have found no exception, but have no proof.
#
# ## What to take away
#
# - Drivers can beat cheaper AVs, because turnover rebalances the fleet for nothing.
# - In the mixed band, the split between fleets does the work of empty moves, and no vehicle on a star is idle.
# - The band lies between $1/(2-\beta)$ and 1, and it may be empty.
#
# ## Exercises

# %% [markdown] tags=["exercise"]
# **Exercise (pencil): Your band by hand.**
# Compute $c_1$, $w$, $\lambda(1)$, $\lambda(\beta)$ and both ends of the band for this run's $n$, $\xi$, $\beta$ and
# $\omega$.

# %% [markdown] tags=["solution"]
# **Solution.** Put the numbers into the two formulas of the derivation. They apply if $w < 1$.

# %% tags=["solution"]
m, w = n - 1, omega * (1 - beta)
c1 = xi / m + 1 - xi
print(f"c1 = {c1:.4f}, w = {w:.4f}")
for rho in (1, beta) if w < 1 else ():
    lam = (1 - w) * (rho * m * c1 - 1) / (w * (1 + rho * beta * m * c1**2))
    lam = np.clip(lam, 0, 1)
    K = 1 - lam * c1 * (1 - beta) / (1 + c1)
    print(f"ρ = {rho:g}: λ = {lam:.4f}, K = {K:.4f}")

# %% [markdown] tags=["exercise"]
# **Exercise (pencil): The complete network.**
# Show that at $\xi = 1$ the band is empty and the fleets switch at $k = 1$, for every $n$ and $\beta$, if $w < 1$.

# %% [markdown] tags=["solution"]
# **Solution.** There $m c_1 = 1$, so the numerator of $\lambda(\rho)$ is $(1-w)(\rho - 1) \le 0$. Both multipliers are
# clipped to 0, and $K = 1$. With no imbalance, turnover has nothing to offer.

# %% tags=["solution"]
for size, stay in (3, 0.3), (7, 0.9), (50, 0.5):
    low, high = star.thresholds(size, 1, stay)
    print(f"n = {size:2}, β = {stay}: from {low:.4f} to {high:.4f}")

# %% [markdown] tags=["exercise"]
# **Exercise (code): Who gains when AVs get cheaper?**
# In the top panel of Figure 1, let $k$ fall from 0.93 to 0.90. What happens to the platform, to riders at the hub, to
# riders at the leaves, and to drivers?

# %% [markdown] tags=["solution"]
# **Solution.** The platform gains, as it must. Riders at the hub gain and riders at the leaves lose: AVs pile up at the
# hub more than drivers do, so the fares move apart. Drivers lose their jobs, though in this model each was earning only
# the outside option.

# %% tags=["solution"]
outcomes = {}
for cost in (0.93, 0.91, 0.90):
    found = star.solution(3, 0.2, 0.8, cost)
    outcomes[f"k = {cost:.2f}"] = {
        "profit": found.profit,
        "hub fare": found.price[0],
        "leaf fare": found.price[1],
        "riders' surplus": found.consumer_surplus,
        "drivers": found.hv_fleet.sum(),
    }
show.table(pd.DataFrame(outcomes).T, "who-gains")

# %% [markdown] tags=["exercise"]
# **Exercise (open): The outside option.**
# On the network of Figure 1 with $\beta = 0.8$, vary $\omega$. The ratio $k$ already accounts for the drivers' cost, so
# why does the band move at all?

# %% [markdown] tags=["solution"]
# **Solution.** What moves is the cost of vehicles relative to fares. When vehicles are cheap, the platform would rather
# send them back empty than distort its fares, both multipliers are 1, and the band closes at $k_1$. When they are dear,
# fares do the balancing, and the band moves towards 1.

# %% tags=["solution"]
for option in (0.5, 1, 2, 4):
    low, high = star.thresholds(3, 0.2, 0.8, option)
    print(f"ω = {option:<3}: from {low:.4f} to {high:.4f}")
