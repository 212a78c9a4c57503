# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Appendix: side roads
#
# These results are all ours, and none is needed to follow the paper. They prove that the paper's problems agree on
# stars, bound what mixing can gain, and find the mixed band of any network. The parameters choose a star on which to
# try that last method.

# %% tags=["parameters", "remove-input"]
n = 3
xi = 0.2
beta = 0.8
omega = 1.0

# %% tags=["hide-input"]
import mixedav as mav
import numpy as np
import pandas as pd
from mixedav import examples, plots, star
from mixedav_book import show

show.parameters(globals())

# %% tags=["remove-input"]
with show.warned():
    band = mav.thresholds(mav.Market(mav.star_to_complete(n, xi), beta, 1, omega))
show.results(av_only_below=band.av_only_below, hv_only_above=band.hv_only_above)

# %% [markdown]
# ## The proof for stars and two zones
#
# We show that (13), (17), (66), (18), (34) and (67)
# [all earn what free dispatch does](priority.ipynb#on-stars-and-on-two-zones), on every star, and on two zones under
# Assumptions 1 and 2.
#
# One argument serves both, since two zones are a hub and a single leaf, with $c_1 = 1$. Take a plan of free dispatch
# with demand $d$, and [multipliers](formulations.ipynb#the-dual-the-price-of-a-vehicle) at which a ride from zone $i$
# costs $g_i$ by the cheaper fleet. Call them a **hub certificate** if
#
# 1. the multipliers are 0 at the leaves, and the plan's vehicles cost exactly $\sum_i g_i d_i$;
# 2. vehicles are idle only at the hub, and leave it evenly for the leaves, as its riders do;
# 3. the plan uses one fleet, or leaves no vehicle idle.

# %% [markdown] tags=["statement"]
# > **Lemma (ours): a hub certificate.** Given one, free dispatch and the six problems can each serve $d$ at the cost
# > $\sum_i g_i d_i$. None can serve any demand $d'$ for less than $\sum_i g_i d'_i$.

# %% [markdown]
# *Proof,* in three steps.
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
    "To try it:",
    show.lab_link("examples.one_busy_zone", examples.one_busy_zone) + ".",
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
# The two leaves are alike, so why not merge them? One can, but half of the merged zone's trips then stay within it. The
# proof of Lemma 4 needs the zone that sends empty AVs to have no such trips, and so does ours for two zones.
#
# ## The bound on the gain
#
# By [the sandwich](priority.ipynb#where-the-rules-are-equivalent), no rule costs more than the gain from mixing. The
# proofs that [the band is narrow](priority.ipynb#the-band-is-narrow) hand all the rides to one fleet, and the same step
# bounds that gain.

# %% [markdown] tags=["statement"]
# > **Proposition (ours): the gain from mixing.** On any network it is at most $\big(\sqrt{2-\beta} - 1\big)/2$ times
# > the cost of the vehicles under free dispatch.

# %% [markdown]
# *Proof.* Let the drivers cost $D$ and the AVs cost $E$ in the free-dispatch optimum, with $k$ inside the band. Handing
# the drivers' rides to AVs loses at most $(qk - 1)\,D$, where $q = 2 - \beta$. Handing the AVs' rides to drivers loses
# at most $(1/k - 1)\,E$. The gain is no more than either loss, and so no more than their geometric mean. Now
#
# $$
# (qk - 1)(1/k - 1) = q + 1 - qk - 1/k \le \big(\sqrt q - 1\big)^2,
# $$
#
# since $qk + 1/k \ge 2\sqrt q$. And $\sqrt{DE} \le (D + E)/2$. ∎
#
# Here it is on [three markets where the rules differ](priority.ipynb#the-rules-side-by-side). A thin margin makes the
# vehicles' cost large beside the profit. That loosens the bound, but need not open a gap.


