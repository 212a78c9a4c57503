# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # The model
#
# A ride-hailing platform sets a fare in each zone of a city. It can pay drivers to carry the riders, or run
# autonomous vehicles (AVs) of its own. Which should it do?
#
# This chapter builds the model of Wei, Pedarsani and Coogan on a city of three zones. It covers Sections II and VI-A of
# [the paper](paper.md). Afterwards you will be able to read the paper's equations (1) to (11), tell its three priority
# rules apart, and say what a driver costs. Plain numbers in brackets are always the paper's. Ours begin with a letter.
#
# The zones, the riders and the drivers come from the model of spatial pricing by Kostas Bimpikis, Ozan Candogan and
# Daniela Saban. Wei, Pedarsani and Coogan add the AVs, and with them the question of who gets the ride.
# <span id="related-work" data-moved="paper.html"></span>The guide names [the related work](paper.md#related-work).

# %% tags=["parameters", "remove-input"]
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

# %% [markdown]
# ## Riders
#
# Time runs in periods, and every trip takes one. In each period $\theta_i$ **potential riders** appear in zone $i$,
# and a share $\alpha_{ij}$ of them want to go to zone $j$. The shares form a matrix $A$ whose rows sum to 1.

# %% tags=["lecture"]
A = [[0, 0.25, 0.75], [1, 0, 0], [0.5, 0.5, 0]]
network = mav.Network(A, theta=[1, 2, 4])

# %% tags=["hide-input", "lecture"]
figure, axes = plots.new_figure(height=2.6)
plots.draw_network(axes, network)
show.figure(
    figure,
    "network",
    caption="Potential trips. Most start in zone 3 and most end in zone 1. Zones 1, 2 and 3 have θ = 1, 2 and 4.",
    alt="Three zones in a triangle. Thick arrows lead from zones 2 and 3 to zone 1, and from zone 3 to zone 2.",
)

# %% [markdown] tags=["statement"]
# > **Assumption 1: a steady, connected city.** The trips are the same in every period. Every zone has potential riders,
# > and some chain of trips leads from each zone to every other. Also, no trip ends where it starts. (The paper says
# > that earlier in Section II-A, and we count it as part of this assumption.)

# %% [markdown]
# Each rider has a private **willingness to pay**, drawn from a distribution $F$. The fare $p_i$ depends only on the
# zone where the ride starts, and $d_i = \theta_i\,(1 - F(p_i))$ riders accept it. To choose the fare is to choose this
# **demand**, so we write the zone's revenue $p_i d_i$ as a function $R_i(d_i)$. If $F$ is uniform on $[0, 1]$, as in
# the paper's examples,
#
# $$
# R_i(d_i) = d_i \left(1 - \frac{d_i}{\theta_i}\right).
# $$

# %% [markdown] tags=["statement"]
# > **Assumption 2: concave revenue.** Each $R_i$ is concave: no further ride adds more revenue than the last.

# %% [markdown]
# Uniform, exponential and Pareto willingness all meet it, and the parameter `willingness` chooses among them. The
# library needs Assumption 2, but not Assumption 1, which real trip tables seldom meet.
#
# ## Vehicles
#
# A **human-driven vehicle (HV)** comes with a driver, who stays another period with probability $\beta$. A driver
# joins only for expected lifetime earnings of at least $\omega$. A lifetime is $1/(1-\beta)$ periods on average,
# so that is $w = \omega(1-\beta)$ per period.
#
# An **autonomous vehicle (AV)** costs $s$ per period, busy or not, and never leaves. The ratio $k = s/w$ is the
# number that this book turns on: below 1, an AV is the cheaper vehicle.

# %%
market = mav.Market(network, beta, k, omega, willingness)
market

# %% tags=["remove-input"]
low, high = band = mav.thresholds(market)
best = mav.solve(market)
show.results(
    regime=best.regime,
    profit=best.profit,
    av_only_below=low,
    hv_only_above=high,
    drivers=best.hv_fleet.sum(),
    avs=best.av_fleet.sum(),
    rides=best.demand.sum(),
)

# %% [markdown]
# ## The steady state
#
# In a **steady state** every period looks like the last. So each zone must receive, in each period, as many
# vehicles as it sends away.

