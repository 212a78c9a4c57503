# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # The paper's claims, one by one
#
# Which of the paper's results can you build on, and under what conditions?
#
# **The text that was checked** is the preprint [arXiv:1908.11711](https://arxiv.org/abs/1908.11711), by Qinshuang Wei,
# Ramtin Pedarsani and Samuel Coogan. We have not seen the journal version, which may differ. This chapter holds the
# evidence, and [the guide to the paper](paper.md) has the claims in their order.

# %% tags=["parameters", "remove-input"]
samples = 30
seed = 0

# %% tags=["hide-input"]
import math
import warnings
from fractions import Fraction

import mixedav as mav
import numpy as np
import pandas as pd
from mixedav import examples, paper, plots, star
from mixedav_book import show

show.parameters(globals())

# %% [markdown]
# ## At a glance
#
# The model is sound, and its message holds: there is a band of AV costs in which a mixed fleet pays, it lies below the
# cost of a driver, and turnover is the reason. On its stars, the paper's programs find the true profit under every
# rule. What fails is the step from stars to all networks.

# %% tags=["remove-input"]
PAY = "pay drops out, but **false** that [every zone is served](#an-unserved-zone)"
PAY += ", and the [formula for pay](#the-formula-for-pay) in its proof can fail"
STARS = "[true](priority.ipynb#on-stars-and-on-two-zones) of the profit on stars"
PROGRAM = STARS + ", **[false in general](#the-convex-programs)**"
RULES = STARS + ", **[false in general](#the-rules)**"
IDLE = "**[false](#idle-vehicles)**"
PROVED = "[true](priority.ipynb#where-the-rules-are-equivalent)"
GAP = "true for ω = 1, but for [a gap](#a-gap-in-theorem-5) and [misprints](#misprints)"
claims = [
    (
        "Lemma 1",
        "under HV priority pay drops out, and every zone is served",
        PAY,
    ),
    ("Lemma 2", "so too under AV priority", PAY),
    ("Lemma 7", "so too under the weighted rule", PAY),
    ("Theorem 1", "program (18) solves HV priority", PROGRAM),
    ("Theorem 2", "program (34) solves AV priority", PROGRAM),
    ("Lemma 3", "with both fleets, (18) has no idle HV", IDLE + ", in both halves"),
    ("Lemma 4", "nor an idle AV", IDLE),
    ("Lemma 5", "with both fleets, (34) has no idle AV", IDLE + ", in both halves"),
    ("Lemma 6", "nor an idle HV", IDLE),
    ("Theorem 3", "HV and AV priority earn the same", RULES),
    ("Theorem 4", "so does the weighted rule", RULES),
    ("Corollary 1", "allowing AVs never lowers profit", PROVED),
    ("Proposition\u00a01", "no AVs are used if k > 1", PROVED),
    ("Theorem 5", "the mixed band of a star", GAP),
    (
        "Figure 1",
        "two such stars",
        "[true](theorem5.ipynb#figure-1) to every digit",
    ),
]
verdicts = pd.DataFrame(claims, columns=["claim", "says", "verdict"])
show.table(verdicts.set_index("claim"), "verdicts", markdown=True)

# %% [markdown]
# Each *false* is computed below and ends in an `assert`, so this page is not built unless its evidence holds.
#
# ## The markets
#
# These small markets do the work. All meet Assumptions 1 and 2, with willingness to pay uniform
# on $[0, 1]$, and they are in `mav.examples`. Arrows are as wide as the potential trips. Under Assumption 1, three
# zones are the fewest on which the profits in Theorems 1 to 4 [can differ](priority.ipynb#on-stars-and-on-two-zones).

