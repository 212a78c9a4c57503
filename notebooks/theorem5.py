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
# This chapter covers Section VII of [the paper](paper.md). We first see why a platform may hire drivers who cost more
# than AVs, and reproduce Figure 1. Afterwards you will be able to compute the mixed band of any star by hand. The form
# of the theorem for any outside option $\omega$ is ours.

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
from mixedav_book import show

show.parameters(globals())

# %% tags=["remove-input", "lecture"]
low, high = band = star.thresholds(n, xi, beta, omega)
result = star.solution(n, xi, beta, k, omega)
hirable = star.solution(n, xi, beta, k, omega, fleet="hv").regime != "none"
show.results(
    regime=result.regime,
    profit=result.profit,
    av_only_below=low,
    hv_only_above=high,
    drivers=result.hv_fleet.sum(),
    avs=result.av_fleet.sum(),
    rides=result.demand.sum(),
)

# %% [markdown]
# ## Why hire the dearer vehicle?
#
# Take a [star](model.ipynb#stars). Each of its $m = n - 1$ leaves sends a share $c_1 = 1 - \xi + \xi/m$ of its riders
# to the hub, where vehicles pile up. On a star
# [the priority rules earn the same](priority.ipynb#on-stars-and-on-two-zones) as free dispatch, so we need no rule.
#
# How can a driver beat a cheaper AV? The authors answer at the end of their Section VII: a driver who quits has made a
# trip that needs no way back. The picture follows one ride into a hub that has vehicles to spare.

# %% tags=["remove-input", "lecture"]
figure, axes = plots.new_figure(height=3.3)
figure.set_layout_engine("none")
axes.set(position=(0, 0, 1, 1), xlim=(0, 10), ylim=(0, 6.6))
axes.axis("off")
tours = [  # Fleet, height, title, the two legs, and the width of the way back.
    ("av", 5, "An AV: 2s a ride", "ride, s", "all go back empty, s", 0.14),
    (
        "hv",
        1.7,
        "A driver: (1 + β)w a ride",
        "ride, w",
        "β go back empty, βw",
        0.07,
    ),
]
centred = {"ha": "center", "va": "center", "size": 11}
for fleet, up, title, there, back, width in tours:
    arrow = {"color": plots.COLORS[fleet], "length_includes_head": True}
    arrow |= {"head_width": 0.34, "head_length": 0.3}
    axes.text(0.1, up + 1.1, title, size=12, weight="bold", color=arrow["color"])
    for across, zone in (2.3, "leaf"), (7.7, "hub"):
        axes.text(
            across, up, zone, **centred, bbox={"boxstyle": "circle", "fc": "0.9"}
        )
    axes.arrow(3, up + 0.25, 4, 0, width=0.14, **arrow)
    axes.arrow(7, up - 0.25, -4, 0, width=width, **arrow)
    axes.text(5, up + 0.62, there, **centred)
    axes.text(5, up - 0.7, back, **centred)
for start, label in (0.3, "1 − β\njoin"), (8.4, "1 − β\nquit"):
    axes.arrow(start, up, 1.3, 0, width=0.07, **arrow)
    axes.text(start + 0.6, up - 0.7, label, **centred)
show.figure(
    figure,
    "turnover",
    caption="One driver quits at the hub and another joins at a leaf. In effect a vehicle has moved, at no cost.",
    alt="Every AV that takes a rider from a leaf to the hub drives back empty. Of the drivers only a share β does.",
)

# %% [markdown]
# A ride from a leaf ends at the hub only with probability $c_1$, and only then may the vehicle spend a second period
# getting back. So on average the ride costs $s(1 + c_1)$ by AV, and $w(1 + \beta c_1)$ by HV. Drivers are therefore
# cheaper as soon as $k$ exceeds
#
# $$
# k_1 = \frac{1 + \beta c_1}{1 + c_1},
# $$
#
# which is below 1. Turnover, which looks like a weakness of drivers, moves vehicles to where they are needed at no
# charge.
#
# That edge lasts only while the hub has vehicles to spare. Each driver who replaces an AV shrinks the surplus, since
# drivers quit there and AVs do not. If the surplus runs out, a further driver saves no empty move, and the platform
# keeps the cheaper AVs for the remaining rides. That is the mixed band, and its upper end is called $k_2$.
#
# ## Figure 1
#
# The paper's figure has $n = 3$, $\xi = 0.2$ and two values of $\beta$, and its thresholds imply $\omega = 1$. Our
# curves come from the closed forms below, and the dots from the numerical solver. The panels of the gain are ours.

