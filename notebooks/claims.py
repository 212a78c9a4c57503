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
# **The text that was checked** is the preprint [arXiv:1908.11711](bibliography.md), by Qinshuang Wei, Ramtin Pedarsani
# and Samuel Coogan. We have not seen the journal version, which may differ.

# %% tags=["parameters", "remove-input"]
samples = 30
seed = 0

# %% tags=["hide-input"]
import itertools
from fractions import Fraction
from types import SimpleNamespace

import mixedav as mav
import numpy as np
import pandas as pd
from mixedav import examples, paper, star
from mixedav.compendium import show

samples, seed = show.parameters(samples=samples, seed=seed)

# %% [markdown]
# ## What stands
#
# The model is sound, and its economic message holds: there is a band of AV costs in which a mixed fleet pays, it lies
# below the cost of a driver, and turnover is the reason. Figure 1 is right to every printed digit. On the star networks
# that the paper solves, the three rules are equivalent and the convex programs give the true profit.
#
# What does not stand is the step from stars to all networks. One step of the proofs fixes where idle vehicles go, and
# another merges zones into two groups. Three zones are enough to show what these hide. There are also a few misprints,
# and one corner of Theorem 5 that needs another case.
#
# ## The verdicts
#
# Each verdict is computed when this page is built, and would change if its evidence did. Theorems 1 to 4 speak of
# optimal solutions as well as profits; we compare the profits.
#
# - **Proved here**: this book has a proof, and the computed cases bear it out.
# - **Agreed on N cases**: we found no exception, and offer no proof.
# - **Holds under this condition**: true with a condition that the paper does not state.
# - **Counterexample**: false as stated. *Exact* means that it was checked in rational arithmetic.
#
# The notebook gathers its evidence from random networks, from stars, and from the counterexamples.

# %% tags=["hide-input"]
# Random networks that meet the paper's assumptions. Half of the values of k are drawn inside the mixed band.
RULES = ("hv", "av", "weighted")


def same(*profits):
    return bool(np.ptp(profits) <= 1e-6 * max(profits))


def with_printed_pay(result):
    """Check an optimum with the pay of Lemma 1, 2 or 7: w x / h, or w where drivers get no ride."""
    waits = np.divide(
        result.hv_fleet,
        result.hv_rides,
        out=np.ones_like(result.price),
        where=result.hv_rides > 0,
    )
    return paper.check(
        result.market,
        result.priority,
        vars(result) | {"compensation": result.market.w * waits},
    )


def solve_every_way(market):
    case = SimpleNamespace(
        market=market,
        free=mav.solve(market),
        **{r: mav.solve(market, r) for r in RULES},
    )
    case.p18, case.p34 = paper.convex_hv(market), paper.convex_av(market)
    case.rules = [case.hv, case.av, case.weighted]
    case.rules_agree = same(*(result.profit for result in case.rules))
    return case


rng, cases = np.random.default_rng(seed), []
for number in range(samples):
    market = mav.Market(
        examples.random_network(3, rng),
        rng.uniform(0.5, 0.95),
        k=1,
        omega=rng.uniform(0.5, 1.9),
    )
    k = rng.uniform(*((0.3, 1.3) if number % 2 else mav.thresholds(market)))
    cases.append(solve_every_way(market.replace(k=k)))

# %% tags=["hide-input"]
# Stars with ω = 1, at a k in each region that they have, against the formulas of the paper's Section VII.
stars = []
for n, xi, b in itertools.product(
    (3, 4, 7), (0, 0.2, 0.5, 0.8, 1), (0.45, 0.7, 0.8, 0.95)
):
    market = mav.Market(mav.star_to_complete(n, xi), b, k=1)
    printed, (low, high) = star.constants(n, xi, b), mav.thresholds(market)
    ends = [
        0,
        *([printed.k3] if 1e-9 < printed.k3 < low else []),
        low,
        *([high] if high > low + 1e-9 else []),
        1.2,
    ]
    for k in np.convolve(ends, [0.5, 0.5], "valid"):
        e = mav.solve(market.replace(k=k))
        region = {
            "hv-only": "1",
            "mixed": "2",
            "av-only": "4" if e.av_moves.sum() > 1e-9 else "3",
        }[e.regime]
        if region == "1":
            region += ", case " + (
                "1"
                if xi >= (b * (n - 1) - 1) / (b * (n - 2))
                else "2"
                if xi >= printed.beta_lim
                else "3"
            )
        c2, band = xi / (n - 1), (low, high)
        stars.append(
            SimpleNamespace(
                n=n,
                m=n - 1,
                b=b,
                k=k,
                c1=c2 + 1 - xi,
                c2=c2,
                e=e,
                region=region,
                band=band,
                printed=printed,
            )
        )