# %% tags=["remove-input"]
points = {
    "program_18_falls_short": "Program (18) cannot send idle drivers to zone 3.",
    "program_34_falls_short": "Program (34) sends too few idle AVs to zone 1.",
    "hv_priority_wins": "HV priority beats AV priority, and (18) overshoots it.",
    "av_priority_wins": "AV priority beats HV priority, and (34) overshoots it.",
    "one_busy_zone": "The rules differ even on the complete network.",
    "rules_differ_by_a_fifth": "On a thin margin, they differ by much more.",
    "zone_unserved": "Two of the rules price zone 3 out.",
}
for name, point in points.items():
    market = getattr(examples, name)
    A, theta = market.network.A.round(4).tolist(), market.network.theta.tolist()
    show.figure(
        plots.network_and_matrix(market),
        name.replace("_", "-"),
        caption=f"{name}. {point}",
        alt=f"A network with A = {A}, θ = {theta}, β = {market.beta} and k = {market.k}.",
    )
links = (show.lab_link(name, getattr(examples, name)) for name in points)
show.text("To try the rules on them:", ", ".join(links) + ".")

# %% [markdown]
# ## An unserved zone
#
# > **Lemmas 1, 2 and 7** say that if some fare covers the cost of a vehicle, every optimum serves riders in every zone.
# > That premise is Assumption 3.
#
# That is true of free dispatch, and false under each rule. For HV priority, the smallest example that we know has 18
# zones.

# %% tags=["remove-input"]
chain = examples.zone_unserved_hv
figure, axes = plots.new_figure(height=3.6)
plots.draw_network(axes, chain.network)
show.figure(
    figure,
    "zone-unserved-hv",
    caption="zone_unserved_hv. A one-way chain, whose riders thin out, feeds a pair of busy zones. "
    f"Here β = {chain.beta}, k = {chain.k} and ω = {chain.omega}.",
    alt="A ring of 18 zones. The arrows from zone 1 to zone 16 grow ever thinner, and thick ones join zones 17 and 18.",
)

# %%
rows = {}
for name, rule in [
    ("zone_unserved", "av"),
    ("zone_unserved", "weighted"),
    ("zone_unserved_hv", "hv"),
]:
    market = getattr(examples, name)
    best, free = mav.solve(market, rule), mav.solve(market)
    assert best.optimal and best.demand.min() == 0 < free.demand.min()
    rows[name, rule] = (rule, best.demand.argmin() + 1, best.profit, free.profit)

# %% tags=["remove-input"]
columns = ["rule", "unserved zone", "profit", "free dispatch"]
unserved = pd.DataFrame(rows.values(), [name for name, _ in rows], columns)
show.table(unserved, "unserved", digits=5)
show.text(
    "To try them:",
    show.lab_link("zone_unserved under AV priority", examples.zone_unserved, "av"),
    "and",
    show.lab_link("zone_unserved_hv under HV priority", chain, "hv") + ".",
)

# %% [markdown]
# In `zone_unserved`, AVs work zones 1 and 2, drivers work zones 4 and 5, and both are left spare in zone 3. Free
# dispatch gives zone 3's riders to the drivers. AV priority must give them to an AV, which ends up in zone 4. There it
# takes a ride from a driver who is on hand anyway, and most often returns to zone 3. Those two periods of an AV cost
# more than the highest fare, so the platform prices zone 3 out.
#
# The lemmas' converse stands: if no fare covers a vehicle, every ride loses money and nobody is served.
#
# ## The formula for pay
#
# > **The same lemmas** say that some pay makes an optimum in flows an [equilibrium](model.ipynb#equilibrium). Their
# > proofs pay $c_i = w x_i / h_i$ for a ride.
#
# This works if drivers get rides in every zone. Where they arrive and get none, they wait a period unpaid, and the
# formula has no ride to make it up on. (The proof of Lemma 2 pays $w$ there, and so do we. Nobody collects it, so
# any other figure gives the same result.)


# %%
def with_printed_pay(result):
    x, h = result.hv_fleet, result.hv_rides
    pay = result.market.w * np.divide(x, h, out=np.ones_like(x), where=h > 0)
    state = vars(result) | {"compensation": pay}
    return paper.check(result.market, result.priority, state)


for name, rule in [
    ("av_priority_wins", "av"),
    ("zone_unserved", "weighted"),
    ("zone_unserved_hv", "hv"),
]:
    best = mav.solve(getattr(examples, name), rule)
    printed = with_printed_pay(best)
    assert not printed.holds and paper.check(best.market, rule, best).holds
    most = printed.earnings[best.entry > 0].max() / best.market.omega
    print(f"{name}, {rule}: a new driver expects at most {most:.1%} of ω")