# %% tags=["hide-input", "lecture"]
FLEETS = {"profit": "mixed", "hv_only_profit": "hv", "av_only_profit": "av"}


def closed_form(n, xi, beta, costs, omega=1.0):
    """What `mav.sweep` would return, from the formulas alone."""

    def profit(k, fleet):
        return star.solution(n, xi, beta, k, omega, fleet).profit

    low, high = star.thresholds(n, xi, beta, omega)
    hv, avs = profit(1, "hv"), [profit(k, "av") for k in costs]
    best = [
        profit(k, "mixed") if low < k < high else max(hv, av)
        for k, av in zip(costs, avs, strict=True)
    ]
    columns = {"profit": best, "hv_only_profit": hv, "av_only_profit": avs}
    return pd.DataFrame({"k": costs} | columns)


def profit_figure(n, xi, beta, omega=1.0, names=()):
    band = star.thresholds(n, xi, beta, omega)
    costs = np.union1d(band.grid(13), np.linspace(*band, 41))
    figure = plots.profit_curves(closed_form(n, xi, beta, costs, omega), band)
    with show.warned():
        solved = mav.Market(mav.star_to_complete(n, xi), beta, 1, omega)
        dots = mav.sweep(solved, k=band.grid(13))
    for name, fleet in FLEETS.items():
        figure.axes[0].plot(
            dots["k"], dots[name], "o", markersize=4, color=plots.COLORS[fleet]
        )
    for name, end, side in zip(names, band, ("right", "left"), strict=False):
        place = {"ha": side, "transform": figure.axes[1].get_xaxis_transform()}
        figure.axes[1].text(end, 0.75, f" {name} = {end:.4f} ", size=12, **place)
    figure.axes[0].set_title(f"n = {n}, ξ = {xi:g}, β = {beta:g}, ω = {omega:g}")
    return figure


# %% tags=["remove-input", "lecture"]
k1, k2, *_ = star.constants(3, 0.2, 0.8)
switch = star.constants(3, 0.2, 0.95).k1
show.figure(
    profit_figure(3, 0.2, 0.8, names=["k₁", "k₂"]),
    "figure-1-top",
    caption=f"Figure 1, top. Between k₁ = {k1:.4f} and k₂ = {k2:.4f}, a mixed fleet earns more than either alone.",
    alt="Profit against k. The AV-only line falls through the flat HV-only line. Mixing rounds the corner.",
)
show.figure(
    profit_figure(3, 0.2, 0.95, names=["k₁ = k₂"]),
    "figure-1-bottom",
    caption=f"Figure 1, bottom. Drivers stay longer, and the fleet switches at k₁ = {switch:.4f}.",
    alt="Profit against k. The best profit follows the AV-only line, then the HV-only line, with no gain from mixing.",
)

# %% tags=["hide-input"]
market = mav.Market(mav.star_to_complete(n, xi), beta, k, omega)
mixes = np.linspace(0, 1, 201)
bands = [star.thresholds(n, mix, beta, omega) for mix in mixes]
figure, axes = plots.new_figure(height=2.8)
plots.regime_map(axes, mixes, bands, "ξ", drivers=hirable)
plots.legend_above(axes)
show.live(
    figure,
    market,
    caption=f"The best fleet on each star with n = {n}, β = {beta:g} and ω = {omega:g}.",
    prompt=f"Stars with n = {n} and ω = {omega:g}. Look for settings at which the band closes, or reaches k = 1.",
    xi=xi,
)

# %% [markdown]
# ## The four regions
#
# Take $\omega = 1$, as the paper's formulas do without saying so. Then $w = 1 - \beta$ and $s = k(1 - \beta)$. The
# paper sorts optima into four **regions**, by which fleets work and whether AVs move empty. Read the picture upwards,
# as AVs get dearer.