def formulas(n, m, b, k, c1, c2, e, region, **_):
    """For each quantity: the solver's value, the printed formula and, where they differ, the corrected one."""
    (p1, p2), (x1, x2), (z1, z2), (new1, new2) = (
        v[:2] for v in (e.price, e.hv_fleet, e.av_fleet, e.entry)
    )
    Z, s = -m * c1, k * (1 - b)
    leaf_entry = (
        new2,
        (1 - b * c2 - b**2 * c1) * (1 - p2),
        (1 - b * (n - 2) * c2 - b**2 * c1) * (1 - p2),
    )
    return {
        "1, case 1": {
            "p": (p1, 1 - b / 2),
            "x": (x2, b / 2),
            "δ₁": (new1, (b - m * b**2) / 2, b * (1 - b * m * c1) / 2),
            "δᵢ": (new2, (m * b - b**2) / 4, b * (1 - b / m - b * (1 - c1)) / 2),
        },
        "1, case 2": {
            "pᵢ": (
                p2,
                1 / 2
                + (b * Z * (1 + b * Z + b) + m * (1 - b * c2 * (n - 2)))
                / (2 * m + 2 * b**2 * Z**2),
            ),
            "p₁": (p1, 1 - b * c1 * m * (1 - p2)),
            "δ₁": (new1, 0),
            "δᵢ": leaf_entry,
        },
        "1, case 3": {
            "p₁": (p1, 1 / 2),
            "pᵢ": (p2, 1 / 2 + (1 - b**2 * c1 - b * (n - 2) * c2) / 2),
            "y": (e.hv_moves[0, 1], b * c1 * (1 - p2) - 1 / (2 * m)),
            "δ₁": (new1, 0),
            "δᵢ": leaf_entry,
        },
        "2": {
            "p₁": (p1, (k * (c1 + 1) + (1 - b) * c1 - 1) / (2 * c1)),
            "pᵢ": (
                p2,
                1 - (b * k * (c1 + 1) + b * c1) / 2,
                1 - b * (k * (c1 + 1) - c1) / 2,
            ),
            "xᵢ": (x2, (m * c1 * (1 - p2) - (1 - p1)) / (m * (1 - b) * c1)),
            "x₁": (x1, c1 * m * b * x2),
            "z": (z2, 1 - p2 - x2),
            "δᵢ": (new2, (1 - b * (1 - c1)) * x2 - b * x1 / m),
        },
        "3": {
            "pᵢ": (
                p2,
                (2 * m * c1**2 + c1 * (s - 1) + s + 1) / (2 * (m * c1**2 + 1)),
            ),
            "p₁": (p1, 1 - m * c1 * (1 - p2)),
            "z": (z2, 1 - p2),
        },
        "4": {
            "p₁": (p1, 1 / 2),
            "pᵢ": (p2, (1 + (c1 + 1) * s) / 2),
            "r": (e.av_moves[0, 1], c1 * (1 - p2) - 1 / (2 * m)),
            "z₁": (z1, m * c1 * (1 - p2)),
            "zᵢ": (z2, (1 - (c1 + 1) * s) / 2),
        },
    }[region]