# %% [markdown]
# So the proofs fail here, but not what the lemmas state. Paying more for the rides that lead to such a zone mends each
# of these equilibria, at the same total of $\omega$ per driver. `mav.solve` does so, and checks it.
#
# ## The convex programs
#
# > **Theorems 1 and 2** say that programs (18) and (34) earn the same
# > as the true problems, (13) and (17), on any network.
#
# Each can be too low, and each too high. A solver's rounding could fake a difference in the fourth decimal, so we work
# in fractions. `exact_bounds` finds a point that meets a problem's constraints exactly, and a dual bound for each of
# its convex pieces. One of these can be [checked on paper](formulations.ipynb#a-counterexample-to-check-on-paper).


# %%
def beats(name, higher, lower):
    market = getattr(examples, name)
    floor = paper.exact_bounds(market, higher).lower
    ceiling = paper.exact_bounds(market, lower).upper
    assert floor > ceiling
    floor, ceiling = math.floor(floor * 10**6), math.ceil(ceiling * 10**6)
    print(f"{name}: ({higher}) ≥ {floor / 1e6}, ({lower}) ≤ {ceiling / 1e6}")


beats("program_18_falls_short", 13, 18)
beats("hv_priority_wins", 18, 13)
beats("program_34_falls_short", 17, 34)
beats("av_priority_wins", 34, 17)

# %% [markdown]
# Theorem 1 does hold if both optima have $x \le d$, for then each is feasible in the other's problem. Theorem 2 holds
# likewise with $z \le d$. The proof of Theorem 1, which that of Theorem 2 follows, fails at three steps.
#
# 1. Its Case 2 takes (18) without AVs to be the drivers-only problem (25). But (25) lets idle drivers choose where to
#    go, and (18) sends them along $A$.
# 2. Its Case 3 rules out a mix of zones with $x_i > d_i$ and $x_i < d_i$ by merging them into two groups. Merging does
#    not preserve the problem.
# 3. The same case takes it that a zone with spare drivers has no AVs. But AVs arrive with their riders, wanted or not.
#
# Here is an optimum of (13) with just that mix of zones, and with AVs where drivers are spare.

# %%
best = mav.solve(examples.av_priority_wins, "hv")
spare = best.hv_fleet - best.demand
assert spare.min() < 0 and best.av_fleet[spare > 1e-6].max() > 0
show.table(best.to_frame()[["demand", "hv_fleet", "av_fleet"]], "case-3", digits=3)

# %% [markdown]
# ## Idle vehicles
#
# > **Lemmas 3 to 6** are about an optimum of (18) or (34) in which some zone has both fleets. Lemmas 3 and 5 say that
# > the fleet with priority exceeds demand nowhere. Their second halves say that no zone both sends and receives empty
# > vehicles. Lemmas 4 and 6 say that there are no empty moves at all.
#
# So whenever the first row below is positive, the other three should not be. One market for each program refutes them
# all: `program_18_falls_short` at $k = 1.5$, and `program_34_falls_short`.


# %%
def idle(v, first, moves):
    sent, received = v[moves].sum(axis=1), v[moves].sum(axis=0)
    return {
        "both fleets in one zone": np.minimum(v["x"], v["z"]).max(),
        "first fleet beyond demand": (v[first] - v["d"]).max(),
        "sent and received by one zone": np.minimum(sent, received).max(),
        "empty moves": sent.sum(),
    }


in_18 = paper.convex_hv(examples.program_18_falls_short.replace(k=1.5)).variables
in_34 = paper.convex_av(examples.program_34_falls_short).variables
lemmas = pd.DataFrame(
    {"(18)": idle(in_18, "x", "r"), "(34)": idle(in_34, "z", "y")}
)
assert lemmas.min(axis=None) > 0.01
show.table(lemmas, "lemmas")