# %% tags=["hide-input", "lecture"]
mixes = np.linspace(0, 1, 201)
curves = pd.DataFrame([star.constants(3, mix, 0.8) for mix in mixes])
drivers_come = curves["k1"].where(curves["k3"] >= curves["k1"], curves["k4"])
all_hired = np.clip(curves["k3"], 0.7, drivers_come)
edges = [0.7, all_hired, drivers_come, curves["k2"], 1.05]
shades = [("av", 0.4), ("av", 0.15), ("mixed", 0.35), ("hv", 0.2)]
labels = {
    "4: AVs, some empty": (0.02, 0.78),
    "3: AVs,\nnone empty": (0.73, 0.82),
    "2: both": (0.5, 0.938),
    "1: drivers": (0.02, 1.0),
    "k₁": (0.3, 0.89),
    "k₂": (0.42, 0.965),
    "k₃": (0.61, 0.74),
    "k₄": (0.78, 0.935),
}

figure, axes = plots.new_figure(height=3.6)
for (fleet, alpha), below, above in zip(shades, edges[:-1], edges[1:], strict=True):
    axes.fill_between(mixes, below, above, color=plots.COLORS[fleet], alpha=alpha)
for edge in edges[1:4]:
    axes.plot(mixes, edge, color="0.2", linewidth=1)
for label, place in labels.items():
    axes.text(*place, label)
axes.set(xlim=(0, 1), xlabel="ξ, from star to complete")
axes.set(ylim=(0.7, 1.05), ylabel="k")
show.figure(
    figure,
    "regions",
    caption="The four regions for n = 3 and β = 0.8. The mixed one closes at both ends of the family.",
    alt="The plane of ξ and k. Drivers are at the top and AVs at the bottom, with a thin mixed region between.",
)

# %% [markdown]
# With AVs alone, the platform has two ways to clear the hub. It can send AVs back empty. Or it can keep the hub's fare
# below the leaves', so that more riders leave the hub and fewer arrive. While AVs are cheap it does some of each, in
# region 4. As they get dearer the fares move apart, and at a cost $k_3$ no AV goes back empty any more. That is
# region 3.
#
# So there are two ways for drivers to come in. On the left of the picture, $k$ reaches $k_1$ while AVs still go back
# empty, and the argument above applies. On the right, $k_3$ comes first, and by $k_1$ there is no empty move left for a
# driver to save. Drivers still help, since turnover lets the platform bring its fares closer together again. But that
# is worth less, so they come in at a higher cost, $k_4$.
#
# ## The theorem
#
# A dagger, †, marks what we added or corrected. [The claims](claims.ipynb#misprints) have the printed forms.

# %% [markdown] tags=["statement"]
# > **Theorem 5: the best fleet on a star.** Take a star under Assumption 4, with $\omega = 1$†. Let
# >
# > $$
# > \begin{aligned}
# > k_1 &= \frac{1 + \beta c_1}{1 + c_1}, \qquad k_3 = \frac{m c_1 - 1}{(1-\beta)\, m c_1 (1 + c_1)}, \\
# > k_4 &= \frac{1 + (1+\beta) c_1 + \beta m c_1^3}{(1 + c_1)(1 + \beta m c_1^2)} ,
# > \end{aligned}
# > $$
# >
# > and let $k_2$ be as in the table below.
# >
# > - If $k_3 \ge k_1$, AVs alone are optimal up to $k_1$, both fleets between $k_1$ and $k_2$, and drivers alone from
# >   $k_2$. If $k_2 \le k_1$, drivers take over at $k_1$.
# > - If $k_3 < k_1$, AVs alone are optimal up to $k_4$, both fleets between $k_4$ and $k_2$, and drivers alone from
# >   $k_2$.
# >
# > The first applies when $\beta m c_1 (1 - c_1 + \beta c_1) \ge 1$, and the second otherwise†.
# >
# > | case | when | $k_2$ |
# > |---|---|---|
# > | 1 | $\xi \ge \xi_0$ | $1$ |
# > | 2 | $\beta_{\text{lim}} \le \xi < \xi_0$ | $\dfrac{1+(1+\beta)c_1+\beta^2 m c_1^3}{(1+c_1)(1+\beta^2 m c_1^2)}$ |
# > | 3 | $\xi < \beta_{\text{lim}}$ | $k_1$, so the band is empty |
# >
# > The cases are divided by two values of $\xi$,
# >
# > $$
# > \begin{aligned}
# > \xi_0 &= \frac{\beta m - 1}{\beta (m - 1)}, \\
# > \beta_{\text{lim}} &= m\,\frac{\beta(1 - 2\beta) + \sqrt{\beta^2 - 4(1-\beta)/m}}{2\beta(1-\beta)(m-1)} ,
# > \end{aligned}
# > $$
# >
# > where $\beta_{\text{lim}} = 0$ if this is negative, or has no real root†.
# >
# > *Verdict:* true if $n \le 9$ or $\beta \ge 1/2$. Beyond that it has [a gap](claims.ipynb#a-gap-in-theorem-5).

