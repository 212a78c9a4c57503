# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Nonconvex and convex formulations
#
# The platform's problem under a priority rule is not convex. The paper replaces it by a convex program, and states
# that the two have the same optimum. When is that so, and what can be solved in its place when it is not?
#
# This chapter covers Sections III, IV and VI-B of [the paper](paper.md). Afterwards you will be able to derive its
# programs, check a counterexample on paper, and certify an optimum without trusting a solver.

# %% tags=["parameters", "remove-input"]
n = 3
xi = 0.2
beta = 0.8
hours = [7, 10]

# %% tags=["hide-input"]
from fractions import Fraction
from functools import cache

import cvxpy as cp
import mixedav as mav
import numpy as np
import pandas as pd
from mixedav import examples, paper, plots
from mixedav_book import show

show.parameters(globals())

# %% tags=["remove-input"]
city = mav.Market(mav.manhattan(hours).core(), beta, k=1)
network = mav.star_to_complete(n, xi)
in_band = mav.Market(network, beta, np.mean(mav.star.thresholds(n, xi, beta)))


@cache
def errors(k):
    """How far (18) and (34) lie above free dispatch on the city, in percent."""
    at_k = city.replace(k=k)
    profits = np.array([paper.convex_hv(at_k).profit, paper.convex_av(at_k).profit])
    return 100 * (profits / mav.solve(at_k).profit - 1)


show.results(
    star_profit=mav.solve(in_band).profit,
    star_profit_18=paper.convex_hv(in_band).profit,
    star_profit_34=paper.convex_av(in_band).profit,
    city_error_18=errors(1.2)[0],
    city_error_34=errors(0.5)[1],
)

# %% [markdown]
# ## From pay to flows
#
# The platform's true problem is to choose fares $p$ and pay $c$, and an [equilibrium](model.ipynb#equilibrium) under
# them, that give the highest profit:
#
# $$
# \max \sum_i \big[\, p_i (h_i + a_i) - c_i h_i - s z_i \big]. \tag{12, 16, 65}
# $$
#
# This is problem (12) under HV priority, (16) under AV priority and (65) under the weighted rule. They differ only in
# how the rides $h$ and $a$ follow from the vehicles present.
#
# Two observations simplify them. No rider who accepts the fare goes unserved, since a higher fare would then fill the
# same vehicles and earn more. And total pay is $\omega$ per driver who joins, as
# [the model](model.ipynb#why-each-driver-costs-ω) showed. So we can choose the flows first, and work out the pay
# afterwards. Every problem below has the same objective,
#
# $$
# \max \sum_i R_i(d_i) - \omega \sum_i \delta_i - s \sum_i z_i ,
# $$
#
# over non-negative variables. We collect the empty moves of HVs in a matrix $Y$ and those of AVs in a matrix $R$. With
# $\mathbf 1$ a vector of ones, $Y\mathbf 1$ counts departures and $Y^\top\mathbf 1$ arrivals. (With an index and an
# argument, $R_i(d)$ is still revenue.) The constraints are the steady state, (S1) to (S4),
#
# $$
# \begin{aligned}
# x &= \beta(A^\top h + Y^\top \mathbf 1) + \delta, & Y\mathbf 1 &= x - h, \\
# z &= A^\top a + R^\top \mathbf 1, & R\mathbf 1 &= z - a,
# \end{aligned}
# $$
#
# together with one rule for the rides, zone by zone. That gives the problems in flows for HV priority, AV priority and
# the weighted rule:
#
# $$
# h = \min(x, d), \qquad a = d - h, \tag{13}
# $$
#
# $$
# a = \min(z, d), \qquad h = d - a, \tag{17}
# $$
#
# $$
# h = \frac{x}{x + z}\,d, \qquad a = d - h. \tag{66}
# $$
#
# Without AVs all three become the drivers-only problem of Bimpikis, Candogan and Saban:
#
# $$
# x = \beta(A^\top d + Y^\top \mathbf 1) + \delta, \qquad Y\mathbf 1 = x - d. \tag{25}
# $$
#
# Three lemmas say that nothing is lost in going from pay to flows.

# %% [markdown] tags=["statement"]
# > **Assumption 3: some ride pays.** A period of a driver, or of an AV, costs less than the highest fare $\bar p$ that
# > anyone would pay: $\min(w, s) < \bar p$.