# %% tags=["remove-input"]
dearer = examples.program_18_falls_short.replace(k=1.5)
show.text(
    "For their true optima, try",
    show.lab_link("the first under HV priority", dearer, "hv"),
    "and",
    show.lab_link(
        "the second under AV priority", examples.program_34_falls_short, "av"
    )
    + ".",
)

# %% [markdown]
# The second halves do hold for a zone in which the other fleet is present, by
# [the argument from the multipliers](formulations.ipynb#its-optimality-conditions). The proofs use the first halves to
# put that fleet in every zone that sends empty vehicles, and that is where they fail.
#
# ## The rules
#
# > **Theorems 3 and 4** say that the three rules have the same optima, and so the same profit.
#
# They [earn the same](priority.ipynb#where-the-rules-are-equivalent) on stars, on two zones under Assumption 1, and on
# any network outside the mixed band. Inside it [the proof fails](priority.ipynb#the-step-that-fails). Either of the
# first two rules can win, and the weighted rule cannot equal both.

# %%
beats("hv_priority_wins", 13, 17)
beats("av_priority_wins", 17, 13)
beats("one_busy_zone", 13, 17)
for rule in ("hv", "av", "weighted"):
    profit = mav.solve(examples.rules_differ_by_a_fifth, rule).profit
    print(f"rules_differ_by_a_fifth, {rule}: {profit:.5f}")

# %% [markdown]
# ## A gap in Theorem 5
#
# > **Theorem 5** says that the band is empty for every $\xi$ below $\beta_{\text{lim}}$.
#
# That is its case 3, in which drivers working alone leave the hub empty. They do when $\lambda(\beta)$ of
# [our derivation](theorem5.ipynb#the-derivation-for-any-ω) is clipped at 1. For $\omega = 1$ that is when
#
# $$
# \beta^2 m\,c_1 \big(1 - (1-\beta)\,c_1\big) \ge 1 ,
# $$
#
# so $c_1$ must lie between the two roots of a quadratic. The paper's $\beta_{\text{lim}}$ corresponds to the smaller
# root, and it leaves out the larger. That is harmless if the larger root is at least 1, which is so unless
#
# $$
# \beta < \tfrac12 \quad\text{and}\quad \frac{4(1-\beta)}{\beta^2} \le m < \frac1{\beta^3} .
# $$
#
# This needs at least 10 zones, and drivers who mostly quit after one ride. There, for small $\xi$, the theorem misses a
# mixed band. Its proof does remark that case 3 cannot arise when $m \le 1/\beta^3$. That gives the right answer at
# $\xi = 0$, but it contradicts the printed $\beta_{\text{lim}}$, and it is wrong between the two roots.
#
# Take a pure star of 49 leaves, with $\beta = 1/4$ and $k = 0.64$. A multiplier of $12/13$ at the hub bounds what
# drivers alone can earn. A mixed plan, in which every vehicle at the hub takes a rider out, earns more.

# %%
m, beta, k = 49, Fraction(1, 4), Fraction("0.64")
w, s, lam = 1 - beta, k * (1 - beta), Fraction(12, 13)
drivers = ((1 - w * (1 - lam)) ** 2 + m * (1 - w * (1 + beta * lam)) ** 2) / 4

h, a = Fraction("1.64"), Fraction("0.075")  # Rides from all the leaves together.
hub, leaves = beta * h + a, h + a
mixed = hub * (1 - hub) + leaves * (1 - leaves / m) - w * (1 + beta) * h - 2 * s * a

k2 = star.constants(m + 1, 0, 0.25).k2
assert mixed > drivers and k2 < k
print(f"bound for drivers alone {float(drivers):.5f}, the mix {float(mixed):.5f}")
print(f"k₂ is printed as {k2:.4f}, but is {star.thresholds(m + 1, 0, 0.25)[1]:.4f}")

# %% tags=["remove-input"]
large = mav.Market(mav.star_to_complete(m + 1, 0), float(beta), float(k))
show.text(
    "To try it:", show.lab_link(f"star_to_complete({m + 1}, 0)", large, xi=0) + "."
)

