# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Do the priority rules matter?
#
# Drivers may care a great deal whether they or an AV gets the next rider. Does the platform? The paper's Theorems 3
# and 4 say that all three rules earn the same.
#
# Afterwards you will be able to prove that they do on stars, on two zones and whenever one fleet is best. You will also
# have seen how far they can differ elsewhere.

# %% tags=["parameters", "remove-input"]
beta = 0.8
k = 0.92
hours = [7, 10]
samples = 40
seed = 0
nodes = 60
willingness = "uniform:1"

# %% tags=["hide-input"]
import warnings

import mixedav as mav
import numpy as np
import pandas as pd
from mixedav import examples, plots
from mixedav_book import show

show.parameters(globals())
RULES = {"hv": "HV priority", "av": "AV priority", "weighted": "weighted"}


def search(market, rule, nodes):
    """Stop by nodes, so that the result repeats. An open gap is reported below, in place of the warning."""
    with warnings.catch_warnings(action="ignore", category=mav.NotOptimalWarning):
        return mav.solve(market, rule, time_limit=None, node_limit=nodes)


def one_fleet(market):
    return max(mav.solve(market, fleet=fleet).profit for fleet in ("hv", "av"))


# %% tags=["remove-input"]
core = mav.manhattan(hours).core()
scaled = mav.Network(core.A, core.theta / core.theta.mean())
city = mav.Market(scaled, beta, k, willingness=willingness)
on_city = {"free": mav.solve(city)} | {
    rule: search(city, rule, nodes) for rule in RULES
}
show.results(
    regime=on_city["free"].regime,
    **{f"{rule}_profit": found.profit for rule, found in on_city.items()},
    **{f"{rule}_proved": found.optimal for rule, found in on_city.items()},
)

# %% [markdown]
# ## The rules side by side
#
# Here are three fixed markets of three or four zones, each solved to global optimality under each rule. The first is
# that of [the model](model.ipynb#riders), and [the claims](claims.ipynb#the-markets) draw them all.


# %%
def profits(market):
    return {
        "free dispatch": mav.solve(market).profit,
        **{name: mav.solve(market, rule).profit for rule, name in RULES.items()},
        "better single fleet": one_fleet(market),
    }


names = ["hv_priority_wins", "av_priority_wins", "rules_differ_by_a_fifth"]
fixed = pd.DataFrame({name: profits(getattr(examples, name)) for name in names})
show.table(fixed, "two-markets", digits=5)

# %% tags=["remove-input"]
ruled = fixed.loc[list(RULES.values())]
gaps = 1 - ruled.min() / ruled.max()
show.text(
    f"Either rule can win. The worst rule earns {gaps.iloc[0]:.1%} less than the best in the first market,",
    f"{gaps.iloc[1]:.1%} less in the second, and **{gaps.iloc[2]:.0%} less in the third**.",
    "To see where they differ, follow the first market as AVs get dearer.",
)

# %% tags=["hide-input"]
market = examples.hv_priority_wins
low, high = band = mav.thresholds(market)
costs = sorted([low - 0.008, *np.linspace(low, high, 11), market.k, high + 0.008])
curves = pd.DataFrame(
    [profits(market.replace(k=cost)) for cost in costs], index=costs
)
gains = 100 * (curves.div(curves["better single fleet"], axis=0) - 1)

figure, axes = plots.new_figure()
axes.plot(
    gains["free dispatch"],
    label="free dispatch",
    linewidth=6,
    alpha=0.4,
    **plots.LINES["mixed"],
)
for rule, name in RULES.items():
    axes.plot(gains[name], label=name, **plots.LINES[rule])
plots.shade_band(axes, band)
axes.set(
    xlabel=plots.K_LABEL,
    ylabel="gain over the better\nsingle fleet (%)",
)
plots.legend_above(axes)
show.figure(
    figure,
    "across-the-band",
    caption="The rules differ only inside the mixed band (shaded). They decide how much of its gain is collected.",
    alt="Four curves that are zero outside the band. Inside it, HV priority is highest of the three rules.",
)