# %% [markdown] tags=["statement"]
# > **Lemma 1: from flows back to pay.** Under Assumptions 1 and 3, every optimum of (13) serves riders in every zone.
# > Some pay makes it an equilibrium, and optimal for (12). If Assumption 3 fails, nobody is served.
# >
# > *Verdict:* pay does drop out, but it is false that [every zone is served](claims.ipynb#an-unserved-zone). The pay
# > that the proof uses [can fail](claims.ipynb#the-formula-for-pay), though other pay mends each of our examples.

# %% [markdown] tags=["statement"]
# > **Lemma 2: under AV priority.** The same holds for (17) and (16). *Verdict:* false in the same detail.

# %% [markdown] tags=["statement"]
# > **Lemma 7: under the weighted rule.** Under Assumptions 1 to 3, the same holds for (66) and (65). *Verdict:* false
# > in the same detail.

# %% [markdown]
# ## Why these are not convex
#
# In a convex problem, the midpoint of two feasible points is feasible. Take the three zones of
# [the model](model.ipynb#riders), whose market the library keeps as `hv_priority_wins`. Its best equilibrium with
# drivers only obeys HV priority, and so does its best with AVs only.

# %% tags=["lecture"]
market = examples.hv_priority_wins
drivers, avs = mav.solve(market, fleet="hv"), mav.solve(market, fleet="av")
names = ["price", "compensation", "entry"]
names += ["hv_fleet", "av_fleet", "hv_moves", "av_moves"]
midpoint = {v: (getattr(drivers, v) + getattr(avs, v)) / 2 for v in names}

print("drivers: ", paper.check(market, "hv", drivers))
print("AVs:     ", paper.check(market, "hv", avs))
print("midpoint:", paper.check(market, "hv", midpoint))

# %% tags=["hide-input", "lecture"]
idle, taken = (drivers.hv_fleet - drivers.hv_rides)[0], avs.av_rides[0]
figure, axes = plots.new_figure()
axes.plot(
    [0, 0, 1.3 * idle],
    [1.3 * taken, 0, 0],
    color="0.8",
    linewidth=9,
    label="allowed by HV priority",
)
axes.plot([idle, 0], [0, taken], color="0.4", linewidth=1)
axes.plot(
    idle, 0, "o", color=plots.COLORS["hv"], markersize=11, label="drivers only"
)
axes.plot(0, taken, "s", color=plots.COLORS["av"], markersize=11, label="AVs only")
axes.plot(
    idle / 2, taken / 2, "X", color="black", markersize=11, label="their midpoint"
)
axes.set(xlabel="idle HVs in zone 1", ylabel="AV rides from zone 1")
axes.legend(frameon=False)
show.figure(
    figure,
    "nonconvex",
    caption="The rule allows only the two axes. At the midpoint an AV takes a ride while a driver waits.",
    alt="An L-shaped feasible set, with an equilibrium on each arm and their midpoint off both.",
)

# %% [markdown]
# ## The paper's convex programs
#
# The trouble lies in the minimum, and the paper's idea is to guess which side of it wins. Idle drivers cost money, so
# suppose that there are none: $x \le d$. Then $h = x$, $a = d - x$ and $Y = 0$. Write these into (13), and every
# constraint is linear. The paper does so, and then does not require $x \le d$:
#
# $$
# \begin{aligned}
# x &= \beta A^\top x + \delta, \\
# z &= A^\top (d - x) + R^\top \mathbf 1, \\
# R\mathbf 1 &= z - (d - x).
# \end{aligned} \tag{18}
# $$
#
# In CVXPY it reads line for line like that.

# %%
A, theta = market.network.A, market.network.theta

d, x, z, delta = (cp.Variable(3, nonneg=True) for _ in range(4))
R = cp.Variable((3, 3), nonneg=True)
profit = cp.sum(d - d**2 / theta - market.omega * delta - market.s * z)
constraints = [
    x == market.beta * A.T @ x + delta,
    z == A.T @ (d - x) + R.sum(axis=0),
    R.sum(axis=1) == z - (d - x),
]
program_18 = cp.Problem(cp.Maximize(profit), constraints)
print(f"(18) earns {program_18.solve(solver=cp.CLARABEL):.6f}")