matches = pd.DataFrame(
    {"region": case.region, "case": number, "quantity": name}
    | {
        "as printed": abs(values[1] - values[0]) < 1e-8,
        "corrected": abs(values[-1] - values[0]) < 1e-8,
    }
    for number, case in enumerate(stars)
    for name, values in formulas(**vars(case)).items()
)
star_cases = [solve_every_way(case.e.market) for case in stars[::3]]

# %% tags=["hide-input"]
# The counterexamples: a feasible point on the higher side, and a dual bound for each piece of the lower side.
CONTESTS = [
    ("Theorem 1", "program_18_falls_short", 13, 18),
    ("Theorem 1", "hv_priority_wins", 18, 13),
    ("Theorem 2", "program_34_falls_short", 17, 34),
    ("Theorem 2", "av_priority_wins", 34, 17),
    ("Theorem 3", "hv_priority_wins", 13, 17),
    ("Theorem 3", "av_priority_wins", 17, 13),
]
rows = []
for claim, name, higher, lower in CONTESTS:
    above, below = (
        paper.exact_bounds(getattr(examples, name), problem)
        for problem in (higher, lower)
    )
    sides = (
        f"({higher}) ≥ {int(above.lower * 10**5) / 10**5:.5f}",
        f"({lower}) ≤ {-(-below.upper * 10**5 // 1) / 10**5:.5f}",
    )
    rows.append(
        (claim, name, *sides, len(below.piece_bounds), above.lower > below.upper)
    )
exact = pd.DataFrame(
    rows, columns=["claim", "market", "higher", "lower", "pieces", "proved"]
).set_index("claim")

# Lemmas 3 to 6 say that these are zero whenever some zone has both fleets.
v18, v34 = (
    paper.convex_hv(examples.hv_priority_wins).variables,
    paper.convex_av(examples.hv_priority_wins).variables,
)
u34 = paper.convex_av(examples.av_priority_wins).variables
lemmas = {
    "Lemma 3": (
        "hv_priority_wins",
        "largest x − d in (18)",
        v18,
        (v18["x"] - v18["d"]).max(),
    ),
    "Lemma 4": ("hv_priority_wins", "empty AV moves in (18)", v18, v18["r"].sum()),
    "Lemma 5": (
        "av_priority_wins",
        "largest z − d in (34)",
        u34,
        (u34["z"] - u34["d"]).max(),
    ),
    "Lemma 6": ("hv_priority_wins", "empty HV moves in (34)", v34, v34["y"].sum()),
}
lemmas = pd.DataFrame(
    [
        (market, what, value, np.minimum(v["x"], v["z"]).max() > 1e-4)
        for market, what, v, value in lemmas.values()
    ],
    index=list(lemmas),
    columns=["market", "quantity", "value", "both fleets"],
)
underpaid = with_printed_pay(mav.solve(examples.av_priority_wins, "av"))

# Theorem 5 on a star of 49 leaves with β = 1/4 and k = 16/25: a mixed plan, and a bound for drivers alone.
m, b, w, s = 49, Fraction(1, 4), Fraction(3, 4), Fraction(12, 25)
h_leaves, a_leaves, lam = Fraction("1.64"), Fraction("0.075"), Fraction(12, 13)
hub, leaves = b * h_leaves + a_leaves, h_leaves + a_leaves
mixed_profit = (
    hub * (1 - hub)
    + leaves * (1 - leaves / m)
    - w * (1 + b) * h_leaves
    - s * 2 * a_leaves
)
drivers_bound = ((1 - w * (1 - lam)) ** 2 + m * (1 - w * (1 + b * lam)) ** 2) / 4
k2_too_low = (
    mixed_profit > drivers_bound and star.constants(m + 1, 0, float(b)).k2 < s / w
)


# %% tags=["remove-input"]
def tested(checks, verdict="agreed on {} cases"):
    checks = list(checks)
    if not checks:
        return "no case was drawn"
    return (
        verdict.format(len(checks))
        if all(checks)
        else f"**counterexample** in {checks.count(False)} of {len(checks)} cases"
    )


def proved(checks):
    return tested(checks, "proved here; {} cases bear it out")


def given(condition, checks):
    return tested(checks, f"holds under this condition: {condition} ({{}} cases)")


