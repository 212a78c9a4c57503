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
# Afterwards you will be able to prove that they do on star networks and whenever one fleet is best, and you will have
# seen how far they can differ elsewhere.

# %% tags=["parameters", "remove-input"]
beta = 0.8
k = 0.92
hours = [7, 10]
samples = 40
seed = 0
nodes = 60

# %% tags=["hide-input"]
import warnings

import mixedav as mav
import numpy as np
import pandas as pd
from mixedav import examples, plots
from mixedav.compendium import show

beta, k, hours, samples, seed, nodes = show.parameters(
    beta=beta, k=k, hours=hours, samples=samples, seed=seed, nodes=nodes
)
RULES = {"hv": "HV priority", "av": "AV priority", "weighted": "weighted"}


def search(market, rule, nodes):
    """Stop by nodes, so that the result repeats. An open gap is reported below, in place of the warning."""
    with warnings.catch_warnings(action="ignore", category=mav.NotOptimalWarning):
        return mav.solve(market, rule, time_limit=None, node_limit=nodes)


def one_fleet(market):
    return max(mav.solve(market, fleet=fleet).profit for fleet in ("hv", "av"))


# %% [markdown]
# ## The rules side by side
#
# Here are two fixed markets of three zones, each solved to global optimality under each rule.


# %%
def profits(market):
    return {
        "free dispatch": mav.solve(market).profit,
        **{name: mav.solve(market, rule).profit for rule, name in RULES.items()},
        "better single fleet": one_fleet(market),
    }


names = ["hv_priority_wins", "av_priority_wins"]
pair = pd.DataFrame({name: profits(getattr(examples, name)) for name in names})
show.table(pair, "two-markets", digits=5)

# %% [markdown]
# Either rule can win. To see where they differ, follow the first market as AVs get dearer.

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
axes.legend(frameon=False)
show.figure(
    figure,
    "across-the-band",
    caption="The rules differ only inside the mixed band (shaded). They decide how much of its gain is collected.",
    alt="Four curves that are zero outside the band. Inside it, HV priority is highest of the three rules.",
)

# %% [markdown]
# ## Where the rules are equivalent
#
# Everything in this section follows from one observation.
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
# > **On star-to-complete networks** the three rules earn the same, for every $k$.
#
# *Proof.* Only the band is left. There, [the derivation of Theorem 5](theorem5.ipynb#the-derivation-for-any-ω) builds
# a free-dispatch optimum in which each fleet takes out of the hub exactly the vehicles that it brings in, and no leaf
# receives more vehicles than it uses. No vehicle is idle, so $x = h$ and $z = a$, and all three conditions hold. ∎
#
# ### The band is narrow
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
    f"With β = {beta:g}, the rules can therefore differ only for k between {1 / (2 - beta):.4f} and 1."
)

# %% [markdown]
# ## How often, and by how much
#
# We draw random networks of three or four zones, and put $k$ at a random point inside each one's band. That is the
# only place where the rules can differ, so this is a hard test for them.

# %%
rng, rows = np.random.default_rng(seed), []
for _ in range(samples):
    market = mav.Market(examples.random_network(rng.integers(3, 5), rng), beta, k=1)
    low, high = mav.thresholds(market)
    market = market.replace(k=rng.uniform(low, high))
    found = {rule: search(market, rule, nodes=5000) for rule in RULES}
    row = {
        "band": high - low,
        "free": mav.solve(market).profit,
        "proved": all(r.optimal for r in found.values()),
    }
    rows.append(row | {rule: result.profit for rule, result in found.items()})
draws = pd.DataFrame(rows)

# %% tags=["hide-input"]
inside = draws.query("band > 1e-9 and proved")
loss = 100 * (1 - inside[list(RULES)].div(inside["free"], axis=0)).clip(lower=0)
lead = inside["hv"] / inside["av"] - 1
show.text(
    f"Of {samples} networks, {(draws['band'] > 1e-9).sum()} have a mixed band, and on {len(inside)} of those all three",
    f"optima were proved. HV priority earns more than AV priority on {(lead > 1e-6).sum()} of them, less on",
    f"{(lead < -1e-6).sum()}, and the same, to one part in a million, on {(lead.abs() <= 1e-6).sum()}.",
    f"The largest difference between the two is {lead.abs().max():.2%} of profit."
    if len(inside)
    else "",
)
figure, axes = plots.new_figure()
for rule, name in RULES.items():
    axes.step(
        np.arange(1, len(loss) + 1),
        np.sort(loss[rule]),
        where="mid",
        label=name,
        **plots.LINES[rule],
    )
