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
# This chapter covers Sections V and VI of [the paper](paper.md). Afterwards you will be able to give the authors'
# argument, point to the step that fails, and say where the rules do earn the same.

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
# ## Why the authors expect a tie

# %% [markdown] tags=["statement"]
# > **Theorem 3: HV and AV priority are equivalent.** Under Assumptions 1 and 2, for any $A$, $\beta$, $\omega$ and $s$,
# > a plan is optimal for (13) if and only if it is optimal for (17). So the two rules earn the same.
# >
# > *Verdict:* the profits agree [on stars, and outside the mixed band](#where-the-rules-are-equivalent). It is
# > [false in general](#the-step-that-fails).

# %% [markdown]
# **The idea of the proof.** A rule only says who waits. *If at an optimum nobody is idle, priority decides nothing.* An
# optimum is of one of two kinds.
#
# - It uses one fleet. Then there is nobody to give way to, and it obeys both rules.
# - It uses both. Then, by the four lemmas below, every vehicle has a rider. So $h = x$ and $a = z$, and again it obeys
#   both rules.
#
# Either way the best plan under one rule is allowed under the other, and so neither rule can earn more. All the work
# lies in the lemmas. They are about the convex programs, and Theorems 1 and 2 carry them over to (13) and (17).

# %% [markdown] tags=["statement"]
# > **Lemma 3: a mixed optimum of (18) has no idle driver.** Under Assumptions 1 and 2, take an optimum of (18) in which
# > some zone has both fleets. Then $x \le d$ in every zone, and no zone both sends and receives empty AVs. *Verdict:*
# > [false](claims.ipynb#idle-vehicles).

# %% [markdown] tags=["statement"]
# > **Lemma 4: it has no idle AV.** In the optimum of Lemma 3, no AV moves empty: $R = 0$. *Verdict:*
# > [false](#the-step-that-fails).

# %% [markdown] tags=["statement"]
# > **Lemma 5: a mixed optimum of (34) has no idle AV.** Likewise, take an optimum of (34) in which some zone has both
# > fleets. Then $z \le d$ in every zone, and no zone both sends and receives empty HVs. *Verdict:*
# > [false](claims.ipynb#idle-vehicles).

# %% [markdown] tags=["statement"]
# > **Lemma 6: it has no idle driver.** In the optimum of Lemma 5, no driver moves empty: $Y = 0$. *Verdict:*
# > [false](claims.ipynb#idle-vehicles).

# %% [markdown]
# Lemmas 3 and 5 rest on the third case in
# [the proofs of Theorems 1 and 2](formulations.ipynb#what-the-paper-claims-for-them). For Lemma 4, think of two zones,
# in one of which AVs pile up. A ride into that zone costs $2s$ by AV, with the empty way back. By HV it costs
# $(1 + \beta)\,w$, since only a share $\beta$ of the drivers stay to drive back. If AVs are cheaper, the platform drops
# all its drivers. If drivers are cheaper, it swaps AVs for drivers until no AV goes back empty. So it can have both
# fleets *and* empty AVs only at the one $k$ where the two costs tie, and there AVs alone do as well.
#
# The paper makes this argument through (21) to (24). To apply it to any network, it takes a zone that sends empty AVs,
# and *merges all the other zones into one*. Lemma 6 merges the zones that send empty drivers, and the rest, and shows
# that swapping drivers for AVs would then save money. The weighted rule comes last.

# %% [markdown] tags=["statement"]
# > **Theorem 4: the weighted rule is equivalent too.** Under Assumptions 1 to 3, for any $A$, $\beta$, $\omega$ and
# > $s$, a plan that is feasible for (13) or (17) is optimal there if and only if it is optimal for (66). So all three
# > rules earn the same.
# >
# > *Verdict:* the profits agree on stars, and outside the band. It is [false in general](#the-rules-side-by-side).