# %% [markdown]
# ## Where the rules are equivalent
#
# > **The sandwich.** Under any rule, the optimal profit is at least that of the better single fleet, and at most that
# > of free dispatch.
#
# *Proof.* A rule only adds conditions to free dispatch. With a single fleet each condition reads $0 = 0$, so both
# one-fleet optima obey every rule. ∎
#
# The lower half contains the paper's **Corollary 1**: allowing AVs never lowers the profit.
#
# > **Outside the mixed band** the three rules earn the same, on any network.
#
# *Proof.* There a single fleet earns as much as free dispatch, so the two halves of the sandwich meet. ∎
#
# ### On stars and on two zones
#
# On the paper's own networks its Theorems 1 to 4 are right about the profit, even inside the band. The proof is ours.
#
# > **Theorem.** Problems (13), (17) and (66) and [programs](formulations.ipynb#the-papers-convex-programs) (18), (34)
# > and (67) all earn what free dispatch does
# >
# > - on every star, for every $n$, $\xi$, $\beta$, $\omega$ and $k$;
# > - on every network of two zones that meets Assumptions 1 and 2, whatever its riders and costs.
#
# One argument serves both, since two zones are a hub and a single leaf, with $c_1 = 1$. Take a plan of free dispatch
# with demand $d$, and [multipliers](formulations.ipynb#the-dual-the-price-of-a-vehicle) at which a ride from zone $i$
# costs $g_i$ by the cheaper fleet. Call them a **hub certificate** if
#
# 1. the multipliers are 0 at the leaves, and the plan's vehicles cost exactly $\sum_i g_i d_i$;
# 2. vehicles are idle only at the hub, and leave it evenly for the leaves, as its riders do;
# 3. the plan uses one fleet, or leaves no vehicle idle.
#
# > **Lemma.** Given a hub certificate, free dispatch and the six problems can each serve $d$ at the cost
# > $\sum_i g_i d_i$. None can serve any demand $d'$ for less than $\sum_i g_i d'_i$.
#
# <details><summary>Proof of the lemma</summary>
#
# **Program (67) contains the others.** Write $h = x - Y\mathbf 1$ and $a = z - R\mathbf 1$ in it. Its second constraint
# becomes $h + a = d$, and its third the balance of AVs. Take $\beta$ times that from the first, and the balance of
# drivers is left. So (67) is free dispatch, except that *$h$ and $a$ may be negative*. It allows all that the three
# rules do. With $Y = 0$ it is (18), and with $R = 0$ it is (34).
#
# **All six allow the plan.** By property 3 it obeys every rule. By property 2 its empty vehicles move along $A$, so
# $Y^\top \mathbf 1 = A^\top Y\mathbf 1$, and likewise for $R$. Such moves cancel in the third constraint of (67), and
# the other two see only $Y + R$. So we may book all empty moves in $R$, which gives a point of (18), or all in $Y$,
# which gives one of (34). The fleets, the entry and the cost stay the same.
#
# **Program (67) is no cheaper.** The dual bound charged each ride the lower of two costs, and that step fails for a
# negative ride by the dearer fleet. So we first make the two costs equal. Take any point of (67), and let $L$ be its
# drivers' rides from all the leaves together. Whatever the signs, $x \ge 0$ and $x \ge h$, and the hub keeps its
# arrivals: $x_1 \ge \beta c_1 L$. A weighted average of lower bounds is a lower bound, and any weight left over can go
# on the bound 0. So for any $t_1$ and $t_2$ in $[0, 1]$,
#
# $$
# \begin{aligned}
# x_1 &\ge t_1 (1 - \lambda)\,h_1 + t_2 \lambda\,\beta c_1 L, \\
# x_j &\ge t_2 h_j \quad \text{at each leaf } j.
# \end{aligned}
# $$
#
# As many drivers join as leave, so they cost $w \sum_i x_i$. Adding up, that is at least
#
# $$
# t_1\,w(1 - \lambda)\,h_1 + t_2\,w(1 + \beta c_1 \lambda)\,L .
# $$
#
# These are the costs of a ride by HV, scaled by $t_1$ and $t_2$. Neither is below its $g_i$, so we can scale each down
# to exactly that. The drivers then cost at least $\sum_i g_i h_i$. In the same way, with $s$, $\mu$ and 1 for $w$,
# $\lambda$ and $\beta$, the AVs cost at least $\sum_i g_i a_i$. In the sum only $h + a = d'$ is left. ∎
#
# </details>
#
# *Proof for stars.* For every $k$, [the derivation of Theorem 5](theorem5.ipynb#the-derivation-for-any-ω) builds a hub
# certificate, with one fleet outside the band and no idle vehicle inside it. Its demand maximises
# $\sum_i [R_i(d_i) - g_i d_i]$. By the lemma all six problems earn that much, and none earns more. ∎
#
# *Proof for two zones.* By Assumption 1 every rider goes to the other zone. Fix any demand, and let the hub be the zone
# with fewer rides, so that $d_1 \le d_2$. A ride from it costs $w(1 - \lambda)$ or $s(1 - \mu)$, and a ride back to it
# $w(1 + \beta\lambda)$ or $s(1 + \mu)$. The first row that applies is a hub certificate.
#
# | if | serve $d$ with | $\lambda$ and $\mu$ | $\sum_i g_i d_i$ |
# |---|---|---|---|
# | $k \le (1+\beta)/2$ | AVs | 1 | $2 s d_2$ |
# | $d_1 \le \beta d_2$ | drivers | 1 | $w(1+\beta)\,d_2$ |
# | $k \ge 1$ | drivers | 0 | $w(d_1 + d_2)$ |
# | otherwise | both | see below | $w(1+\beta)\,h_2 + 2 s a_2$ |
#
# In the last row, $\lambda = 2(1-k)/(1-\beta)$ and $\mu = 1 - (1-\lambda)/k$ make both fleets cost the same. Give
# drivers $h_2 = (d_2 - d_1)/(1-\beta)$ rides to the hub and $h_1 = \beta h_2$ from it. That leaves $d_2 - h_2$ rides
# each way for AVs, so nobody is idle.
#
# By the lemma, every demand has the same least cost in all six problems, and so they have the same optimum. ∎
#
# ### Symmetry is not enough
#
# Under Assumption 1 a counterexample therefore needs three zones. It can have the most regular network of all: take the
# complete one, and make one zone busy.