def refuted(found, how=""):
    return f"**counterexample**{how}" if np.all(found) else "not refuted"


def no_idle(vehicles, demand):
    return (vehicles <= demand + 1e-7).all()


def regime(case, k, omega=None):
    return mav.solve(
        case.market.replace(k=k, omega=omega or case.market.omega), "hv"
    ).regime


def band_as_printed(k1, k2, k3, k4, _):
    return k1 if k3 >= k1 else k4, k2


PAY, RANDOM, STARS = "[pay](#pay)", "[cases](#the-cases)", "[formulas](#misprints)"
EXACT, PROOF = (
    "[bounds](#exact-counterexamples)",
    "[proof](priority.ipynb#where-the-rules-are-equivalent)",
)
PROGRAMS = "[why](formulations.ipynb#the-papers-convex-programs)"
outside = [c for c in cases if c.free.regime != "mixed"]
figure_1 = [*mav.thresholds(mav.Market(mav.star_to_complete(3, 0.2), 0.8, 1))]
figure_1 += mav.thresholds(mav.Market(mav.star_to_complete(3, 0.2), 0.95, 1))
claims = [
    (
        "Lemma 1",
        "its pay supports the optimum of (13)",
        tested(with_printed_pay(c.hv).holds for c in cases),
        PAY,
    ),
    (
        "Lemma 2",
        "some pay supports the optimum of (17)",
        tested(paper.check(c.market, "av", c.av).holds for c in cases),
        PAY,
    ),
    ("Lemma 2", "its formula for that pay", refuted(not underpaid.holds), PAY),
    (
        "Lemma 2",
        "the same formula",
        given(
            "drivers get rides in every zone",
            (with_printed_pay(c.av).holds for c in cases if c.av.hv_rides.all()),
        ),
        PAY,
    ),
    (
        "Lemma 7",
        "its pay supports the optimum of (66)",
        tested(with_printed_pay(c.weighted).holds for c in cases),
        PAY,
    ),
    (
        "Lemmas 1, 2, 7",
        "every zone is served",
        tested(all(r.demand.all() for r in c.rules) for c in cases),
        RANDOM,
    ),
    (
        "Lemmas 1, 2",
        "nobody is served if no fare covers a vehicle",
        proved(regime(c, 1, 1.01 / (1 - c.market.beta)) == "none" for c in cases),
        PAY,
    ),
    (
        "Theorem 1",
        "(18) = (13), on stars",
        tested(same(c.p18.profit, c.hv.profit) for c in star_cases),
        PROGRAMS,
    ),
    (
        "Theorem 1",
        "on any network",
        refuted(exact.loc["Theorem 1", "proved"], ", exact, both ways"),
        EXACT,
    ),
    (
        "Theorem 1",
        "on any network",
        given(
            "both optima have x ≤ d",
            (
                same(c.p18.profit, c.hv.profit)
                for c in cases
                if no_idle(c.hv.hv_fleet, c.hv.demand)
                and no_idle(c.p18.variables["x"], c.p18.variables["d"])
            ),
        ),
        PROGRAMS,
    ),
    (
        "Theorem 2",
        "(34) = (17), on stars",
        tested(same(c.p34.profit, c.av.profit) for c in star_cases),
        PROGRAMS,
    ),
    (
        "Theorem 2",
        "on any network",
        refuted(exact.loc["Theorem 2", "proved"], ", exact, both ways"),
        EXACT,
    ),
    (
        "Theorem 2",
        "on any network",
        given(
            "both optima have z ≤ d",
            (
                same(c.p34.profit, c.av.profit)
                for c in cases
                if no_idle(c.av.av_fleet, c.av.demand)
                and no_idle(c.p34.variables["z"], c.p34.variables["d"])
            ),
        ),
        PROGRAMS,
    ),
    (
        "Corollary 1",
        "allowing AVs never lowers profit",
        proved(
            min(r.profit for r in c.rules)
            >= mav.solve(c.market, fleet="hv").profit * (1 - 1e-9)
            for c in cases
        ),
        PROOF,
    ),
    *(
        (
            name,
            f"with both fleets, no {what}",
            refuted(
                lemmas.loc[name, "both fleets"] and lemmas.loc[name, "value"] > 1e-4
            ),
            "[values](#idle-vehicles)",
        )
        for name, what in zip(
            lemmas.index,
            (
                "x > d in (18)",
                "AV moves empty in (18)",
                "z > d in (34)",
                "HV moves empty in (34)",
            ),
            strict=True,
        )
    ),
    (
        "Theorems 3, 4",
        "the rules earn the same, on stars",
        proved(c.rules_agree for c in star_cases),
        PROOF,
    ),
    (
        "Theorems 3, 4",
        "on any network",
        given("k is outside the mixed band", (c.rules_agree for c in outside)),
        PROOF,
    ),
    (
        "Theorem 3",
        "(13) = (17), on any network",
        refuted(exact.loc["Theorem 3", "proved"], ", exact, both ways"),
        EXACT,
    ),
    (
        "Theorem 4",
        "(66) equals both, on any network",
        refuted(exact.loc["Theorem 3", "proved"], ", exact, as those two differ"),
        EXACT,
    ),
    (
        "Proposition 1",
        "no AVs if k > 1",
        proved(regime(c, 1.001) == "hv-only" for c in cases),
        "[proof](priority.ipynb#the-band-is-narrow)",
    ),
    (
        "Theorem 5",
        "k₁ to k₄ and β_lim give the band",
        given(
            "ω = 1, and n ≤ 9 or β ≥ ½",
            (
                np.allclose(c.band, band_as_printed(*c.printed), atol=1e-8, rtol=0)
                and (
                    c.region not in ("3", "4")
                    or (c.region == "4") == (c.k < c.printed.k3)
                )
                for c in stars
            ),
        ),
        "[proof](theorem5.ipynb#the-derivation-for-any-ω)",
    ),
    (
        "Theorem 5",
        "k₂, for every n and β",
        refuted(k2_too_low, ", exact"),
        "[example](#a-gap-in-theorem-5)",
    ),
    (
        "Figure 1",
        "its thresholds, to four decimals",
        tested(np.round(figure_1, 4) == [0.9053, 0.9181, 0.9763, 0.9763]),
        "[figure](theorem5.ipynb#the-theorem-and-figure-1)",
    ),
]
for region, found in matches.groupby("region"):
    by_case, wrong = (
        found.groupby("case").all(),
        found.loc[~found["as printed"], "quantity"].unique(),
    )
    beyond = ", and n ≤ 9 or β ≥ ½" if region == "1, case 3" else ""
    verdict = (
        given(
            f"the misprint in {' and '.join(wrong)} is corrected{beyond}",
            by_case["corrected"],
        )
        if len(wrong)
        else tested(by_case["as printed"])
    )
    claims.append((f"Region {region}", "prices and flows", verdict, STARS))