# %% [markdown]
# ### Its optimality conditions
#
# The paper argues through the Karush–Kuhn–Tucker (KKT) conditions, which in a convex program mark out the optimum. Each
# constraint gets a **multiplier** in each zone: the profit that one more unit on its right side would bring.
#
# - $\hat\lambda_i$ is the worth of one more driver who turns up in zone $i$.
# - $\hat\mu_i$ is the worth of one more AV that turns up there, before its cost for the period is paid.
# - $\hat\gamma_i$ is the worth of an AV that stands ready there, paid for.
#
# (The paper writes them without hats. The number of AVs never changes, so only differences among $\hat\mu$ and
# $\hat\gamma$ matter.) An AV ride from zone $i$ uses a ready AV and delivers it elsewhere, so it costs
# $u_i = \hat\gamma_i - (A\hat\mu)_i$. The best fare makes marginal revenue $R_i'(d_i)$ equal to that. And no other
# variable can be raised at a gain:
#
# | | variable | condition | in words |
# |---|---|---|---|
# | **(21)** | $\delta_i$ | $\hat\lambda_i \le \omega$ | No driver is worth more than a new one costs. |
# | **(22)** | $x_i$ | $u_i + \beta (A\hat\lambda)_i \le \hat\lambda_i$ | A driver saves an AV ride, and may stay on. |
# | **(23)** | $z_i$ | $\hat\gamma_i \le \hat\mu_i + s$ | For $s$, an AV that turns up is made ready. |
# | **(24)** | $r_{ij}$ | $\hat\mu_j \le \hat\gamma_i$ | A ready AV can be sent to any zone. |
#
# Where a variable is positive, its condition holds with equality. So each variable times the slack in its condition is
# zero, and the solver's multipliers bear that out.

# %%
lam, mu, gamma = (constraint.dual_value for constraint in constraints)
u = gamma - A @ mu
print("marginal revenue", (1 - 2 * d.value / theta).round(4), "and u", u.round(4))
for number, variable, slack in [
    (21, delta, market.omega - lam),
    (22, x, lam - u - market.beta * A @ lam),
    (23, z, mu + market.s - gamma),
    (24, R, gamma[:, None] - mu),
]:
    product = np.abs(variable.value * slack).max()
    print(
        f"({number}): least slack {slack.min():z.4f}, largest product {product:.4f}"
    )

# %% [markdown]
# Here is a typical argument from them. Suppose that zone $i$ has AVs and sends some empty to $j$. Then (23) and (24)
# are equalities, and $\hat\mu_j = \hat\mu_i + s$. Nobody would send an empty AV to $i$, since it is worth more at $j$.
# So a zone with AVs never both sends and receives empty ones.
#
# Notice, though, that (22) credits every driver with a ride, even in a zone with more drivers than riders.
#
# ### The other two programs
#
# The step that gave (18) takes (17), with $a = z$, $h = d - z$ and $R = 0$, to
#
# $$
# \begin{aligned}
# x &= \beta\big(A^\top (d - z) + Y^\top \mathbf 1\big) + \delta, \\
# Y\mathbf 1 &= x - (d - z), \\
# z &= A^\top z .
# \end{aligned} \tag{34}
# $$
#
# For the weighted rule, problem (66), the paper adds up constraints until the ratios cancel. That gives a
# **relaxation**, a problem that allows all that (66) does and perhaps more:
#
# $$
# \begin{aligned}
# x + \beta z &= \beta(A^\top d + Y^\top \mathbf 1 + R^\top \mathbf 1) + \delta, \\
# Y\mathbf 1 + R\mathbf 1 &= x + z - d, \\
# z - A^\top z &= R^\top \mathbf 1 - A^\top R\mathbf 1 .
# \end{aligned} \tag{67}
# $$
#
# All three programs have linear constraints, so under Assumption 2 they are convex, and quick to solve.
#
# ### What the paper claims for them

# %% [markdown] tags=["statement"]
# > **Theorem 1: a convex program for HV priority.** Under Assumptions 1 and 2, for any $A$, $\beta$, $\omega$ and $s$,
# > problem (13) and program (18) have the same optimal profit. Their optima have the same fares, fleets and entry. If
# > an optimum of either has $x \ge d$ in every zone, it has no AVs, and it becomes an optimum of the other when the
# > drivers' empty moves $Y$ of (13) are read as the $R$ of (18).
# >
# > *Verdict:* the profits agree [on stars](#on-stars-they-agree). It is [false in general](#elsewhere-they-part).