# %% tags=["hide-input"]
show.figure(
    plots.network_and_matrix(examples.one_busy_zone),
    "one-busy-zone",
    caption="The market one_busy_zone. It is the star with ξ = 1, but for the riders of zone 1.",
    alt="Three zones, each of which sends half its riders to each other. Zone 1 has ten times as many riders.",
)
show.text(
    "In the lab:", show.lab_link("one_busy_zone", examples.one_busy_zone) + "."
)

# %%
busy = examples.one_busy_zone
floor = mav.paper.exact_bounds(busy, 13).lower
ceiling = mav.paper.exact_bounds(busy, 17).upper
assert floor > ceiling  # These are fractions, so rounding plays no part.
print(f"HV priority earns {float(floor):.4f}, AV priority {float(ceiling):.4f}")
best = mav.solve(busy, "hv").to_frame()
show.table(best[["hv_rides", "hv_fleet", "av_rides", "av_fleet"]], "busy")

# %% [markdown]
# Vehicles now pile up at the leaves. The best plan, in the table, gives the leaves' riders to drivers while AVs go back
# empty. That breaks properties 2 and 3, and AV priority forbids it.
#
# ## The band is narrow
#
# Recall the [compact form](formulations.ipynb#the-compact-form): rides $d$ cost $w\,H(d)$ by HV and $s\,G(d)$ by AV,
# where
#
# $$
# \begin{aligned}
# H(d) &= \textstyle\sum_i \max\big(d_i,\ \beta (A^\top d)_i\big), \\
# G(d) &= \textstyle\sum_i \max\big(d_i,\ (A^\top d)_i\big)
# \end{aligned}
# $$
#
# count the vehicles needed. Pooling never needs more vehicles: $H(h + a) \le H(h) + H(a)$, and likewise for $G$.
#
# > **Proposition 1.** If $k \ge 1$, drivers alone are optimal, under every rule and on any network.
#
# *Proof.* Hand the AVs' rides to drivers. Revenue stays the same. Since $H(a) \le G(a)$ and $w \le s$, the cost does
# not rise. ∎
#
# The paper has no such bound on the other side, but there is one.
#
# > **A lower bound.** If $k \le 1/(2-\beta)$, AVs alone are optimal, under every rule and on any network.
#
# *Proof.* Hand the drivers' rides to AVs. In each zone the AVs needed exceed the drivers needed by at most
# $(1-\beta)(A^\top h)_i$. These excesses add up to $(1-\beta)\sum_i h_i$, which is at most $(1-\beta)H(h)$. So
# $G(h) \le (2-\beta)H(h)$, and $s\,G(h) \le w\,H(h)$. ∎