# %% [markdown]
# The three cases are what drivers working alone would do at the hub.
#
# 1. So many quit that the hub is short of them, and some join there. No vehicle is spare in any zone, so any AV that
#    costs less than a driver can be put to work, and the last AVs go only at $k = 1$.
# 2. The fares balance the hub exactly: nobody joins there, and nobody leaves it empty.
# 3. Even drivers pile up, and some leave the hub empty. Then the surplus never runs out, and at $k_1$ drivers take all
#    the rides at once. This is the bottom of Figure 1.
#
# The gap is in the test for case 3. On a large star whose drivers mostly quit after one ride, it can put a small $\xi$
# in case 3 that belongs in case 2. The theorem then reports no band where there is one.
#
# Here are the constants of Figure 1. Both stars have $k_3 \ge k_1$, so $k_4$ does not apply to them.

# %%
printed = {f"β = {b}": star.constants(3, 0.2, b) for b in (0.8, 0.95)}
show.table(pd.DataFrame(printed.values(), index=printed.keys()), "constants")

# %% [markdown]
# ### The idea of the proof
#
# On a star, (18) is a quadratic program, and by symmetry it has only two kinds of zone. Each region says which
# variables are zero, and then the KKT conditions are linear equations. The authors solve them in regions 2 to 4, and
# take region 1 from Bimpikis, Candogan and Saban. The thresholds are the values of $k$ at which one region's solution
# stops being feasible, or the next one's earns more. The proof relies on Theorem 1, which does give the right profit on
# stars.
#
# <details><summary>The fares and flows in each region</summary>
#
# Index 1 is the hub and index 2 is any leaf. Demand is $d = 1 - p$, and flows that are not given are zero.
# `star.solution` computes them all.
#
# **Region 1, drivers alone.** Here $x = d$, apart from the idle drivers of case 3. In case 1,
#
# $$
# \begin{aligned}
# p_1 = p_2 &= 1 - \beta/2, \\
# \delta_1 &= \beta (1 - \beta m c_1)/2, \ \dagger \\
# \delta_2 &= \beta \big(1 - \beta/m - \beta(1 - c_1)\big)/2. \ \dagger
# \end{aligned}
# $$
#
# In case 2,
#
# $$
# p_2 = 1 - \frac{\beta (1 + \beta c_1)}{2 (1 + \beta^2 m c_1^2)}, \qquad d_1 = \beta m c_1 d_2 .
# $$
#
# In case 3 the hub has $x_1 = \beta m c_1 d_2$ drivers, and
#
# $$
# \begin{aligned}
# p_1 &= 1/2, \\
# p_2 &= 1 - \beta (1 - c_1 + \beta c_1)/2, \\
# y_{12} &= \beta c_1 d_2 - 1/(2m).
# \end{aligned}
# $$
#
# In both of these cases $\delta_2 = \big(1 - \beta(1 - c_1) - \beta^2 c_1\big)\,d_2$. †
#
# **Region 2, both fleets.** No vehicle is idle, so $z = d - x$.
#
# $$
# \begin{aligned}
# p_1 &= \frac{k(1 + c_1) + (1-\beta)c_1 - 1}{2 c_1}, \\
# p_2 &= 1 - \beta \big(k(1 + c_1) - c_1\big)/2, \ \dagger \\
# x_2 &= \frac{m c_1 d_2 - d_1}{(1-\beta)\, m c_1}, \qquad x_1 = \beta m c_1 x_2, \\
# \delta_2 &= \big(1 - \beta(1 - c_1)\big)\,x_2 - \beta x_1/m .
# \end{aligned}
# $$
#
# **Region 3, AVs alone and none empty.** The fares balance the hub, and $z = d$.
#
# $$
# p_2 = 1 - \frac{(1 + c_1)(1 - s)}{2 (1 + m c_1^2)}, \qquad d_1 = m c_1 d_2 .
# $$
#
# **Region 4, AVs alone and some empty.** A spare AV costs nothing, so the hub's fare is the one that maximises revenue.
#
# $$
# \begin{aligned}
# p_1 &= 1/2, & p_2 &= \big(1 + (1 + c_1)s\big)/2, \\
# z_1 &= m c_1 d_2, & z_2 &= d_2, \\
# r_{12} &= c_1 d_2 - 1/(2m).
# \end{aligned}
# $$
#
# </details>
#
# ## The derivation for any ω
#
# This shorter way to the thresholds is ours. Recall [the dual](formulations.ipynb#the-dual-the-price-of-a-vehicle): any
# multipliers put a price on each ride, and so a ceiling on the profit. A plan that reaches the ceiling is optimal,
# however we came by the multipliers. So we are free to guess them, as long as we then find such a plan.
#
# Vehicles should be scarce at the leaves, so guess multipliers of 0 there. That leaves two numbers to choose, the hub's
# $\lambda$ for drivers and $\mu$ for AVs. With them, a ride costs
#
# | | by HV | by AV |
# |---|---|---|
# | from the hub | $w(1 - \lambda)$ | $s(1 - \mu)$ |
# | from a leaf | $w(1 + \beta c_1 \lambda)$ | $s(1 + c_1 \mu)$ |
#
# At a cost $g$ the best demand is $(1 - g)/2$, or none if $g \ge 1$. Call it $d_1$ at the hub and $d_2$ at each leaf,
# and let $\rho = d_1 / (m c_1 d_2)$ be the riders who leave the hub for each one who arrives.
#
# The guess at the leaves is right if no vehicle is spare there. That holds whenever $\rho \le 1$, as it will be
# throughout. For then the hub sends each leaf at most $c_1 d_2$ vehicles, loaded or empty, and the other leaves send it
# at most $(1 - c_1)\,d_2$. Together that is no more than its $d_2$ riders.
#
# **Drivers alone.** Let $w < 1$, so that they can serve someone. At $\lambda = 0$ all rides cost the same, and $\rho$
# is $1/(m c_1) \le 1$. A higher $\lambda$ makes rides from the hub cheaper and rides from the leaves dearer, so $\rho$
# rises. The $\lambda$ that gives a chosen $\rho$, kept in $[0, 1]$, is
#
# $$
# \lambda(\rho) = \operatorname{clip}_{[0,1]}
# \frac{(1-w)(\rho m c_1 - 1)}{w\,(1 + \rho \beta m c_1^2)} .
# $$
#
# Only a share $\beta$ of the drivers who reach the hub stay on, so they balance at $\rho = \beta$. Then
# $\lambda(\beta)$ certifies their best plan. That is so even if it is clipped: at 1 the hub has drivers to spare, and
# at 0 some join there, just as those multipliers require.
#
# **AVs alone.** The same holds with $s$ for $w$ and 1 for $\beta$. It gives the multiplier $\mu^*$, for which
#
# $$
# s\mu^* = \min\Big(s,\ \frac{(1-s)(m c_1 - 1)}{1 + m c_1^2}\Big).
# $$
#
# Take $\mu^* = 1$ if $s = 0$. If $s \ge 1$, take $\mu^* = 0$ and serve nobody.
#
# **Both fleets.** For both to be used, their costs must agree in both rows. That gives $\mu = 1 - (1-\lambda)/k$ and
#
# $$
# k = 1 - \lambda\,\frac{c_1 (1-\beta)}{1 + c_1} .
# $$
#
# So each $k$ between $k_1$ and 1 has its own $\lambda$ and $\mu$, strictly between 0 and 1. With such multipliers, a
# plan reaches the ceiling only if neither fleet is spare or short at the hub: $h_1 = \beta m c_1 h_2$ and
# $a_1 = m c_1 a_2$. Add these, with $h + a = d$. Drivers then serve a share
#
# $$
# \frac{h_2}{d_2} = \frac{1 - \rho}{1 - \beta}
# $$
#
# of the leaves' rides. It lies between 0 and 1 when $\beta \le \rho \le 1$. The plan then reaches the ceiling, and no
# vehicle is idle. At $\rho = 1$ drivers serve none of the rides, and at $\rho = \beta$ all of them. Those are the ends
# of the band.