# %% [markdown] tags=["statement"]
# > **Theorem 2: a convex program for AV priority.** Under the same assumptions, problem (17) and program (34) have the
# > same optimal profit, fares, fleets and entry. If an optimum of either has $z \ge d$ in every zone, it has no
# > drivers, and it becomes an optimum of the other when the AVs' empty moves $R$ of (17) are read as the $Y$ of (34).
# >
# > *Verdict:* the profits agree [on stars](#on-stars-they-agree). It is [false in general](#elsewhere-they-part).

# %% [markdown]
# **The idea of the proof.** To show that two problems earn the same, turn an optimum of each into a plan for the other.
# For Theorem 1 the authors sort optima into three cases.
#
# 1. *No zone has spare drivers,* $x \le d$. Then the guess was right, and the two problems have the same constraints.
# 2. *Every zone has enough drivers,* $x \ge d$. Then no AV is needed, and both should be the drivers-only problem (25).
# 3. *Some zones have spare drivers, and some too few.* This looks wasteful: why pay an idle driver here and an AV
#    there? To show that it never pays, they merge the zones of each kind into one. On those two zones, the balances and
#    the conditions (21) to (24) leave few possibilities. Each is impossible, or no better than a plan with one fleet.
#
# Theorem 2 is proved in the same way, with the fleets exchanged. Case 1 is right on any network. We now test the rest.
#
# ### On stars they agree
#
# Here is this run's [star](model.ipynb#stars), at a low $k$, at the middle of its band, and at a high $k$. `mav.solve`
# finds the global optimum of the nonconvex problems.


# %%
def compare(market):
    return {
        "(13)": mav.solve(market, "hv").profit,
        "(18)": paper.convex_hv(market).profit,
        "(17)": mav.solve(market, "av").profit,
        "(34)": paper.convex_av(market).profit,
        "(66)": mav.solve(market, "weighted").profit,
        "(67)": paper.weighted_relaxation(market).profit,
    }


costs = [0.5, in_band.k, 1.2]
stars = pd.DataFrame([compare(in_band.replace(k=k)) for k in costs], costs)

# %% tags=["remove-input"]
show.table(stars.rename_axis("k"), "stars", digits=5)
spread = (stars.max(axis=1) / stars.min(axis=1) - 1).max()
show.text(
    "In each row the six profits agree to within one part in a million."
    if spread < 1e-6
    else f"The solvers leave the profits in a row up to {spread:.4%} apart.",
    "They are [equal on every star](priority.ipynb#on-stars-and-on-two-zones).",
)

# %% [markdown]
# ### Elsewhere they part
#
# Now take four fixed markets of three zones that are not stars. They meet all of the paper's assumptions, and
# [the claims](claims.ipynb#the-markets) draw them all.

# %%
cases = [
    "program_18_falls_short",
    "program_34_falls_short",
    "hv_priority_wins",
    "av_priority_wins",
]
parted = pd.DataFrame({name: compare(getattr(examples, name)) for name in cases}).T
show.table(parted.rename_axis("market"), "counterexamples", digits=5)

# %% [markdown]
# A program can miss in either direction. Setting $h = x$ and $Y = 0$ removes real plans, and not requiring $x \le d$
# admits unreal ones.
#
# **Too low.** In (18) all $x_i$ drivers leave zone $i$ along $A$, as if each had a rider. An idle driver cannot go
# where drivers are needed. In (34) the same holds for idle AVs. On a star this costs nothing: vehicles pile up only at
# the hub, whose riders go to the leaves, which is where an empty vehicle should go too.
#
# **Too high.** Where $x_i > d_i$, program (18) books a negative number of AV rides, which cancel real AV arrivals
# elsewhere. No fleet can do that. The paper's recipe for recovering a solution of (13) then returns no equilibrium:

# %%
print(paper.convex_hv(examples.hv_priority_wins).recover().verdict)

# %% [markdown]
# So the proof's second case fails because (25) lets idle drivers choose where to go, and (18) does not. Its third fails
# because two groups of zones do not behave like two zones. [The claims](claims.ipynb#the-convex-programs) have the
# details.
#
# ### A counterexample to check on paper