verdicts = pd.DataFrame(
    claims, columns=["claim", "says", "verdict", "evidence"]
).set_index("claim")
show.table(verdicts, "verdicts", markdown=True)

# %% [markdown]
# ## The evidence
#
# ### The cases

# %% tags=["remove-input"]
show.text(
    f"We solved {samples} random three-zone markets under every rule, with β from 0.5 to 0.95 and ω from 0.5 to 1.9.",
    f"The optimum is mixed in {samples - len(outside)} of them, and the rules differ in",
    f"{sum(not c.rules_agree for c in cases)}. Program (18) misses the profit of (13) in",
    f"{sum(not same(c.p18.profit, c.hv.profit) for c in cases)}, and (34) that of (17) in",
    f"{sum(not same(c.p34.profit, c.av.profit) for c in cases)}. The lowest share of a zone's riders served",
    f"is {min((r.demand / c.market.network.theta).min() for c in cases for r in c.rules):.1%}.",
    f"The stars are {len(stars)} markets with 3 to 7 zones, of which {len(star_cases)} were solved each way.",
    "Profits count as equal within one part in a million.",
)

# %% [markdown]
# ### Exact counterexamples
#
# A solver's rounding could fake a difference in the fourth decimal. So each row below rests on fractions alone: a point
# that meets the higher problem's constraints exactly, and a dual bound for every convex piece of the lower problem. The
# decimals are rounded outwards. One row can be
# [checked on paper](formulations.ipynb#a-counterexample-to-check-on-paper).