# %% tags=["remove-input", "lecture"]
figure, axes = plots.new_figure(height=3.1)
figure.set_layout_engine("none")
axes.set(position=(0, 0, 1, 1), xlim=(0, 10), ylim=(0, 6.2))
axes.axis("off")
arrows = [  # Fleet, left end, height, and who travels along it.
    ("hv", 0.1, 5.2, "arrive with a rider, × β"),
    ("hv", 0.1, 4.3, "arrive empty, × β"),
    ("hv", 0.1, 3.4, "join, δ"),
    ("hv", 6.1, 4.8, "leave with a rider, h"),
    ("hv", 6.1, 3.8, "leave empty, x − h"),
    ("av", 0.1, 1.7, "arrive with a rider"),
    ("av", 0.1, 0.7, "arrive empty"),
    ("av", 6.1, 1.7, "leave with a rider, a"),
    ("av", 6.1, 0.7, "leave empty, z − a"),
]
for fleet, left, level, label in arrows:
    style = {"color": plots.COLORS[fleet], "length_includes_head": True}
    axes.arrow(left, level, 3.8, 0, width=0.05, head_width=0.22, **style)
    axes.text(left, level + 0.2, label, size=11)
for fleet, bottom, top, label in (
    ("hv", 3, 5.6, "x\nHVs"),
    ("av", 0.2, 2.3, "z\nAVs"),
):
    axes.fill_between([4, 6], bottom, top, color=plots.COLORS[fleet], alpha=0.2)
    axes.text(5, (bottom + top) / 2, label, size=15, ha="center", va="center")
axes.text(5, 5.75, "one zone", size=11, ha="center")
show.figure(
    figure,
    "one-zone",
    caption="For each fleet, what comes in equals what goes out. Only a share β of the arriving drivers stay on.",
    alt="A zone's HVs and AVs arrive and leave, with a rider or empty. New drivers also join.",
)

# %% [markdown]
# Zone $i$ has $x_i$ HVs, of which $h_i$ take a rider. The others are **idle**, and move empty: $y_{ij}$ of them go to
# zone $j$, where $j = i$ means that they wait. So
#
# $$
# \sum_j y_{ij} = x_i - h_i . \tag{S1}
# $$
#
# From zone $j$, $\alpha_{ji} h_j$ HVs arrive with a rider and $y_{ji}$ without. A share $\beta$ of their drivers stay
# on, and $\delta_i$ new ones join:
#
# $$
# x_i = \beta \sum_j (\alpha_{ji} h_j + y_{ji}) + \delta_i . \tag{S2}
# $$
#
# The zone also has $z_i$ AVs, of which $a_i$ take a rider and $r_{ij}$ move empty. None quits and none joins:
#
# $$
# z_i = \sum_j (\alpha_{ji} a_j + r_{ji}), \tag{S3}
# $$
#
# $$
# \sum_j r_{ij} = z_i - a_i . \tag{S4}
# $$
#
# The platform chooses the steady state with the highest profit: its fares, less $\omega$ for each driver who joins and
# $s$ for each AV,
#
# $$
# \sum_i R_i(h_i + a_i) - \omega \sum_i \delta_i - s \sum_i z_i .
# $$
#
# For now it may give any ride to either fleet. We call that **free dispatch**. *It is ours, as are the letters $h$ and
# $a$, and you will not find it in the paper,* which always has a rule for who gets the ride. We start without one
# because each rule is then a single extra condition.
#
# The **regime** of a steady state says which fleets serve rides. The library calls $x$ `hv_fleet`, $z$ `av_fleet` and
# $\delta$ `entry`.

# %%
result = mav.solve(market)
result

# %% tags=["hide-input"]
if result.regime == "none":
    fares = "both fleets cost more than any rider would pay, so nobody is served."
elif np.ptp(result.price) > 1e-9:
    fares = f"the fare is lowest in zone {result.price.argmin() + 1}: a cheap ride is a way to move a vehicle"
    fares += " out of a zone that has too many."
else:
    fares = "vehicles cost too little to be worth steering, so every zone has the same fare."