# %% [markdown]
# **The idea of the proof.** A plan with one fleet, or with nobody idle, obeys the weighted rule too. So (66) earns at
# least what (17) does. For the other direction, the authors show that the optimum of (17) meets the KKT conditions of
# (67), with multipliers borrowed from (34). Since (67) allows all that (66) does, (66) can earn no more.
#
# ## The rules side by side
#
# Now we test the theorems. Here are three fixed markets of three or four zones, each solved to global optimality under
# each rule. All meet the paper's assumptions. The first is that of [the model](model.ipynb#riders), and
# [the claims](claims.ipynb#the-markets) draw them all.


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
# ## The step that fails
#
# It is true that priority decides nothing if nobody is idle. What fails is the merging of zones, and with it the claim
# that nobody is idle. Here is program (18) on the first market, at three values of $k$ in its band. At each it has
# $x < d$ in every zone, so it is a true plan under HV priority.

# %%
rows = {}
for cost in (0.885, 0.89, 0.895):
    optimum = mav.paper.convex_hv(market.replace(k=cost))
    v, worth = optimum.variables, optimum.multipliers["mu"] / optimum.market.s
    assert (v["x"] < v["d"]).all() and min(*v["x"], *v["z"], v["r"][0, 2]) > 0.01
    rows[f"k = {cost}"] = {
        "HVs": v["x"].sum(),
        "AVs": v["z"].sum(),
        "empty AVs, from zone 1 to 3": v["r"][0, 2],
        "an AV's extra worth in zone 2": worth[1] - worth[0],
        "an AV's extra worth in zone 3": worth[2] - worth[0],
    }
show.table(pd.DataFrame(rows), "idle-and-mixed", digits=3)

# %% [markdown]
# Both fleets work, and AVs move empty, over a whole range of $k$. Lemma 4 says that this cannot be.
#
# The last two rows show what its proof misses. They give $(\hat\mu_i - \hat\mu_1)/s$: how much more an AV is worth
# in zone $i$ than in zone 1, in units of $s$. Merged into one, zones 2 and 3 would share that figure. Empty AVs are
# sent there at a cost of $s$ each, so it would have to be 1. A ride would then cost a fixed multiple of $s$ by AV, and
# a fixed multiple of $w$ by HV. Those are equal at only one $k = s/w$.
#
# But only zone 3 receives empty AVs. Zone 2 neither sends nor receives any, so an AV's worth there is free to slide as
# $k$ changes, and it slides just enough to keep the fleets tied. *A third zone gives the optimum a freedom that two
# zones lack.*
#
# Now priority has something to decide. Drivers who reach zone 1 take its riders, while AVs stand idle beside them. HV
# priority allows that, and AV priority forbids it.
#
# ## Where the rules are equivalent
#
# What is left of the authors' argument is still useful: if the best plan under free dispatch has one fleet, or nobody
# idle, then the rules tie. That follows from a simple bound.

# %% [markdown] tags=["statement"]
# > **Proposition (ours): the sandwich.** Under any rule, the optimal profit is at least that of the better single
# > fleet, and at most that of free dispatch. So outside the mixed band the three rules earn the same, on any network.

# %% [markdown]
# *Proof.* A rule only adds conditions to free dispatch. With a single fleet each condition reads $0 = 0$, so both
# one-fleet optima obey every rule. Outside the band one of them earns as much as free dispatch, so the two bounds meet.
# ∎
#
# The lower bound contains a result from the paper's Section IV, which the authors prove in the same way.

# %% [markdown] tags=["statement"]
# > **Corollary 1: AVs never hurt.** Under HV or AV priority, the optimal profit is at least that with drivers alone.
# > *Verdict:* true.

# %% [markdown]
# ### On stars and on two zones
#
# On the paper's own networks, Theorems 1 to 4 are right about the profit, even inside the band.

# %% [markdown] tags=["statement"]
# > **Theorem (ours): stars and two zones.** Problems (13), (17) and (66) and programs (18), (34) and (67) all earn what
# > free dispatch does
# >
# > - on every star, for every $n$, $\xi$, $\beta$, $\omega$ and $k$;
# > - on every network of two zones that meets Assumptions 1 and 2, whatever its riders and costs.