# %% tags=["remove-input"]
show.table(exact, "exact")

# %% [markdown]
# The four markets have uniform willingness to pay on $[0, 1]$ and $\omega = 1$.

# %% tags=["remove-input"]
names = sorted(set(exact["market"]))
markets = [getattr(examples, name) for name in names]
described = [
    (
        "; ".join(" ".join(f"{share:g}" for share in row) for row in c.network.A),
        " ".join(f"{t:g}" for t in c.network.theta),
        c.beta,
        c.k,
    )
    for c in markets
]
show.table(
    pd.DataFrame(
        described, index=names, columns=["rows of A", "theta", "beta", "k"]
    ),
    "markets",
    digits=2,
)

# %% [markdown]
# ### Idle vehicles
#
# Lemmas 3 to 6 say that no vehicle is idle in the convex programs once some zone has both fleets. Each value below
# would then be zero or less. These are floating-point results, far above the solver's tolerance.

# %% tags=["remove-input"]
show.table(lemmas, "lemmas")

# %% [markdown]
# ### Pay
#
# Lemmas 1, 2 and 7 link the problems in pay to the problems in flows. [The model](model.ipynb#why-each-driver-costs-ω)
# shows that pay totals $\omega$ per new driver. What remains is to find pay that supports the optimum, which we test
# with the paper's own definitions. We read these as also requiring $V_i \le \omega$ in every zone, since drivers would
# join a zone that offered more.
#
# The lemmas' last part is immediate. Every ride takes a vehicle for a period, so it loses money if both $w$ and $s$
# exceed every fare.
#
# Lemma 2's formula fails when AVs take all of a zone's rides while drivers keep arriving there. Those drivers wait a
# period unpaid, and the formula does not make it up to them.

# %% tags=["remove-input"]
show.text(
    f"On `av_priority_wins` it gives lifetime earnings of {', '.join(f'{v:.3f}' for v in underpaid.earnings)}",
    "in the three zones, where ω = 1 is needed. Paying more for the rides that lead there mends it, at the",
    "same total cost of ω per driver, and `mav.solve` does so.",
)

# %% [markdown]
# ### A gap in Theorem 5
#
# Drivers working alone leave the hub empty when $\lambda(\beta)$ of
# [the derivation](theorem5.ipynb#the-derivation-for-any-ω) is clipped at 1. For $\omega = 1$ that is when
#
# $$
# \beta^2 m\,c_1 \big(1 - (1-\beta)\,c_1\big) \ge 1 ,
# $$
#
# so $c_1$ must lie between the two roots of a quadratic. The paper's $\beta_{\text{lim}}$ corresponds to the smaller
# root, and it leaves out the larger. That is harmless if the larger root is at least 1, which is so unless
#
# $$
# \beta < \tfrac12 \quad\text{and}\quad \frac{4(1-\beta)}{\beta^2} \le n - 1 < \frac1{\beta^3} .
# $$
#
# This needs at least 10 zones, and drivers who mostly quit after one ride. There, for small $\xi$, the theorem sets
# $k_2$ equal to $k_1$ and misses a mixed band. The paper's proof does remark that this case of $k_2$ cannot arise when
# $n - 1 \le 1/\beta^3$. That gives the right answer at $\xi = 0$, but it contradicts the printed $\beta_{\text{lim}}$,
# and it is wrong between the two roots.