point = f"At this run's k = {k:g}, {fares}"
show.live(
    plots.flows(result),
    market,
    caption=f"The best steady state. {point}",
    prompt=f"Move the slider, or use the arrow keys, to change the cost of AVs. {point}",
)
if result.regime != "none":
    columns = ["price", "hv_rides", "hv_fleet", "entry", "av_rides", "av_fleet"]
    show.table(result.to_frame()[columns], "zones", digits=3)

# %% [markdown]
# The **gain from mixing** is what both fleets together earn beyond the better one alone. The **mixed band** runs from
# the first $k$ to the last at which there is such a gain. Its ends are the two **thresholds**, which `mav.thresholds`
# finds.

# %% tags=["remove-input", "main-result"]
drivers = mav.solve(market, fleet="hv")
if drivers.regime == "none":
    regimes = f"No fare covers a driver, who costs {market.w:.4g} a period, so the band is empty."
    regimes += (
        f" AVs work up to k = {low:.4g}, where they too cost the highest fare."
    )
elif high - low < 1e-6:
    regimes = (
        f"The band is under a millionth wide: drivers replace AVs at k = {low:.4f}."
    )
else:
    digits = max(4, 1 - int(np.log10(high - low)))
    regimes = f"AVs alone are best up to k = {low:.{digits}f}, and drivers alone from k = {high:.{digits}f}."
show.text(
    regimes,
    f"At k = {k:g} the platform therefore serves nobody."
    if result.regime == "none"
    else f"At k = {k:g} the regime is {result.regime}, and the profit is {result.profit:.4g} a period.",
)

# %% tags=["hide-input"]
show.figure(
    plots.fleet_curves(mav.sweep(market, band.grid(31), progress=False), band),
    "fleets",
    caption="Both fleets, and the mean fare, as AVs become dearer. Grey lines mark the thresholds.",
    alt="The sizes of both fleets against k, and below them the mean fare.",
)

# %% [markdown]
# ## Who gets the ride
#
# When a zone has more vehicles than riders, someone must wait. The paper does not leave that choice free. It studies
# three **priority rules**, and each adds one condition in every zone.
#
# | rule | in words | condition |
# |---|---|---|
# | HV priority | no AV rides while an HV is idle | $(x_i - h_i)\,a_i = 0$ |
# | AV priority | no HV rides while an AV is idle | $(z_i - a_i)\,h_i = 0$ |
# | weighted | both fleets are equally busy | $h_i z_i = a_i x_i$ |
#
# ### The paper's equations
#
# The paper has no letters for the rides. It puts each rule's rides straight into the steady state, which is why its
# equations are full of minima and maxima. Below we shorten its $\theta_i(1 - F(p_i))$ to $d_i$, and $\max(v, 0)$ to
# $v^+$.
#
# Under **HV priority** the drivers take all the riders that they can, $h_i = \min(x_i, d_i)$. That leaves
# $(d_i - x_i)^+$ riders, and the AVs take as many of those as they can. Put these rides into (S1) to (S4):
#
# $$
# \sum_j y_{ij} = (x_i - d_i)^+, \tag{1}
# $$
#
# $$
# x_i = \beta \sum_j \big[\alpha_{ji} \min(x_j, d_j) + y_{ji}\big] + \delta_i, \tag{2}
# $$
#
# $$
# z_i = \sum_j \big[\alpha_{ji} \min\big(z_j, (d_j - x_j)^+\big) + r_{ji}\big], \tag{3}
# $$
#
# $$
# \sum_j r_{ij} = \big(z_i - (d_i - x_i)^+\big)^+ . \tag{4}
# $$
#
# Under **AV priority** the fleets trade places. The AVs take $a_i = \min(z_i, d_i)$, and the drivers get what is left:
#
# $$
# x_i = \beta \sum_j \big[\alpha_{ji} \min\big(x_j, (d_j - z_j)^+\big) + y_{ji}\big] + \delta_i, \tag{6}
# $$
#
# $$
# \sum_j y_{ij} = \big(x_i - (d_i - z_i)^+\big)^+, \tag{7}
# $$
#
# $$
# z_i = \sum_j \big[\alpha_{ji} \min(z_j, d_j) + r_{ji}\big], \tag{8}
# $$
#
# $$
# \sum_j r_{ij} = (z_i - d_i)^+ . \tag{9}
# $$
#
# Under the **weighted rule** every vehicle in a zone has the same chance of a ride,
# $q_i = \min\big(1,\ d_i/(x_i + z_i)\big)$. With $h_i = q_i x_i$ and $a_i = q_i z_i$, our (S2), (S1), (S3) and (S4) are
# the paper's **(60)**, **(61)**, **(62)** and **(63)**, in that order.
#
# ### What the rules earn
#
# A condition can only lower the profit. Here is our city under free dispatch and under each rule.

