# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Three recipes
#
# This chapter is for someone who starts a study of their own from this model. Each recipe has a question, about ten
# lines of code, a check by another method, and a finding. Copy the one that is nearest to your question, and keep its
# check. [What if?](what_if.ipynb) introduces `mav.Model`, which all three use.
#
# **These questions and results are ours, not the authors'.**

# %% tags=["parameters", "remove-input"]
n = 3
xi = 0.2
beta = 0.8
omega = 1.0
k = 0.91
cap = 0.5

# %% tags=["hide-input"]
import itertools

import cvxpy as cp
import mixedav as mav
import numpy as np
import pandas as pd
import pyscipopt
from mixedav_book import show
from scipy.optimize import minimize_scalar

show.parameters(globals())
if k < 0.001:
    k = 0.001
    show.text("AVs that cost nothing would idle in any number, so k is 0.001 here.")

# %% [markdown]
# The first two recipes use this run's [star](model.ipynb#stars). They are convex and treat its leaves alike, so we
# merge the leaves into one zone, and a star of any size is quick to solve. Any other network would do as well, if it
# has riders in every zone. Willingness to pay is uniform on $[0, 1]$.

# %%
c1 = 1 - xi + xi / (n - 1)
market = mav.Market(mav.Network([[0, 1], [c1, 1 - c1]], [1, n - 1]), beta, k, omega)

# %% [markdown]
# ## A rival with AVs
#
# **The question.** A platform has only drivers. Should a maker of AVs join it, or compete?
#
# Let each firm choose its rides in every zone, $h$ or $a$, and let riders pay the fare at which the total is demanded:
# $p_i = 1 - (h_i + a_i)/\theta_i$. This is **Cournot competition**. One more ride earns the platform $p_i$ less the
# ride's cost, and takes $h_i/\theta_i$ off the fares of its other rides. The first part is the slope of welfare. So the
# slope of each firm's profit, in its own rides, is that of one concave **potential**,
#
# $$
# \text{welfare} - \sum_i \frac{h_i^2 + a_i^2}{2\theta_i} .
# $$
#
# At its maximum neither firm can do better alone, so that is the equilibrium.


# %%
def compete(market):
    model = mav.Model(market)
    squares = cp.square(model.hv_rides) + cp.square(model.av_rides)
    return model.solve(model.welfare - cp.sum(squares / (2 * market.network.theta)))


rivals = compete(market)
platform = rivals.price @ rivals.hv_rides - market.w * rivals.hv_fleet.sum()
maker = rivals.price @ rivals.av_rides - market.s * rivals.av_fleet.sum()

# %% [markdown]
# **The check.** Let the firms take turns, each with its best reply to the other's rides. This uses plain CVXPY and the
# [compact form](formulations.ipynb#the-compact-form), with no `Model` and no potential. We print each firm's rides
# and profit.


# %%
def best_reply(others, cost, stays):
    A, theta = market.network.A, market.network.theta
    own = cp.Variable(len(A), nonneg=True)
    fares = own @ (1 - others / theta) - cp.sum(cp.square(own) / theta)
    fleet = cp.sum(cp.maximum(own, stays * A.T @ own))
    problem = cp.Problem(cp.Maximize(fares - cost * fleet))
    problem.solve(cp.CLARABEL, tol_gap_abs=1e-10, tol_gap_rel=1e-10)
    return own.value, problem.value


a = np.zeros(market.network.n)
for _ in range(12):
    h, by_drivers = best_reply(a, market.w, stays=beta)
    a, by_avs = best_reply(h, market.s, stays=1)
miss = np.abs([h - rivals.hv_rides, a - rivals.av_rides]) / market.network.theta
assert miss.max() < 1e-4
assert np.allclose([by_drivers, by_avs], [platform, maker], atol=1e-5 * n)
line = "rides {:z.4f} and {:z.4f}, profits {:z.4f} and {:z.4f}".format
rides = rivals.hv_rides.sum(), rivals.av_rides.sum()
print("potential:   ", line(*rides, platform, maker))
print("best replies:", line(h.sum(), a.sum(), by_drivers, by_avs))

# %% [markdown]
# **The finding.** Compare the rivals with the platform before the AVs came, and with one firm that has both fleets.

# %% tags=["hide-input"]
before, joined = mav.solve(market, fleet="hv"), mav.solve(market)