# %% tags=["hide-input"]
show.figure(
    plots.network_and_matrix(examples.program_34_falls_short),
    "on-paper",
    caption="The market program_34_falls_short. A driver costs w = 1/5, and an AV s = 1/10.",
    alt="Zones 1 and 2 send all their riders to zone 3, which sends a quarter to zone 1 and the rest to zone 2.",
)

# %% [markdown]
# **Problem (17) earns at least 0.57.** Serve $d = (0.4,\ 0.4,\ 0.5)$ with AVs alone. The fares bring in
# $0.24 + 0.24 + 0.25 = 0.73$. Zone 3 receives $0.8$ AVs and sends $0.3$ back empty, so $z = (0.4,\ 0.4,\ 0.8)$, at a
# cost of $0.16$.
#
# **Program (34) earns at most 0.53625.** Its constraint $z = A^\top z$ forces $z = (t,\ 3t,\ 4t)$ for some $t$. Its
# other constraints give
#
# $$
# x_1 \ge d_1 - t, \qquad x_3 \ge \tfrac45 (d_1 + d_2 - 4t).
# $$
#
# Drivers cost $w \sum_i x_i$. Counting only some of them, that is at least $\tfrac15 (x_1 + \tfrac{15}{16} x_3)$. The
# AVs number $8t$, and cost $\tfrac45 t$. The weight $\tfrac{15}{16}$ is chosen so that $t$ cancels in the sum: whatever
# $t$ is, the cost is at least $0.35\,d_1 + 0.15\,d_2$. A zone whose rides cost $g$ each earns
# $d(1 - d) - g\,d \le (1-g)^2/4$. So the profit is at most $(0.65^2 + 0.85^2 + 1)/4$.
#
# The library does the same in rational arithmetic, and [the claims](claims.ipynb#the-convex-programs) use it for
# every counterexample to Theorems 1 to 3.

# %%
feasible = paper.exact_bounds(examples.program_34_falls_short, 17).lower
by_hand = (Fraction("0.65") ** 2 + Fraction("0.85") ** 2 + 1) / 4
print("(17) earns at least", feasible, "=", float(feasible))
print("(34) earns at most ", by_hand, "=", float(by_hand))

# %% [markdown]
# ## Free dispatch
#
# The rest of this chapter is ours. There is another way to reach a convex problem: keep $h$ and $a$ as variables, and
# drop the rule. That is the free dispatch of [the model](model.ipynb#the-steady-state). Each of its solutions is a real
# steady state, and it bounds all three rules from above. Here it is on the market for which we solved (18).

# %%
h, a, x, z, delta = (cp.Variable(3, nonneg=True) for _ in range(5))
Y, R = cp.Variable((3, 3), nonneg=True), cp.Variable((3, 3), nonneg=True)
revenue = cp.sum(h + a - (h + a) ** 2 / theta)
steady_state = [
    x == market.beta * (A.T @ h + Y.sum(axis=0)) + delta,
    Y.sum(axis=1) == x - h,
    z == A.T @ a + R.sum(axis=0),
    R.sum(axis=1) == z - a,
]
profit = revenue - market.omega * delta.sum() - market.s * z.sum()
full = cp.Problem(cp.Maximize(profit), steady_state)
print(f"with all flows: {full.solve(solver=cp.CLARABEL):.6f}")

# %% [markdown]
# ### The compact form
#
# The $2n^2$ empty moves appear only through their row and column sums. A zone needs enough vehicles for its rides,
# and it keeps those that arrive: $x \ge h$ and $x \ge \beta A^\top h$.
#
# Nothing else is needed. Given such an $x$, zone $i$ must find $x_i - \beta (A^\top h)_i$ drivers beyond those who
# arrive with a rider. Over all zones, these gaps add up to at least the $\beta \sum_i (x_i - h_i)$ idle drivers who
# stay on. So send the idle drivers to the gaps, in proportion, and let new ones fill the rest. For AVs the two totals
# are equal, and the idle ones fill the gaps exactly. So the flows drop out, and the smallest fleets are best:
#
# $$
# \begin{aligned}
# \max_{h,\,a \,\ge\, 0} \; \sum_i \Big[ R_i(h_i + a_i) &- w \max\big(h_i,\ \beta (A^\top h)_i\big) \\
# &- s \max\big(a_i,\ (A^\top a)_i\big) \Big].
# \end{aligned}
# $$