# %%
rules = {
    rule: mav.solve(market, priority=rule)
    for rule in ("free", "hv", "av", "weighted")
}

# %% tags=["remove-input"]
rows = {
    rule: (found.regime, found.profit, found.hv_fleet.sum(), found.av_fleet.sum())
    for rule, found in rules.items()
}
frame = pd.DataFrame.from_dict(
    rows, orient="index", columns=["regime", "profit", "HVs", "AVs"]
)
show.table(frame.rename_axis("priority"), "rules", digits=5)
ruled = frame["profit"].drop("free")
if result.regime != "mixed":
    show.text("This run has no mix of fleets, so the rules have nothing to decide.")
elif np.ptp(ruled) > 1e-5 * ruled.max():
    show.text(
        "**The three rules earn different profits, although the paper's abstract says that they earn the same.**",
        "This is no bug. Theorems 3 and 4 hold on the paper's own examples, but not on every network, and we chose",
        "this city to show it.",
    )

# %% [markdown]
# [The chapter on priority](priority.ipynb) explains why the authors expected a tie, and where there is one.
#
# ## Equilibrium
#
# The platform cannot order drivers about. It sets the fares $p_i$ and the pay $c_i$ for a ride from each zone, and pays
# nothing for waiting. Drivers then decide whether to join, and where to go when idle.
#
# A driver in zone $i$ gets a ride with probability $q_i = h_i / x_i$. The ride pays $c_i$, and with probability $\beta$
# the driver works on from where it ends. A driver with no ride moves to the most promising zone. Expected lifetime
# earnings $V_i$ therefore solve the **earnings equation**,
#
# $$
# V_i = q_i \Big(c_i + \beta \sum_j \alpha_{ij} V_j\Big) + (1 - q_i)\,\beta \max_j V_j . \tag{S5}
# $$
#
# The paper writes it out in full for each rule, and only the chance $q_i$ changes. Under HV priority the drivers
# compete for all $d_i$ riders, so it is (S5) with
#
# $$
# q_i = \min(d_i / x_i,\ 1). \tag{5}
# $$
#
# Under AV priority it is (S5) with
#
# $$
# q_i = \min(M_i / x_i,\ 1), \tag{10}
# $$
#
# where $M_i$ counts the riders whom the AVs leave,
#
# $$
# M_i = (d_i - z_i)^+ . \tag{11}
# $$
#
# With the weighted rule's $q_i$, it is **(64)**.

# %% [markdown] tags=["statement"]
# > **Definition 1: equilibrium under HV priority.** Given fares and pay, the vehicles $x, z$, their empty moves $y, r$
# > and the entry $\delta$ are an **equilibrium** if two things hold. They meet (1) to (4). And the earnings of (5) are
# > $V_i = \omega$ in every zone that drivers choose, by joining there or by moving there empty.

# %% [markdown] tags=["statement"]
# > **Definition 2: under AV priority.** The same, with (6) to (9), and the earnings of (10) and (11).

# %% [markdown] tags=["statement"]
# > **Definition 3: under the weighted rule.** The same, with (60) to (63), and the earnings of (64).

# %% [markdown]
# Why exactly $\omega$? For less nobody would join, and more would be money wasted. We also require $V_i \le \omega$
# everywhere, since drivers would flock to a zone that offered more. `mav.paper.check` tests all of this. It calls (S2)
# and (S3) *balance*, and (S1) and (S4) *idle*.

# %%
for rule in ("hv", "av", "weighted"):
    print(mav.paper.check(market, rule, rules["hv"]))