def summary(found):
    rides = found.demand.sum()
    return {
        "rides by drivers": found.hv_rides.sum(),
        "rides by AVs": found.av_rides.sum(),
        "mean fare": found.revenue / rides if rides > 1e-6 else None,
        "riders' surplus": found.consumer_surplus,
        "profit in all": found.profit,
    }


firms = {"no AVs": before, "rivals": rivals, "one firm": joined}
compared = pd.DataFrame({name: summary(found) for name, found in firms.items()})
if joined.regime == "none":
    compared = compared.drop("mean fare")
show.table(compared, "rivals", digits=4)

# %% tags=["remove-input", "main-result"]
if joined.regime == "none":
    finding = [
        "No fare covers either kind of vehicle, so neither firm serves anyone."
    ]
elif joined.profit - rivals.profit < 1e-6 * joined.profit:
    finding = [
        f"Only the {'maker' if maker > platform else 'platform'} works, and it earns {rivals.profit:.4f}.",
        "The other firm is no threat, so there is nothing to gain by joining.",
    ]
else:
    riders = rivals.consumer_surplus - joined.consumer_surplus
    finding = [
        f"As rivals the platform earns {abs(platform):.4f} and the maker {abs(maker):.4f}. One firm earns",
        f"{joined.profit:.4f}, so **both gain by joining** if the maker gets between {abs(maker):.4f} and",
        f"{joined.profit - platform:.4f} of it. Riders then {'lose' if riders > 0 else 'gain'} {abs(riders):.4f}.",
        f"To a platform with no rival, the AVs would add {abs(joined.profit - before.profit):.4f}.",
    ]
show.text(*finding)

# %% [markdown]
# One firm can copy whatever two rivals do, so in this model joining never lowers their total profit. Competition is
# also **a reason to see both kinds of vehicle**. The dearer firm stays as long as the fare covers its cost, and the
# cheaper one keeps the fare well above its own. Here is the fixed example of Figure 1's star, far outside its band.

# %%
figure_1 = mav.Market(mav.star_to_complete(3, xi=0.2), beta=0.8, k=0.91)
for cost in (0.5, 1.2):
    at_cost = figure_1.replace(k=cost)
    one, two = mav.solve(at_cost), compete(at_cost)
    share = two.av_rides.sum() / two.demand.sum()
    print(f"k = {cost}: one firm is {one.regime}; a rival's AVs take {share:.0%}")

# %% [markdown]
# ## One fleet for uncertain demand
#
# **The question.** AVs are bought before demand is known, and drivers are hired after. Demand will be half or one and a
# half times the forecast, with equal chances. How many AVs should the platform buy, and what does it lose if it plans
# for the mean?
#
# Build a model for each case, and tie their fleets together. `solve` brings in the equations of every model that it is
# given an expression of. It returns the outcome of its own model, and the others' expressions hold their values.


# %%
def cases(market):
    A, theta = market.network.A, market.network.theta
    return [market.replace(network=mav.Network(A, f * theta)) for f in (0.5, 1.5)]


def hedge(market, avs=None):
    """The best expected profit with one fleet of AVs, which may be given."""
    low, high = map(mav.Model, cases(market))
    same = [cp.sum(low.av_fleet) == cp.sum(high.av_fleet)]
    given = [] if avs is None else [cp.sum(low.av_fleet) == avs]
    return low.solve((low.profit + high.profit) / 2, same + given)


hedged = hedge(market)
for_the_mean = hedge(market, avs=mav.solve(market).av_fleet.sum())

# %% [markdown]
# **The check.** Once the fleet is fixed, the cases have nothing to do with each other. So solve each by itself in plain
# CVXPY, and search over the size of the fleet. Profit is nearly flat around the best fleet, so the tolerance must be
# tight. At some costs it is quite flat, and then two fleets of different sizes can both be best.


# %%
def profit_with(market, avs):
    A, theta = market.network.A, market.network.theta
    h, a = (cp.Variable(len(A), nonneg=True) for _ in range(2))
    fares = cp.sum(h + a - cp.square(h + a) / theta)
    pay = market.w * cp.sum(cp.maximum(h, market.beta * A.T @ h))
    enough = cp.sum(cp.maximum(a, A.T @ a)) <= avs
    problem = cp.Problem(cp.Maximize(fares - pay), [enough])
    tight = {"tol_gap_abs": 1e-10, "tol_gap_rel": 1e-10}
    return problem.solve(cp.CLARABEL, **tight) - market.s * avs


def expected(avs):
    return np.mean([profit_with(case, avs) for case in cases(market)])