# %%
def gap_and_bound(market):
    """The gap between the rules, and its bound, in % of the best rule's profit."""
    by_rule = [mav.solve(market, rule).profit for rule in ("hv", "av", "weighted")]
    free = mav.solve(market)
    cost = market.w * free.hv_fleet.sum() + market.s * free.av_fleet.sum()
    bound = cost * (np.sqrt(2 - market.beta) - 1) / 2
    return {
        "vehicles' cost / profit": cost / free.profit,
        "gap (%)": 100 * (1 - min(by_rule) / max(by_rule)),
        "bound (%)": 100 * bound / max(by_rule),
    }


names = ["hv_priority_wins", "av_priority_wins", "rules_differ_by_a_fifth"]
rows = [gap_and_bound(getattr(examples, name)) for name in names]
show.table(pd.DataFrame(rows, index=names), "gain-bound", digits=2)

# %% [markdown]
# ## The band of any network
#
# Theorem 5 is for stars. A real city has no closed form, but the dual still gives both ends of its band exactly.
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
# The AV-only optimum moves with $k$, so the lower end is the first $k$ at which the best driver's tour breaks even.
# `mav.thresholds` computes both.

# %% tags=["hide-input", "main-result"]
show.text(
    f"On the star with n = {n}, ξ = {xi:g}, β = {beta:g} and ω = {omega:g}, the dual gives the thresholds",
    f"{band.av_only_below:.4f} and {band.hv_only_above:.4f}.",
)
both = [band, star.thresholds(n, xi, beta, omega)]
show.table(pd.DataFrame(both, ["from the dual", "formula"]), "thresholds", digits=8)

# %% [markdown]
# ### A band with a hole in it
#
# On a star the fleet is mixed all through the band. Elsewhere it need not be. In this fixed market of five zones,
# drivers come in, go again, and come back.

# %%
holed = examples.two_bands
ends = mav.thresholds(holed)
swept = mav.sweep(holed, k=[0.74, 0.755, 0.77, 0.785, 0.87]).set_index("k")
print(f"the band runs from {ends.av_only_below:.4f} to {ends.hv_only_above:.4f}")

# %% tags=["hide-input"]
show.figure(
    plots.network_and_matrix(holed),
    "two-bands",
    caption="The market two_bands. Zone 5 is small, and all its riders go to zone 4.",
    alt=f"A network of five zones, with the shares {holed.network.A.round(4).tolist()}.",
)
with_avs = [mav.solve(holed.replace(k=cost), fleet="av") for cost in swept.index]
swept["μ in zone 4, AVs alone"] = [found.multipliers[1, 3] for found in with_avs]
shown = swept[["regime", "hv_fleet", "av_fleet", "μ in zone 4, AVs alone"]]
show.table(shown, "two-bands")
show.text("To try it:", show.lab_link("examples.two_bands", holed) + ".")

# %% [markdown]
# At first AVs are spare in zone 4. That makes the trip from zone 5 a [one-way street](model.ipynb#exercises), on which
# drivers win above $k = (1 + \beta)/2$, here 0.75. But dearer AVs mean higher fares and fewer arrivals in zone 4. Its
# surplus vanishes, its multiplier $\mu$ falls below 1, and drivers lose their edge. They return later, on the busier
# trips.
#
# So it is not enough to find some $k$ at which drivers break even. `mav.thresholds` also proves, by dual bounds, that
# mixing gains next to nothing at any lower $k$, and warns if it cannot.
#
# ## Exercises

# %% [markdown] tags=["exercise"]
# **Exercise (pencil): How loyal is loyal enough?**
# Above which $\beta$ does the bound hold the gain from mixing to 1% of the cost of the vehicles? How many periods does
# a driver then stay, on average?

# %% [markdown] tags=["solution"]
# **Solution.** The bound is 1% when $\sqrt{2 - \beta} = 1.02$. A driver stays $1/(1-\beta)$ periods.

# %% tags=["solution"]
loyal = 2 - 1.02**2
print(f"β = {loyal:.4f}, a stay of {1 / (1 - loyal):.1f} periods")