# %% tags=["remove-input"]
show.text(
    f"Take n = {m + 1}, ξ = 0 and β = {b}. The printed k₂ is {star.constants(m + 1, 0, float(b)).k2:.4f}, so at",
    f"k = {float(s / w)} the theorem calls for drivers alone. The multiplier λ = {lam} shows that they earn at most",
    f"{drivers_bound} ≈ {float(drivers_bound):.5f}. But let drivers serve {float(h_leaves)} rides from the",
    f"leaves and AVs {float(a_leaves)}, and let every vehicle at the hub take a rider out. That earns",
    f"{float(mixed_profit):.5f}. The band really ends at {star.thresholds(m + 1, 0, float(b)).hv_only_above:.4f}.",
    f"At ξ = 0.3, between the roots, its width is {np.ptp(star.thresholds(m + 1, 0.3, float(b))):g}.",
)

# %% [markdown]
# ### Misprints
#
# These formulas of Section VII do not match the solver as printed. On the stars tested, all the others do. As before,
# $m = n - 1$.
#
# | where | should read |
# |---|---|
# | Region 1, case 1 | $\delta_1 = \beta(1 - \beta m c_1)/2$ |
# | Region 1, case 1 | $\delta_i = \beta\big(1 - \beta/m - \beta(1 - c_1)\big)/2$ |
# | Region 1, cases 2 and 3 | $\delta_i = \big(1 - \beta(n-2)c_2 - \beta^2 c_1\big)(1 - p_i)$ |
# | Region 2 | $p_i = 1 - \beta\big(k(c_1 + 1) - c_1\big)/2$ |

# %% tags=["remove-input"]
counts = matches.groupby(["region", "quantity"]).agg(
    cases=("case", "size"),
    right_as_printed=("as printed", "sum"),
    right_as_corrected=("corrected", "sum"),
)
counts = counts.query("right_as_printed < cases").rename(
    columns=lambda name: name.replace("_", " ")
)
show.table(
    counts.set_axis([f"Region {region}: {name}" for region, name in counts.index]),
    "misprints",
)

# %% [markdown]
# We found these by reading:
#
# - Theorem 5 gives the same inequality for both of its cases. For $k_3 < k_1$ it should be
#   $\beta c_1 m (1 - c_1 + \beta c_1) < 1$, as in (91).
# - $\beta_{\text{lim}}$ should be 0 where the argument of its square root is negative.
# - The profit is continuous in $k$, so it cannot jump at $k_3$. And $k_3$ can exceed 1, as it does in Figure 1.
# - After (92), $(n-1)c_1$ is at least 1, not between 0 and 1.
# - The remark after Theorem 4, that no zone has both fleets, contradicts Region 2.
# - The sum in (79) lacks the factor $\alpha_{ij}$, and the equation lacks the term $-\gamma_i$ of (77).
#
# ## Exercises

# %% [markdown] tags=["exercise"]
# **Exercise (pencil): Catch a misprint without a solver.**
# In a steady state as many drivers join as leave. Use this to show that the printed entry rates of Region 1, case 1,
# $\delta_1 = (\beta - m\beta^2)/2$ and $\delta_i = (m\beta - \beta^2)/4$, cannot both be right. There every zone has
# $x_i = \beta/2$.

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
# **Exercise (open): An unproved claim.**
# Lemmas 1, 2 and 7 say that every zone is served. Try to break that with vehicles that cost almost as much as the
# highest fare. Then try to prove it for free dispatch.

# %% [markdown] tags=["solution"]
# **Solution.** For free dispatch it is true. A small flow that circulates along $A$ leaves no vehicle idle, so some
# zone is served. If another is not, strong connection gives an unserved zone that receives vehicles. They are idle
# there, so a first ride costs at most one period and earns almost the highest fare. Under a rule, that extra ride may
# leave the wrong fleet idle downstream, and the argument stops. We know of no counterexample.

# %% tags=["solution"]
served = []
for number in range(10):
    dear = mav.Market(examples.random_network(4, number), beta=0.5, k=1, omega=1.96)
    dear = dear.replace(k=np.mean(mav.thresholds(dear)))
    for rule in ("hv", "av"):
        served.extend(mav.solve(dear, rule).demand / dear.network.theta)
print(f"the least served zone still has {min(served):.2%} of its riders served")