everyone = market.network.theta.sum()
most = everyone * min(2, 1 / market.s)  # Any more could not be used, or paid for.
search = minimize_scalar(
    lambda avs: -expected(avs),
    bounds=(0, most),
    options={"xatol": 1e-6 * most},
)
bought = hedged.av_fleet.sum()
assert abs(hedged.value - expected(bought)) < 1e-7 * everyone
assert hedged.value > -search.fun - 1e-7 * everyone
print(f"in one problem: {bought:.3f} AVs, and a profit of {hedged.value:z.5f}")
print(f"by the search:  {search.x:.3f} AVs, and a profit of {-search.fun:z.5f}")

# %% [markdown]
# **The finding.**

# %% tags=["remove-input"]
planned = for_the_mean.av_fleet.sum()
loss = (
    max(1 - for_the_mean.value / hedged.value, 0) if hedged.value > 1e-6 else None
)
if loss is None or max(bought, planned) < 5e-4:
    show.text(
        "On this run's star the platform buys no AVs either way, so planning for the mean loses nothing."
    )
else:
    show.text(
        f"On this run's star the platform should buy {bought:.3f} AVs. Planning for the mean buys {planned:.3f}, and",
        f"loses {loss:.3%} of the expected profit.",
    )

# %% tags=["remove-input"]
show.results(
    one_firm_profit=joined.profit,
    platform_profit=platform,
    maker_profit=maker,
    one_firm_surplus=joined.consumer_surplus,
    rivals_surplus=rivals.consumer_surplus,
    hedged_avs=bought,
    hedged_profit=hedged.value,
    loss_from_the_mean=loss,
)

# %% [markdown]
# Uncertainty can be **another reason to mix**. An AV that is bought for the busy case is paid for in the quiet one too,
# and a driver is not. On Figure 1's star at $k = 0.7$, a platform that knew its demand would use AVs alone either way.

# %%
cheap = figure_1.replace(k=0.7)
knowing = [mav.solve(case).regime for case in cases(cheap)]
unsure, naive = hedge(cheap), hedge(cheap, mav.solve(cheap).av_fleet.sum())

busy = mav.Model(cases(cheap)[1])
rush = busy.solve(constraints=[cp.sum(busy.av_fleet) == unsure.av_fleet.sum()])
print(f"if demand is known: {knowing[0]} when it is low, {knowing[1]} when high")
print(f"if it is not: {unsure.regime} when it is low, {rush.regime} when high")
print(f"planning for the mean loses {1 - naive.value / unsure.value:.1%}")

# %% [markdown]
# ## A cap under each rule
#
# **The question.** A city caps the number of AVs. Does it then matter who has priority?
#
# Take the fixed market [`one_busy_zone`](appendix.ipynb#symmetry-is-not-enough), but at $k = 0.7$. That is below its
# band, so with no cap AVs work alone, and the rules agree. The city allows the share `cap` of those AVs. `Model` takes
# either priority.

# %%
town = mav.examples.one_busy_zone.replace(k=0.7)
permits = cap * mav.solve(town).av_fleet.sum()

model = mav.Model(town)
limit = [cp.sum(model.av_fleet) <= permits]
capped = {
    rule: model.solve(constraints=limit, priority=rule).profit
    for rule in ("free", "hv", "av")
}

# %% [markdown]
# The weighted rule gives drivers one `share` of each zone's rides and vehicles. That multiplies unknowns, so we hand it
# to the global solver SCIP, in [the compact form](formulations.ipynb#the-compact-form). Its tolerances suit a town that
# is a hundred times as large.

# %%
A, theta, scale = town.network.A, town.network.theta, 100
scip = pyscipopt.Model()
share = scip.addMatrixVar(3, ub=1)
d, h, x, fleet, fares = (
    scip.addMatrixVar(3, ub=scale * theta.sum()) for _ in range(5)
)
z = fleet - x
steady = [fleet >= d, x >= town.beta * A.T @ h, z >= A.T @ (d - h)]
paid = fares <= d - d * d / (scale * theta)
for rows in [h == share * d, x == share * fleet, *steady, paid]:
    scip.addMatrixCons(rows)
scip.addCons(z.sum() <= scale * permits)
scip.setObjective((fares - town.w * x - town.s * z).sum(), "maximize")
scip.hideOutput()
scip.setParam("limits/absgap", 1e-6 * scale)
scip.optimize()
capped["weighted"] = scip.getObjVal() / scale