# %%
hv_cost = market.w * cp.sum(cp.maximum(h, market.beta * A.T @ h))
av_cost = market.s * cp.sum(cp.maximum(a, A.T @ a))
compact = cp.Problem(cp.Maximize(revenue - hv_cost - av_cost))
print(f"compact form:   {compact.solve(solver=cp.CLARABEL):.6f}")

# %% [markdown]
# ### The dual: the price of a vehicle
#
# How can we be sure that a plan is the best? By finding a ceiling on the profit of every plan, which this one reaches.
#
# A maximum of two numbers is at least any average of them. So for any weight $\lambda_i$ between 0 and 1, zone $i$ has
# at least $(1 - \lambda_i)\,h_i + \lambda_i\,\beta (A^\top h)_i$ drivers. Do the same for AVs, with weights $\mu_i$.
# Now add over zones, and collect the terms in each $h_i$ and $a_i$. The fleets cost at least what we would pay if each
# ride from zone $i$ had the price
#
# $$
# \begin{aligned}
# g_i^{\text{HV}} &= w(1 - \lambda_i) + w\beta\,(A\lambda)_i, \\
# g_i^{\text{AV}} &= s(1 - \mu_i) + s\,(A\mu)_i .
# \end{aligned}
# $$
#
# These multipliers do for free dispatch what $\hat\lambda$ and $\hat\mu$ did for (18), on a scale on which 1 means that
# vehicles are spare. In each cost, the first term is the **price of a vehicle in zone $i$**. It is zero where
# vehicles are spare, and a full period's cost where they must be brought in. The second term charges for leaving the
# vehicle where it is not wanted.
#
# Let $g_i$ be the smaller of the two. Each zone is then a business of its own, with rides that cost $g_i$, and no plan
# earns more than
#
# $$
# \sum_i \max_{0 \le d \le \theta_i} \big[R_i(d) - g_i d\big].
# $$
#
# A plan earns this bound if it loses nothing at any step. That is, each zone serves the best demand at the cost $g_i$,
# by a fleet that has that cost. A fleet has vehicles to spare only where its multiplier is 1, and lacks them only where
# it is 0. Such multipliers **certify** that the plan is optimal.
#
# The problem is convex, so they always exist. Every free-dispatch result carries them, and a few lines of arithmetic
# check the bound.

# %%
result = mav.solve(market)
lam, mu = result.multipliers
by_hv = market.w * (1 - lam + market.beta * A @ lam)
by_av = market.s * (1 - mu + A @ mu)
g = np.minimum(by_hv, by_av)
print(f"profit {result.profit:.10f}")
print(f"bound  {theta @ (1 - g) ** 2 / 4:.10f}")

# %% tags=["remove-input"]
prices = {
    "price of an HV": market.w * (1 - lam),
    "price of an AV": market.s * (1 - mu),
    "cost of a ride": g,
    "idle vehicles": result.hv_fleet + result.av_fleet - result.demand,
}
show.table(pd.DataFrame(prices, index=result.to_frame().index), "vehicle-prices")

# %% [markdown]
# ## How the seven problems are related
#
# A rule only adds conditions to free dispatch. Less plainly, (67) is free dispatch with rides that may be negative, and
# it becomes (18) on putting $Y = 0$, and (34) on putting $R = 0$.
# [The appendix](appendix.ipynb#the-proof-for-stars-and-two-zones) shows this. Programs (18) and (34) are neither above
# nor below the problems that they stand for.

# %% tags=["remove-input", "lecture"]
figure, axes = plots.new_figure(height=3.5)
figure.set_layout_engine("none")
axes.set(position=(0, 0, 1, 1), xlim=(-5, 5), ylim=(0, 7))
axes.axis("off")
top, free, middle, bottom = (0, 6.4), (0, 4.4), 4.4, 1.9
boxes = {
    "(67)": top,
    "(18)": (-3.6, middle),
    "free dispatch\n(ours)": free,
    "(34)": (3.6, middle),
    "(13)\nHV priority": (-3.6, bottom),
    "(66)\nweighted": (0, bottom),
    "(17)\nAV priority": (3.6, bottom),
}
for label, (across, up) in boxes.items():
    box = {
        "boxstyle": "round",
        "fc": "#CCECE3" if up > bottom else "0.9",
        "ec": "0.3",
    }
    axes.text(across, up, label, size=12, ha="center", va="center", bbox=box)