# %% tags=["remove-input"]
show.text(
    f"With β = {beta:g}, the rules can therefore differ only for k between {1 / (2 - beta):.5g} and 1."
)

# %% [markdown]
# ## How far they can differ
#
# By the sandwich, no rule costs more than the gain from mixing. The two proofs above also bound that gain.
#
# > **The gain from mixing** is at most $\big(\sqrt{2-\beta} - 1\big)/2$ times the cost of the vehicles under free
# > dispatch, on any network.
#
# *Proof.* Let the drivers cost $D$ and the AVs cost $E$ in the free-dispatch optimum, with $k$ inside the band. Handing
# the drivers' rides to AVs loses at most $(bk - 1)\,D$, where $b = 2 - \beta$. Handing the AVs' rides to drivers loses
# at most $(1/k - 1)\,E$. The gain is no more than either loss, and so no more than their geometric mean. Now
#
# $$
# (bk - 1)(1/k - 1) = b + 1 - bk - 1/k \le \big(\sqrt b - 1\big)^2,
# $$
#
# since $bk + 1/k \ge 2\sqrt b$. And $\sqrt{DE} \le (D + E)/2$. ∎
#
# So the rules are close if drivers stay long, or if vehicles cost little beside the profit. The market
# `rules_differ_by_a_fifth` has neither comfort. Most of its drivers quit after one ride, and its vehicles eat most of
# its fares.


# %%
def gap_and_bound(market, by_rule):
    """The gap between the rules, and its bound, in % of the best rule's profit."""
    free = mav.solve(market)
    cost = market.w * free.hv_fleet.sum() + market.s * free.av_fleet.sum()
    bound = cost * (np.sqrt(2 - market.beta) - 1) / 2
    return {
        "vehicles' cost / profit": cost / free.profit,
        "gap (%)": 100 * (1 - min(by_rule) / max(by_rule)),
        "bound (%)": 100 * bound / max(by_rule),
    }


rows = [gap_and_bound(getattr(examples, name), ruled[name]) for name in names]
show.table(pd.DataFrame(rows, index=names), "gain-bound", digits=2)

# %% [markdown]
# ### On random networks
#
# We draw markets of three or four zones, with uniform willingness and $k$ at a random point of each one's band. They
# come from four families, each harder than the last: dense networks, then sparse ones, then zones that also differ in
# size by up to 300 times, and then drivers who also cost 70% to 95% of the highest fare.

# %%
rng, rows = np.random.default_rng(seed), []
for number in range(samples):
    family = examples.FAMILIES[number % 4]
    market = examples.random_market(family, rng.integers(3, 5), beta, rng)
    found = [search(market, rule, nodes=5000) for rule in RULES]
    row = {"family": family, "proved": all(result.optimal for result in found)}
    rows.append(row | gap_and_bound(market, [result.profit for result in found]))
draws = pd.DataFrame(rows)