# %% [markdown]
# Here the authors' idea works. Two zones need no merging. On a star only the hub sends vehicles away empty, and the
# other zones are all alike, so to merge those loses nothing. In both, some optimum has one fleet or nobody idle.
# [The appendix](appendix.ipynb#the-proof-for-stars-and-two-zones) has the proof.
#
# Under Assumption 1 a counterexample therefore needs three zones.
# <span id="symmetry-is-not-enough" data-moved="appendix.html"></span>They can be as regular as
# [the complete network, with one busy zone](appendix.ipynb#symmetry-is-not-enough). There two zones send empty AVs,
# and the proof merges one of them with the zone that receives them.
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
# count the vehicles needed. Pooling never needs more vehicles, since one set of rides may use what the other leaves
# idle: $H(h + a) \le H(h) + H(a)$, and likewise for $G$.

# %% [markdown] tags=["statement"]
# > **Proposition 1: dear AVs are never used.** If $k > 1$, drivers alone are optimal, under every rule and on any
# > network. *Verdict:* true, and for $k = 1$ too.

# %% [markdown]
# The paper proves it from Theorem 3 and the KKT conditions. Our proof needs neither.
#
# *Proof.* Hand the AVs' rides to drivers. Revenue stays the same. Since $H(a) \le G(a)$ and $w \le s$, the cost does
# not rise. ∎
#
# The paper has no such bound on the other side, but there is one.

# %% [markdown] tags=["statement"]
# > **Proposition (ours): a lower bound.** If $k \le 1/(2-\beta)$, AVs alone are optimal, under every rule and on any
# > network.

# %% [markdown]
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
# By the sandwich, no rule costs more than the gain from mixing. [The appendix](appendix.ipynb#the-bound-on-the-gain)
# bounds that gain on any network. The rules are close if drivers stay long, or if vehicles cost little beside the
# profit. The market `rules_differ_by_a_fifth` has neither comfort. Most of its drivers quit after one ride, and its
# vehicles eat most of its fares.
#
# ### On random networks
#
# We draw markets of three or four zones, with uniform willingness and $k$ at a random point of each one's band. They
# come from four families: dense networks, then sparse ones, then zones that also differ in size by up to 300 times,
# and then drivers who also cost 70% to 95% of the highest fare.

# %%
rng, rows = np.random.default_rng(seed), []
for number in range(samples):
    family = examples.FAMILIES[number % 4]
    market = examples.random_market(family, rng.integers(3, 5), beta, rng)
    found = [search(market, rule, nodes=5000) for rule in RULES]
    earned = [result.profit for result in found]
    proved = all(result.optimal for result in found)
    rows.append((family, proved, 100 * (1 - min(earned) / max(earned))))
draws = pd.DataFrame(rows, columns=["family", "proved", "gap (%)"])

# %% tags=["hide-input"]
draws["gap (%)"] = draws["gap (%)"].where(draws["proved"], 0)
families = draws.groupby("family", sort=False)
summary = {
    "markets": families.size(),
    "all optima proved": families["proved"].sum(),
    "rules differ": families["gap (%)"].agg(lambda gap: (gap > 1e-4).sum()),
    "largest gap (%)": families["gap (%)"].max(),
}
show.table(pd.DataFrame(summary), "random-networks", digits=2)

# %% [markdown]
# The rules count as different if all three optima are proved, and two are a part in a million apart. A sample shows
# what is usual, and not what is possible: a thin margin allows a large gap, but does not cause one.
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
# - The authors expect a tie because a mixed optimum should leave nobody idle. That works on stars, and on two zones
#   under Assumption 1. There the three rules and the paper's three programs all earn the same.
# - On any network, the rules are equivalent outside the mixed band.
# - Inside the band, a third zone can let both fleets work while vehicles are idle. Either rule can then win, so
#   Theorems 3 and 4 do not hold on every network.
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
show.text("To try it:", show.lab_link("examples.floor_is_tight", tight) + ".")