arrow = {"width": 0.03, "head_width": 0.2, "length_includes_head": True, "fc": "k"}
for side in (-1, 0, 1):
    axes.arrow(0.7 * side, 6, 2.2 * side, -0.95 - 0.2 * abs(side), **arrow)
    axes.arrow(0.9 * side, 3.75, 1.6 * side, -1.2, **arrow)
claimed = {"color": "#AA3377", "linestyle": "--"}
for side, label in (-3.6, "Theorem 1"), (3.6, "Theorem 2"):
    axes.plot([side, side], [middle, bottom], **claimed)
    axes.text(side, 3.2, label, size=11, ha="center", backgroundcolor="white")
axes.plot([-3.6, -3.6, 3.6, 3.6], [bottom, 0.4, 0.4, bottom], **claimed)
axes.plot([-3.6, 3.6], [bottom, bottom], **claimed)
axes.text(0, 0.55, "Theorem 3", size=11, ha="center")
for side in (-1.72, 1.72):
    axes.text(side, bottom, "Theorem\n4", size=10, ha="center", va="center")
show.figure(
    figure,
    "problems",
    caption="On any network, each arrow leads to a problem that earns no more. The dashed lines are the paper's "
    "equalities. The top four problems are convex. On a star all seven earn the same.",
    alt="Arrows lead from (67) to (18), (34) and free dispatch, and from free dispatch to (13), (66) and (17). "
    "Dashed lines join (18) to (13), (34) to (17), and the three rules to each other.",
)

# %% [markdown]
# ## What the printed programs miss on Manhattan
#
# Outside the mixed band one fleet is optimal, and one fleet obeys every rule. There free dispatch gives the true
# optimum of (13) and of (17), which makes it the yardstick on a real city. We take the trips of
# [Manhattan](manhattan.ipynb) in this run's `hours`, and keep its `core`, the part that meets Assumption 1.

# %% tags=["hide-input"]
costs = [0.5, 0.65, 0.8, 0.9, 1, 1.2]
of_18, of_34 = np.transpose([errors(k) for k in costs])
figure, axes = plots.new_figure()
axes.plot(
    costs, of_18, marker="o", label="(18), for HV priority", **plots.LINES["hv"]
)
axes.plot(
    costs, of_34, marker="s", label="(34), for AV priority", **plots.LINES["av"]
)
plots.shade_band(axes, mav.thresholds(city))
axes.set(
    xlabel=plots.K_LABEL,
    ylabel="profit against\nfree dispatch (%)",
)
plots.legend_above(axes)
show.figure(
    figure,
    "manhattan",
    caption="A program can fall short where the fleet with priority must move empty. The mixed band is shaded.",
    alt="The errors of the two programs against k.",
)


# %% tags=["remove-input", "main-result"]
def miss(error):
    if abs(error) < 1e-3:
        return "is exact to five digits"
    return f"is {abs(error):.2g}% too {'low' if error < 0 else 'high'}"


show.text(
    f"On Manhattan, program (34) {miss(of_34[0])} at k = 0.5,",
    f"and program (18) {miss(of_18[-1])} at k = 1.2.",
    f"On the star of {n} zones, both find the true optimum."
    if spread < 1e-6
    else "",
)

# %% [markdown]
# ## What to take away
#
# - The priority rules are either-or conditions, which makes (13), (17) and (66) nonconvex.
# - The paper's programs send idle vehicles along with the riders. That is harmless on a star, and not in general.
# - Free dispatch, which is ours, is convex. It needs $2n$ variables, and comes with a certificate.
#
# ## Exercises

# %% [markdown] tags=["exercise"]
# **Exercise (pencil): Check a counterexample by hand.**
# In the market of the paper check above, the weight $15/16$ looks like a lucky guess. Use only
# $x_1 \ge d_1 - t$, $x_2 \ge d_2 - 3t$ and $x_3 \ge \tfrac45(d_1 + d_2 - 4t)$, with weights $1$, $1/5$ and $3/4$.
# Show that $t$ still cancels, and that the bound is still below 0.57.