# %% [markdown]
# **The check.** In each zone, either the fleet with priority has no vehicle idle, or the other takes no ride. Three
# zones make eight such choices, and each is a convex problem. Solve them all, and keep the best. The weighted rule is
# convex once its shares are fixed, so try SCIP's shares, and a coarse grid of others.

# %%
h, a, x, z = (cp.Variable(3, nonneg=True) for _ in range(4))
profit = cp.sum(h + a - cp.square(h + a) / theta - town.w * x - town.s * z)
always = [x >= h, x >= town.beta * A.T @ h, z >= a, z >= A.T @ a]
always.append(cp.sum(z) <= permits)


def pieces(rule):
    if rule == "weighted":
        found = np.round(scip.getVal(share).astype(float), 7)
        for shares in [found, *itertools.product([0, 0.5, 1], repeat=3)]:
            yield [h == cp.multiply(shares, h + a), x == cp.multiply(shares, x + z)]
    else:
        either = {"hv": (x - h, a), "av": (z - a, h)}[rule]
        for choice in itertools.product(either, repeat=3):
            yield [chosen[zone] == 0 for zone, chosen in enumerate(choice)]


RULES = {"hv": "HV priority", "weighted": "weighted", "av": "AV priority"}
for rule, name in RULES.items():
    problems = (cp.Problem(cp.Maximize(profit), always + p) for p in pieces(rule))
    checked = max(problem.solve(cp.CLARABEL) for problem in problems)
    assert abs(capped[rule] - checked) < 1e-5
    print(f"{name}: {capped[rule]:.5f}, by pieces {checked:.5f}")

# %% [markdown]
# **The finding.**

# %% tags=["remove-input"]
worst, _, best = sorted(RULES, key=capped.get)
if capped[best] - capped[worst] < 1e-5:
    verdict = "The three rules earn the same, to five decimals."
else:
    verdict = (
        f"The worst rule, {RULES[worst]}, earns {1 - capped[worst] / capped[best]:.3%} less than {RULES[best]}. "
        "So **a cap can make the rule matter** at a cost where it otherwise would not."
    )
show.text(
    f"With {cap:.0%} of its AVs, the platform earns {capped['free']:.5f} under free dispatch.",
    verdict,
)

# %% [markdown]
# ## What to take away
#
# - **A game with a potential is one solve.** Rivals keep both kinds of vehicle on the road far outside the band.
# - **A decision that comes before the facts ties several models together.** With cheap AVs in our example, they carry
#   the demand that is sure, and drivers the rest.
# - **A policy that forces a mix can make priority matter,** so test it under more than one rule.
# - **Check a changed model by a method that shares only its inputs.** Each check here took ten or twenty lines.
#
# ## Exercises

# %% [markdown] tags=["exercise"]
# **Exercise (pencil): When does the rival give up?**
# One zone has one potential rider, and a driver costs $w = 0.2$. Find each rival's rides. Above which $k$ does the
# maker of AVs serve nobody?

# %% [markdown] tags=["solution"]
# **Solution.** The best replies are $h = (1 - w - a)/2$ and $a = (1 - s - h)/2$. So $h = (1 - 2w + s)/3$ and
# $a = (1 - 2s + w)/3$. The maker gives up when $s$ reaches $(1 + w)/2$, the fare that the platform would charge alone.
# That is $k = 3$, where one firm would have dropped its AVs at $k = 1$.

# %% tags=["solution"]
for cost in (1, 2, 2.9, 3.1):
    found = compete(mav.Market(mav.Network([[1]]), beta=0.8, k=cost))
    print(
        f"k = {cost:<3}: h = {found.hv_rides[0]:.4f}, a = {found.av_rides[0]:.4f}"
    )

# %% [markdown] tags=["exercise"]
# **Exercise (code): What is a forecast worth?**
# On Figure 1's star at $k = 0.7$, what would the platform pay to learn its demand before it buys its AVs?

# %% [markdown] tags=["solution"]
# **Solution.** It could then solve each case by itself. The forecast is worth the mean of those two profits, less the
# best that one fleet can expect. Profit is proportional to demand, so that mean is also what the plan for the mean
# promises, and does not deliver.

# %% tags=["solution"]
informed = np.mean([mav.solve(case).profit for case in cases(cheap)])
print(f"with the forecast {informed:.4f}, without it {unsure.value:.4f}")
print(f"so it is worth {informed - unsure.value:.4f} a period")
print(f"the plan for the mean promises {mav.solve(cheap).profit:.4f}")