# %% tags=["hide-input"]
draws["gap (%)"] = draws["gap (%)"].where(draws["proved"], 0)
families = draws.groupby("family", sort=False)
summary = {
    "markets": families.size(),
    "all optima proved": families["proved"].sum(),
    "rules differ": families["gap (%)"].agg(lambda gap: (gap > 1e-4).sum()),
    "largest gap (%)": families["gap (%)"].max(),
    "largest bound (%)": families["bound (%)"].max(),
}
show.table(pd.DataFrame(summary), "random-networks", digits=2)

# %% [markdown]
# The rules count as different if all three optima are proved, and two are a part in a million apart. A sample shows
# what is usual, and not what is possible. A thin margin loosens the bound, but need not open a gap.
#
# ## On Manhattan
#
# We take the trips between different zones of [Manhattan](manhattan.ipynb), scaled so that the average zone has one
# potential rider. The library first tries the free-dispatch optimum. If that breaks the rule, the solver SCIP searches
# for the best equilibrium and proves a **bound** that no equilibrium can exceed. It splits the problem into cases,
# called nodes, and we stop it after `nodes` of them. The riders here have this run's `willingness`.

# %% tags=["remove-input"]
results = {RULES.get(rule, "free dispatch"): r for rule, r in on_city.items()}
rows = {
    name: (r.regime, r.profit, r.bound, r.optimal) for name, r in results.items()
}
table = pd.DataFrame.from_dict(
    rows, orient="index", columns=["regime", "profit", "bound", "proved optimal"]
)
show.table(table, "manhattan", digits=5)

# %% tags=["remove-input", "main-result"]
worst, free = table["profit"].min(), table["profit"].max()
regime = results["free dispatch"].regime
if regime == "none":
    verdict = (
        "no fare covers the cost of a vehicle, so nobody is served under any rule."
    )
elif regime != "mixed":
    verdict = f"the regime is {regime}, and one fleet obeys every rule. All rules earn the same."
elif worst >= free * (1 - 1e-6):
    verdict = (
        "the fleet is mixed. All rules earn the same, to one part in a million."
    )
else:
    verdict = f"the largest loss against free dispatch is about {100 * (1 - worst / free):.2g}%."
    verdict += (
        f" The better single fleet loses {100 * (1 - one_fleet(city) / free):.2g}%."
    )
show.text(
    f"On Manhattan at k = {k:g}, {verdict}",
    *(
        f"The *{name}* optimum is not proved. It may lie up to {100 * r.gap:.2g}% above the profit found."
        for name, r in results.items()
        if not r.optimal
    ),
)

# %% [markdown]
# ## What to take away
#
# - On stars and on two zones, the three rules and the paper's three programs all earn the same.
# - On any network, the rules are equivalent outside the mixed band.
# - Inside the band either rule can win, so Theorems 3 and 4 do not hold on every network.
# - A rule can cost no more than the gain from mixing. With loyal drivers and a fair margin that is little, and the
#   paper's conclusion is a good approximation. With high turnover and a thin margin it can be a fifth of the profit.
#
# ## Exercises

# %% [markdown] tags=["exercise"]
# **Exercise (pencil): Share out the rides.**
# A zone has 6 riders, 4 HVs and 8 AVs. How many rides do the drivers get under each rule? If they get rides in every
# zone, what must a ride from this one pay, as a multiple of $w$?

# %% [markdown] tags=["solution"]
# **Solution.** The pay is $w\,x/h$. Under AV priority the drivers get no ride here, so no pay from this zone can reach
# them: they must be made whole on the rides that bring them.

# %% tags=["solution"]
d, x, z = 6, 4, 8
rides = {"hv": min(x, d), "av": max(d - z, 0), "weighted": d * x / (x + z)}
for rule, h in rides.items():
    print(f"{RULES[rule]:12} {h:g} rides", f"at {x / h:g} w" if h else "")

# %% [markdown] tags=["exercise"]
# **Exercise (code): Find a network of your own where the rules differ.**
# Search among three-zone networks with $\theta = (1, 1, 1)$ and shares in quarters, at $\beta = 0.8$. Prove your find
# with `mav.paper.exact_bounds`.

# %% [markdown] tags=["solution"]
# **Solution.** Only the band is worth searching, so aim at its middle.