# %% [markdown] tags=["solution"]
# **Solution.** The drivers cost at least $\tfrac15 (x_1 + \tfrac15 x_2 + \tfrac34 x_3)$, which is at least
# $0.32\,d_1 + 0.16\,d_2 - 0.8\,t$. The AVs' cost of $0.8\,t$ cancels the last term. Any weights up to 1 that cancel $t$
# give a valid bound; the best ones give the optimum.

# %% tags=["solution"]
x1, x2 = np.array([1, 0, -1]), np.array([0, 1, -3])  # Coefficients of d₁, d₂, t.
x3 = Fraction(4, 5) * np.array([1, 1, -4])
g1, g2, per_t = (x1 + Fraction(1, 5) * x2 + Fraction(3, 4) * x3) / 5
print("t cancels:", per_t + Fraction(4, 5) == 0)
print("bound:", float(((1 - g1) ** 2 + (1 - g2) ** 2 + 1) / 4))

# %% [markdown] tags=["exercise"]
# **Exercise (code): Confirm a multiplier by perturbing.**
# In the compact form, suppose that $\varepsilon$ of the AVs in one zone are borrowed for a period, so that the zone
# needs $a_i + \varepsilon$ of them. Solve again. Does the profit fall by $\varepsilon$ times the price of an AV there?

# %% [markdown] tags=["solution"]
# **Solution.** Yes, for a small $\varepsilon$. Where AVs stand idle, borrowing one is free.

# %% tags=["solution"]
tight = {"solver": cp.CLARABEL, "tol_gap_abs": 1e-11, "tol_gap_rel": 1e-11}
for zone, borrowed in enumerate(1e-4 * np.eye(3)):
    dearer = market.s * cp.sum(cp.maximum(a + borrowed, A.T @ a))
    earned = cp.Problem(cp.Maximize(revenue - hv_cost - dearer)).solve(**tight)
    measured, predicted = (result.profit - earned) / 1e-4, market.s * (1 - mu[zone])
    print(f"zone {zone + 1}: measured {measured:z.4f}, predicted {predicted:.4f}")

# %% [markdown] tags=["exercise"]
# **Exercise (code): Solve a nonconvex problem by brute force.**
# Under AV priority, each zone either has no idle AV or gives no ride to a driver. Solve the $2^3$ convex problems
# that these choices give on `hv_priority_wins`, and compare the best with `mav.solve`.

# %% [markdown] tags=["solution"]
# **Solution.** The feasible set is the union of the eight pieces. With 61 zones there would be $2^{61}$, so the library
# leaves the search to the global solver SCIP, which rules most of them out by bounds.

# %% tags=["solution"]
pieces = []
for all_busy in np.ndindex(2, 2, 2):
    rule = [z[i] == a[i] if all_busy[i] else h[i] == 0 for i in range(3)]
    piece = cp.Problem(cp.Maximize(profit), steady_state + rule)
    pieces.append(piece.solve(solver=cp.CLARABEL))
print(f"best piece {max(pieces):.6f}, library {mav.solve(market, 'av').profit:.6f}")

# %% [markdown] tags=["exercise"]
# **Exercise (open): How fragile is the agreement?**
# Keep this run's star, set $k = 0.5$, and give one leaf more potential riders than the others. How soon does (34) fall
# short of (17)?

# %% [markdown] tags=["solution"]
# **Solution.** Empty AVs should now favour the busy leaf, but (34) spreads them evenly. It is exact for as long as no
# AV moves empty. On a star whose AVs do, the shortfall starts at once, and grows with the busy leaf's share of their
# moves.

# %% tags=["solution"]
for extra in (0, 0.1, 0.5, 2):
    riders = [1] * (n - 1) + [1 + extra]
    uneven = mav.Market(mav.Network(network.A, riders), beta, k=0.5)
    true = mav.solve(uneven, "av")
    shortfall = 1 - paper.convex_av(uneven).profit / true.profit
    to_first, to_last = true.av_moves.sum(axis=0)[[1, -1]]
    print(
        f"θ = {1 + extra:<3} in the last leaf: (34) is {shortfall:z.3%} short.",
        end=" ",
    )
    print(f"Empty AVs: {to_last:.3f} to it, {to_first:.3f} to each other leaf.")