# %% [markdown]
# That was the optimum under HV priority, held against each definition in turn.
#
# ## Why each driver costs ω
#
# Our objective charges $\omega$ for each driver who joins, and has no pay in it. Here is why.
#
# Multiply (S5) by $x_i$ and add over zones. The left side is all that the drivers present expect to earn. On the right
# is this period's pay, and then what those who stay on expect from the zones that they reach. By (S2), zone $j$
# receives $x_j - \delta_j$ such drivers. So
#
# $$
# \sum_i x_i V_i = \sum_i c_i h_i + \sum_j (x_j - \delta_j) V_j ,
# $$
#
# and total pay is $\sum_i c_i h_i = \sum_j \delta_j V_j$. Drivers join only where $V_j = \omega$, so total pay is
# $\omega \sum_j \delta_j$. As many drivers join as leave, so this also equals $w \sum_j x_j$: a driver costs $w$ per
# period, busy or not, just as an AV costs $s$.
#
# If drivers get rides in every zone, the pay $c_i = w / q_i$ gives them $w$ a period on average wherever they are, and
# so every $V_i$ is $\omega$. Under HV priority that is the paper's formula **(15)**, which pays $w x_i / d_i$
# where drivers exceed riders, and $w$ elsewhere. A zone where drivers get no rides costs them an unpaid period. It is
# worth only $\beta\omega$, and rides that may end there must pay more.

# %%
drivers = mav.solve(market, fleet="hv")
if drivers.regime == "none":
    print("No fare covers a driver in this run, so take the paper's riders and ω.")
    drivers = mav.solve(mav.Market(network, beta, k), fleet="hv")

totals = {
    "pay for all rides": drivers.compensation @ drivers.hv_rides,
    "ω × drivers who join": drivers.market.omega * drivers.entry.sum(),
    "w × drivers present": drivers.market.w * drivers.hv_fleet.sum(),
}
show.table(pd.Series(totals).to_frame("with drivers only"), "pay", digits=6)

# %% [markdown]
# ## Stars
#
# The paper's examples all come from one family, the **star-to-complete networks** of its Section VII. We call them
# **stars** for short. This family, too, is due to Bimpikis, Candogan and Saban.

# %% [markdown] tags=["statement"]
# > **Definition 4: star-to-complete networks.** Of $n \ge 3$ zones, zone 1 is a **hub** and the other $m = n - 1$ are
# > **leaves**. The hub's riders spread evenly over the leaves. A leaf sends a share $c_2$ to each other leaf and $c_1$
# > to the hub. These shares make up the matrix **(74)**, and for some $\xi$ from 0 to 1,
# >
# > $$
# > c_2 = \frac{\xi}{m}, \qquad c_1 = c_2 + 1 - \xi . \tag{75}
# > $$

# %% [markdown] tags=["statement"]
# > **Assumption 4: equal zones.** On a star, every zone has one potential rider, with willingness to pay uniform on
# > $[0, 1]$.

# %% [markdown]
# Here $c_1$ and $c_2$ are the paper's letters, and not pay. At $\xi = 0$ everyone in a leaf heads for the hub, and
# vehicles pile up there. At $\xi = 1$ the network is complete and balanced.

# %% tags=["hide-input", "lecture"]
figure, panels = plots.new_figure(1, 3, height=1.9)
figure.set_layout_engine("none")
for axes, mix in zip(panels, (0, 0.5, 1), strict=True):
    axes.set_position((0.7 * mix, 0, 0.3, 0.86))
    plots.draw_network(axes, mav.star_to_complete(5, mix))
    axes.set_title(f"ξ = {mix}")
show.figure(
    figure,
    "family",
    caption="As ξ grows, fewer of the leaves' riders head for the hub, zone 1.",
    alt="Three networks of five zones. The first has thick arrows into zone 1; in the last all arrows are equal.",
)

# %% [markdown]
# ## What to take away
#
# - Both kinds of vehicle cost a fixed amount per period. They differ in one way: drivers leave, and new ones join
#   wherever they are needed, while every AV must be brought back.
# - Fares do two jobs. They raise revenue, and they steer vehicles.
# - A priority rule is free dispatch plus one either-or condition per zone.
#
# ## Exercises