# %% [markdown] tags=["statement"]
# > **Theorem (ours): the best fleet for any ω.** Let $w < 1$ and $K(\rho) = 1 - \lambda(\rho)\,c_1(1-\beta)/(1 + c_1)$.
# > AVs alone are optimal for $k \le K(1)$, both fleets between, and drivers alone for $k \ge K(\beta)$. If $w \ge 1$,
# > no driver is used at any $k$.

# %% [markdown]
# <details><summary>The rest of the proof: outside the band, the other fleet is no cheaper</summary>
#
# **From $K(\beta)$ up,** keep $\lambda(\beta)$, with the $\mu$ that makes the costs agree at $k = K(\beta)$. A higher
# $k$ only makes AV rides dearer.
#
# **Up to $K(1)$,** take $\mu^*$ and $\lambda = 1 - k(1 - \mu^*)$, so that hub rides cost the same by either fleet. Leaf
# rides are then no cheaper by HV as long as
#
# $$
# k\,(1 + \beta c_1) + (1-\beta)\,c_1 k \mu^* \le 1 + \beta c_1 .
# $$
#
# At $k = K(1)$ the two sides are equal. For there the multipliers that make the costs agree give $\rho = 1$, or are
# both 1 and give $\rho \le 1$, and either way that $\mu$ is $\mu^*$. At a lower $k$ the left side is lower: by the
# formula for $s\mu^*$, the slope of $c_1 k \mu^*$ in $k$ is above $-1$.
#
# **If $w \ge 1$,** take $\mu^*$ and $\lambda = 0$. A ride by HV then costs at least the highest fare.
#
# None of this needs the band to have any width, so it covers $K(1) = K(\beta)$ too. ∎
#
# </details>
#
# For $\omega = 1$, $K(1)$ is the paper's $k_1$ or $k_4$, and $K(\beta)$ is its $k_2$ wherever its cases are right.
# Cases 1 and 3 are those in which $\lambda(\beta)$ is clipped at 0 and at 1. If $\lambda(1)$ is clipped at 1, as in
# Figure 1, AVs are still leaving the hub empty at $k_1$, and drivers come in with a jump.
#
# ## Your star