# %% [markdown]
# ## Misprints
#
# Four formulas of [the regions](theorem5.ipynb#the-idea-of-the-proof) do not match the solver as printed. The others
# there follow from our derivation, on putting $\omega = 1$.
#
# | where | as printed |
# |---|---|
# | Region 1, case 1 | $\delta_1 = (\beta - m\beta^2)/2$ |
# | Region 1, case 1 | $\delta_2 = (m\beta - \beta^2)/4$ |
# | Region 1, cases 2 and 3 | $\delta_2 = (1 - \beta c_2 - \beta^2 c_1)\,d_2$ |
# | Region 2 | $p_2 = 1 - \beta\big(k(1 + c_1) + c_1\big)/2$ |
#
# Here they are for $n = 4$ and $\beta = 0.8$. Case 1 has $\xi = 1$, and the others $\xi = 0.7$. Region 2 has
# $k = 0.94$.


# %% tags=["hide-input"]
def solved(xi, k):
    return mav.solve(mav.Market(mav.star_to_complete(m + 1, xi), b, k))


m, b = 3, 0.8
case_1, case_2, both = solved(1, k=1.1), solved(0.7, k=1.1), solved(0.7, k=0.94)
c1, c2, d2 = 0.7 / m + 0.3, 0.7 / m, case_2.demand[1]
rows = {
    "case 1, δ₁": ((b - m * b**2) / 2, b * (1 - b) / 2, case_1.entry[0]),
    "case 1, δ₂": ((m * b - b**2) / 4, b * (1 - b) / 2, case_1.entry[1]),
    "case 2, δ₂": (
        (1 - b * c2 - b**2 * c1) * d2,
        (1 - b * (1 - c1) - b**2 * c1) * d2,
        case_2.entry[1],
    ),
    "region 2, p₂": (
        1 - b * (0.94 * (1 + c1) + c1) / 2,
        1 - b * (0.94 * (1 + c1) - c1) / 2,
        both.price[1],
    ),
}
values = pd.DataFrame(rows, index=["printed", "corrected", "solver"]).T
assert np.allclose(values["corrected"], values["solver"])
assert not np.isclose(values["printed"], values["solver"]).any()
show.table(values, "misprints")

# %% [markdown]
# We found these by reading:
#
# - Theorem 5 prints the same inequality for $k_3 < k_1$ as for $k_3 \ge k_1$. Its proof has the right one.
# - $\beta_{\text{lim}}$ should be 0 where the argument of its square root is negative.
# - The profit is continuous in $k$, so it cannot jump at $k_3$ as the proof says. And $k_3$ can exceed 1, as it does in
#   Figure 1. Near the proof's end, $m c_1$ is at least 1, not between 0 and 1.
# - The proof restates condition (22) without the factor $\alpha_{ij}$, and without the term in $\hat\gamma_i$.
# - The last line of the proof of Proposition 1 has $k = s/\omega$, where $k$ is $s/w$.
# - The remark after Theorem 4, that no zone has both fleets, contradicts Region 2.
#
# ## How common are the failures?
#
# We draw markets of three or four zones from [the four families](priority.ipynb#on-random-networks), with $\beta$ from
# 0.2 to 0.95. In turn, $k$ lies inside the band, or anywhere from 0.3 to 1.3. The table counts the markets in which
# each thing goes wrong. Profits count as different if they are one part in 100,000 apart.


# %% tags=["hide-input"]
def differ(*profits):
    return np.ptp(profits) > 1e-5 * max(profits)


def failures(market):
    """What goes wrong in a market. One whose optima are not all proved counts for nothing."""
    with warnings.catch_warnings(action="ignore", category=mav.NotOptimalWarning):
        limits = {"time_limit": None, "node_limit": 5000}
        best = {
            rule: mav.solve(market, rule, **limits)
            for rule in ("hv", "av", "weighted")
        }
    if not all(result.optimal for result in best.values()):
        return {"markets solved": False}
    return {
        "markets solved": True,
        "(18) misses (13)": differ(
            paper.convex_hv(market).profit, best["hv"].profit
        ),
        "(34) misses (17)": differ(
            paper.convex_av(market).profit, best["av"].profit
        ),
        "the rules differ": differ(*(result.profit for result in best.values())),
        "the printed pay fails": not all(map(with_printed_pay, best.values())),
        "a zone is unserved": any(
            result.demand.min() == 0 for result in best.values()
        ),
    }