# %% [markdown] tags=["exercise"]
# **Exercise (pencil): A balanced city.**
# Two zones each have one potential rider, bound for the other. Willingness to pay is uniform on $[0, 1]$.
# With this run's $\beta$, $k$ and $\omega$, which fleet is used, and what are the fare and the profit?

# %% [markdown] tags=["solution"]
# **Solution.** With equal fares no vehicle is ever idle, so a ride costs one period of the cheaper vehicle,
# $g = \min(w, s)$. Maximising $(p - g)(1 - p)$ gives $p = (1 + g)/2$ and a profit of $(1-g)^2/4$ in each zone. If
# $g \ge 1$, nobody is served.

# %% tags=["solution"]
cost = min(market.w, market.s, 1)
balanced = mav.solve(mav.Market(mav.Network([[0, 1], [1, 0]]), beta, k, omega))
print(f"by hand: fare {(1 + cost) / 2:.4f}, profit {(1 - cost) ** 2 / 2:.4f}")
print(f"solver:  fare {balanced.price[0]:.4f}, profit {balanced.profit:.4f}")
print("regime: ", balanced.regime)

# %% [markdown] tags=["exercise"]
# **Exercise (pencil): A one-way street.**
# All riders go from zone 1 to zone 2, and none comes back. What does a ride cost by AV, and by HV? With $\beta = 0.8$
# and $\omega = 1$, above which $k$ are drivers cheaper?

# %% [markdown] tags=["solution"]
# **Solution.** An AV must drive back, so a ride costs $2s$. Only a share $\beta$ of the drivers is still there to
# drive back, so a ride costs $(1+\beta)w$. Drivers are cheaper above $k = (1+\beta)/2$, which is below 1.

# %% tags=["solution"]
one_way = mav.Market(mav.Network.from_trips([[0, 1], [0, 0]]), beta=0.8, k=1)
print(f"by hand: {(1 + 0.8) / 2:.4f}")
print(f"solver:  {mav.thresholds(one_way).hv_only_above:.4f}")

# %% [markdown] tags=["exercise"]
# **Exercise (code): Follow the money.**
# Take the pay of the drivers-only steady state above. Start from $V = 0$ and apply the earnings equation again and
# again. Where does $V$ settle?

# %% [markdown] tags=["solution"]
# **Solution.** After $t$ rounds, $V$ holds the earnings of a driver's first $t$ periods. It rises to $\omega$ in
# every zone where drivers get rides.

# %% tags=["solution"]
h, x, c = drivers.hv_rides, drivers.hv_fleet, drivers.compensation
q = np.divide(h, x, out=np.zeros(3), where=x > 0)
V = np.zeros(3)
rounds = min(round(20 / (1 - beta)), 100_000)
for _ in range(rounds):
    V = q * (c + beta * network.A @ V) + (1 - q) * beta * V.max()
print(f"after {rounds:,} rounds V = {V.round(4)}, and ω = {drivers.market.omega:g}")

# %% [markdown] tags=["exercise"]
# **Exercise (open): Other riders.**
# Give our three zones an exponential or a Pareto willingness to pay, with $\beta = 0.8$ and $\omega = 1$. Does the
# mixed band survive? What happens to it when every potential rider is served?

# %% [markdown] tags=["solution"]
# **Solution.** The band comes from the imbalance of trips, so it survives, but its ends move with the fares' power to
# correct that imbalance. Under the last two distributions below everyone is served at the minimum fare. The trips no
# longer respond to $k$, so the network and $\beta$ alone set the band, and it is the same for both.

# %% tags=["solution"]
kinds = [mav.Uniform(1), mav.Exponential(0.5), mav.Pareto(0.1, 2)]
for kind in [*kinds, mav.Pareto(1, 2), mav.Pareto(3, 3)]:
    other = mav.Market(network, beta=0.8, k=0.9, willingness=kind)
    served = mav.solve(other).demand.sum() / network.theta.sum()
    ends = np.round(mav.thresholds(other), 4)
    print(f"{kind!s:31} band {ends}, {served:.0%} served")