# %%
low, high = band = star.thresholds(n, xi, beta, omega)
result = star.solution(n, xi, beta, k, omega)

# %% tags=["remove-input", "main-result"]
w, s = market.w, market.s
if not hirable:
    regimes = f"the mixed band is empty: AVs are used up to k = {low:.4g}, and beyond that nobody is served,"
    regimes += f" since a driver costs {w:.4g} and no rider pays more than 1"
elif high - low < 1e-12:
    regimes = f"the mixed band is empty: AVs are used up to k = {low:.4f}, and beyond that drivers take over"
else:
    digits = max(4, 1 - int(np.log10(high - low)))
    regimes = (
        f"the fleet is mixed from k = {low:.{digits}f} to k = {high:.{digits}f}"
    )
show.text(
    f"With n = {n}, ξ = {xi:g}, β = {beta:g} and ω = {omega:g}, {regimes}.",
    f"At k = {k:g} an AV costs {s:.4g}, so neither fleet works."
    if result.regime == "none"
    else f"At k = {k:g} the regime is **{result.regime}** and the profit is {result.profit:.5g}.",
)

# %% tags=["remove-input"]
if result.regime != "none":
    hub_and_leaf = result.to_frame().iloc[:2].set_axis(["hub", "each leaf"])
    columns = ["price", "hv_rides", "hv_fleet", "av_rides", "av_fleet"]
    show.table(hub_and_leaf[columns], "solution")

# %% tags=["hide-input", "lecture"]
if (n, xi, beta, omega) != (3, 0.2, 0.8, 1):  # That one is Figure 1.
    show.figure(
        profit_figure(n, xi, beta, omega),
        "profit",
        caption="Figure 1 for your star. Grey lines mark its thresholds.",
        alt="Profit of each fleet against k, with the gain from mixing below it.",
    )

costs = band.grid(121)
solutions = [star.solution(n, xi, beta, cost, omega) for cost in costs]
table = {
    "k": costs,
    "hv_fleet": [found.hv_fleet.sum() for found in solutions],
    "av_fleet": [found.av_fleet.sum() for found in solutions],
    "at_a_leaf": [found.price[1] for found in solutions],
    "at_the_hub": [found.price[0] for found in solutions],
}
if not hirable:
    caption = "The AVs dwindle to none as their cost reaches the highest fare."