axes.set(
    xlabel="networks, sorted by each rule's loss",
    ylabel="loss against free dispatch (%)",
)
axes.legend(frameon=False)
show.figure(
    figure,
    "random-networks",
    caption=f"What each rule costs. No loss exceeds {loss.to_numpy().max(initial=0):.2f}% of profit.",
    alt="A step curve of the sorted losses for each of the three rules.",
)

# %% [markdown]
# ## On Manhattan
#
# We take the trips between different zones of [Manhattan](manhattan.ipynb), scaled so that the average zone has one
# potential rider. The library first tries the free-dispatch optimum. If that breaks the rule, the solver SCIP searches
# for the best equilibrium and proves a **bound** that no equilibrium can exceed.

# %%
core = mav.manhattan(hours).core()
city = mav.Market(mav.Network(core.A, core.theta / core.theta.mean()), beta, k)
results = {"free dispatch": mav.solve(city)}
results |= {name: search(city, rule, nodes) for rule, name in RULES.items()}

# %% tags=["remove-input"]
rows = {
    name: (r.regime, r.profit, r.bound, r.optimal) for name, r in results.items()
}
table = pd.DataFrame.from_dict(
    rows, orient="index", columns=["regime", "profit", "bound", "proved optimal"]
)
show.table(table, "manhattan", digits=5)
shortfall = 1 - table["profit"].min() / table["profit"].max()
show.text(
    f"The better single fleet earns {one_fleet(city):.5f}.",
    f"The largest loss against free dispatch is at most {shortfall:.2%}."
    if shortfall > 1e-6
    else "All rules earn the same.",
    *(
        f"After {nodes} nodes the search for the *{name}* optimum is still open, with a gap of {r.gap:.2%}."
        for name, r in results.items()
        if not r.optimal
    ),
)

# %% [markdown]
# ## What to take away
#
# - The rules are equivalent on the paper's star networks, and on any network outside the mixed band.
# - Inside the band either rule can win, so Theorems 3 and 4 do not hold on every network.
# - A rule can cost no more than the gain from mixing. Where that gain is small, the paper's conclusion is a good
#   approximation.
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
# **Solution.** The loss is at most the gain from mixing, and a sweep across the band gives that.

# %% tags=["solution"]
swept = mav.sweep(city, k=np.linspace(*mav.thresholds(city), 41)).set_index("k")
alone = swept[["hv_only_profit", "av_only_profit"]].max(axis=1)
at_risk = 1 - alone / swept["profit"]
print(f"on this grid, at most {at_risk.max():z.2%}, at k = {at_risk.idxmax():.3f}")

# %% [markdown] tags=["exercise"]
# **Exercise (open): Is the lower bound tight?**
# Look for a network on which drivers are used at a $k$ just above $1/(2-\beta)$. The proof says what it needs: no
# driver idle, and every AV that took over a ride arriving where it is spare.

# %% [markdown] tags=["solution"]
# **Solution.** Try a long one-way chain whose riders thin out by a factor $\beta$ at each step. Drivers leave at just
# the rate at which they stop being needed, while AVs pile up. If everyone is served, fares cannot soften the imbalance,
# and the band's lower end approaches the bound as the chain grows.

# %% tags=["solution"]
print(f"the bound is k = {1 / (2 - 0.8):.4f}")
for length in (2, 5, 10, 30):
    chain = mav.Network.from_trips(np.diag(0.8 ** np.arange(length - 1), k=1))
    thinning = mav.Market(chain, beta=0.8, k=1, willingness=mav.Pareto(1, 2))
    low, _ = mav.thresholds(thinning)
    print(f"{length:2} zones: drivers come in at k = {low:.4f}")