# %% tags=["solution"]
for p, q, r in np.array(list(np.ndindex(5, 5, 5))) / 4:
    network = mav.Network([[0, p, 1 - p], [q, 0, 1 - q], [r, 1 - r, 0]])
    mine = mav.Market(network, beta=0.8, k=1)
    mine = mine.replace(k=round(np.mean(mav.thresholds(mine)), 2))
    ahead = mav.solve(mine, "hv").profit - mav.solve(mine, "av").profit
    if ahead > 1e-4 and network.A.any(axis=0).all():  # Every zone has arrivals.
        break
print(network.A, "at k =", mine.k)

first, second = (mav.paper.exact_bounds(mine, problem) for problem in (13, 17))
print("(13) provably beats (17):", first.lower > second.upper)

# %% [markdown] tags=["exercise"]
# **Exercise (code): The most that a rule can cost.**
# Use the sandwich to bound the loss from any rule on this run's Manhattan, at any $k$, without solving a nonconvex
# problem.

# %% [markdown] tags=["solution"]
# **Solution.** The loss is at most the gain from mixing. The largest gain on a grid is no bound, for the peak can lie
# between its points. So first find the $k$ at which the two single fleets earn the same. Beyond it the gain only falls,
# since the drivers' profit is constant and that of free dispatch never rises.
#
# Before it, bound each step of a grid. Free dispatch is convex in $k$, so it lies below its chord. AVs alone earn at
# least what the plan at the step's right end would, which is linear in $k$. The ratio of two lines is lowest at an end.

# %% tags=["solution"]
from scipy.optimize import brentq


def avs_alone(k):
    return mav.solve(city.replace(k=k), fleet="av")


low, high = mav.thresholds(city)
if high - low < 1e-6:
    print("the band is empty, so no rule costs anything")
else:
    drivers = mav.solve(city, fleet="hv").profit
    crossing = brentq(lambda k: avs_alone(k).profit - drivers, low, high)
    grid, step = np.linspace(low, crossing, 21, retstep=True)
    best = mav.sweep(city, k=grid)["profit"].to_numpy()
    plans = [avs_alone(k) for k in grid[1:]]
    at_right = np.array([plan.profit for plan in plans])
    at_left = at_right + city.w * step * np.array(
        [plan.av_fleet.sum() for plan in plans]
    )
    kept = min((at_right / best[1:]).min(), (at_left / best[:-1]).min())
    print(
        f"at k = {crossing:.4f}, one fleet loses {100 * (1 - drivers / best[-1]):.4g}%"
    )
    print(f"at no k can a rule lose more than {100 * (1 - kept):.4g}%")

# %% [markdown] tags=["exercise"]
# **Exercise (open): Is the lower bound tight?**
# Look for a network on which drivers are used at a $k$ just above $1/(2-\beta)$. The proof says what it needs: a driver
# who is never idle, and whose every ride would leave an AV where it is spare.

# %% [markdown] tags=["solution"]
# **Solution.** Let a busy zone send its riders into a loop that they almost never leave. AVs are short in that zone and
# spare in the loop, so their multipliers $\mu$ are 0 and 1. A driver who joins at the busy zone saves $2s$ on the first
# ride, and $s$ on each later one in the loop. Over a lifetime that is $s + s/(1-\beta)$, against a cost of
# $w/(1-\beta)$. The two are equal at $k = 1/(2-\beta)$.

# %% tags=["solution"]
tight = examples.floor_is_tight
low, _ = mav.thresholds(tight)
show.figure(
    plots.network_and_matrix(tight),
    "floor-is-tight",
    caption="The market floor_is_tight. Zones 2 and 3 are the loop.",
    alt="Zone 1 sends its riders to zone 2, which trades riders with zone 3. One in a thousand returns to zone 1.",
)
print("μ =", mav.solve(tight.replace(k=low), fleet="av").multipliers[1].round(3))
print(
    f"drivers come in at k = {low:.5f}, and the bound is {1 / (2 - tight.beta):.5f}"
)
show.text("In the lab:", show.lab_link("floor_is_tight", tight) + ".")