# %% tags=["hide-input"]
rng, rows = np.random.default_rng(seed), []
for number in range(samples):
    family = examples.FAMILIES[number % 4]
    market = examples.random_market(
        family, rng.integers(3, 5), rng.uniform(0.2, 0.95), rng
    )
    if number // 4 % 2:
        market = market.replace(k=rng.uniform(0.3, 1.3))
    rows.append({"family": family} | failures(market))
counts = pd.DataFrame(rows).groupby("family", sort=False).sum().astype(int)
show.table(counts.T, "failures")

# %% tags=["remove-cell", "main-result"]
total = counts.sum()
show.results(
    solved=total["markets solved"],
    program_18_misses=total.get("(18) misses (13)", 0),
    program_34_misses=total.get("(34) misses (17)", 0),
    rules_differ=total.get("the rules differ", 0),
    all_proved=total["markets solved"] == samples,
)
show.text(
    f"Random markets solved: {total['markets solved']} of {samples}.",
    f"Program (18) misses the optimum in {total.get('(18) misses (13)', 0)} of them,",
    f"program (34) in {total.get('(34) misses (17)', 0)}, and the rules differ in {total.get('the rules differ', 0)}.",
)

# %% [markdown]
# A zero here proves nothing. An unserved zone is so rare that a sample is unlikely to have one, and yet it exists.
#
# ## Exercises

# %% [markdown] tags=["exercise"]
# **Exercise (pencil): Catch a misprint without a solver.**
# In a steady state as many drivers join as leave. Use this to show that the printed entry rates of Region 1, case 1,
# cannot both be right. There every zone has $x_i = \beta/2$.

# %% [markdown] tags=["solution"]
# **Solution.** The drivers who leave number $(1-\beta)\,n\beta/2$. Take $n = 4$, $\xi = 1$ and $\beta = 4/5$. The
# printed $\delta_1$ is even negative there, and the total is off.

# %% tags=["solution"]
stay, others = Fraction(4, 5), 3
at_hub = (stay - others * stay**2) / 2
at_leaf = (others * stay - stay**2) / 4
print("leave:", (1 - stay) * (others + 1) * stay / 2)
print("join, as printed:", at_hub + others * at_leaf)

# %% [markdown] tags=["exercise"]
# **Exercise (open): Where every zone is served.**
# Prove that free dispatch serves every zone, if some fare covers a vehicle. Which step fails under a priority rule?
# Test your answer on `zone_unserved`.

# %% [markdown] tags=["solution"]
# **Solution.** A small flow that circulates along $A$ leaves no vehicle idle and earns a profit, so some zone is
# served. If another is not, Assumption 1 gives an unserved zone that receives vehicles. They are idle there, so a first
# ride adds at most one period of a vehicle, and earns almost the highest fare. A fleet that works at all costs less
# than that.
#
# Under a rule, the vehicle may not simply wait where the ride ends. We can add a few AV rides from zone 3 both ways,
# and count the cost of each: with the AV idle in zone 4, and with it taking a driver's ride there.

# %% tags=["solution"]
market = examples.zone_unserved
A, best = market.network.A, mav.solve(market, "av")


def cost(h, a):
    drivers = np.maximum(h, market.beta * A.T @ h).sum()
    return market.w * drivers + market.s * np.maximum(a, A.T @ a).sum()


h, a, few = best.hv_rides, best.av_rides, 1e-6 * np.eye(5)
waits = cost(h, a + few[2]) - cost(h, a)
rides = cost(h - few[3], a + few[2] + few[3]) - cost(h, a)
print(f"the first ride earns 1, and costs {waits / 1e-6:.2f} if the AV may wait,")
print(f"but {rides / 1e-6:.2f} if it must take the next ride")