elif high - low < 1e-12:
    caption = "With no mixed band, the AVs all go at one value of k."
else:
    caption = "Across the band drivers replace AVs, and the fares draw together."
    if star.solution(n, xi, beta, low, omega, "av").av_moves.any():
        caption += " Some AVs go all at once, at its lower end."
show.figure(
    plots.fleet_curves(pd.DataFrame(table), band, ["at_a_leaf", "at_the_hub"]),
    "fleets",
    caption=caption,
    alt="The sizes of both fleets against k, and below them the fares at the hub and at a leaf.",
)

# %% tags=["hide-input"]
figure, (left, right) = plots.new_figure(1, 2, height=3.7)
stays = np.linspace(min(0.3, beta), max(0.99, beta), 201)
plots.regime_map(left, mixes, bands, f"ξ, with β = {beta:g}", drivers=hirable)
plots.regime_map(
    right,
    stays,
    [star.thresholds(n, xi, stay, omega) for stay in stays],
    f"β, with ξ = {xi:g}",
    drivers=omega * (1 - stays) < 1,
)
plots.legend_above(right)
caption = f"The regimes for n = {n} and ω = {omega:g}. Where the two lines meet, the band is empty."
if omega * (1 - stays[0]) >= 1:
    caption += " In the grey area no fare covers a vehicle, so nobody is served."
show.figure(
    figure,
    "regimes",
    caption=caption,
    alt="Two regime maps, over ξ and k and over β and k, with AVs at the bottom and drivers at the top.",
)

# %% [markdown]
# ## Theorem 5 for any network
#
# A real city has no closed form, but
# [the dual still gives both ends of its band](appendix.ipynb#the-band-of-any-network), and `mav.thresholds` computes
# them.
# <span id="a-band-with-a-hole-in-it" data-moved="appendix.html"></span>Unlike a star's, such a band
# [can have a hole](appendix.ipynb#a-band-with-a-hole-in-it).
#
# ## What to take away
#
# - Drivers can beat cheaper AVs, because turnover rebalances the fleet for nothing.
# - In the mixed band, the split between fleets does the work of empty moves, and no vehicle on a star is idle.
# - A star's band lies between $k_1$ and 1, and may be empty. On other networks it may have holes.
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
if hirable:
    rho = np.array([1, beta])
    lam = (1 - w) * (rho * m * c1 - 1) / (w * (1 + rho * beta * m * c1**2))
    lam = lam.clip(0, 1)
    print("λ(1), λ(β):", lam.round(4))
    print("K(1), K(β):", (1 - lam * c1 * (1 - beta) / (1 + c1)).round(4))
else:
    print(f"No fare covers a driver. AVs work until k = 1/w = {1 / w:.4g}.")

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
# **Solution.** The platform gains, as it must. Riders at the hub gain and riders at the leaves lose. A driver who
# reaches the hub may quit, but every AV stays, so it takes a wider gap in fares to clear the hub. By $k = 0.90$ even
# that is not enough, and AVs are idle there. Drivers lose their jobs, though in this model each was earning only the
# outside option.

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
        "idle at the hub": found.hv_fleet[0] + found.av_fleet[0] - found.demand[0],
    }
show.table(pd.DataFrame(outcomes).T, "who-gains")

# %% [markdown] tags=["exercise"]
# **Exercise (open): The outside option.**
# On the network of Figure 1 with $\beta = 0.8$, vary $\omega$. The ratio $k$ already accounts for the drivers' cost, so
# why does the band move at all?

# %% [markdown] tags=["solution"]
# **Solution.** What moves is the cost of vehicles relative to fares. When vehicles are cheap, the platform would rather
# send them back empty than distort its fares, both multipliers are 1, and the band closes at $k_1$. When they are dear,
# fares do the balancing. The hub's multipliers fall, turnover has less to offer, and the band moves towards 1.

# %% tags=["solution"]
for option in (0.5, 1, 2, 4):
    varied = mav.Market(mav.star_to_complete(3, 0.2), 0.8, 1, option)
    low, high = mav.thresholds(varied)
    mu = mav.solve(varied.replace(k=low), fleet="av").multipliers[1, 0]
    lam = mav.solve(varied, fleet="hv").multipliers[0, 0]
    print(
        f"ω = {option:<3}: from {low:.4f} (μ = {mu:.2f}) to {high:.4f} (λ = {lam:.2f})"
    )
