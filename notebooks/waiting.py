# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Riders who mind waiting
#
# On the paper's stars [the three rules earn the same](priority.ipynb#on-stars-and-on-two-zones). But in that model an
# idle vehicle is pure waste, so a rule has little to decide. A real platform keeps vehicles idle on purpose, so that
# riders are picked up soon. Does priority still not matter then?
#
# Afterwards you will be able to size a reserve of idle vehicles by hand, add waiting to the model in one term, and find
# the mixed band of a model that you have changed.
#
# **This extension and its results are ours, not the authors'.**

# %% tags=["parameters", "remove-input"]
n = 3
xi = 0.2
beta = 0.8
omega = 1.0
k = 0.97
impatience = 0.01

# %% tags=["hide-input"]
import cvxpy as cp
import mixedav as mav
import numpy as np
import pandas as pd
import pyscipopt
from mixedav import day, plots, star
from mixedav_book import show

show.parameters(globals())
if k < 0.001:
    k = 0.001
    show.text("AVs that cost nothing would idle in any number, so k is 0.001 here.")

# %% [markdown]
# ## One zone, by hand
#
# A zone has $d$ rides a period and a **reserve** of $v$ idle vehicles. Let a rider's wait be proportional to $d/v$.
# That is how the wait in a queue with one server grows as the server gets busier. Each rider takes $\eta\, d/v$ off
# what they will pay, and we call $\eta$ the **impatience**.
#
# With one fleet, at a cost of $s$ a period, a ride then costs the platform
#
# $$
# s + s\,\frac{v}{d} + \eta\,\frac{d}{v} .
# $$
#
# These are its own vehicle, its share of the reserve, and the fare lost to waiting. The last two have a fixed product,
# so their sum is least when they are equal. The best reserve and the cost of a ride are therefore
#
# $$
# v = d\sqrt{\eta/s}, \qquad g = s + 2\sqrt{\eta s} .
# $$
#
# From there on it is the paper's problem. With willingness uniform on $[0, 1]$, the platform serves a share $(1 - g)/2$
# of the riders, or none if $g \ge 1$, and earns the square of that share for each potential rider.


# %%
def ride_cost(s, eta):
    return s + 2 * np.sqrt(eta * s)


# %% tags=["remove-input"]
reserves = np.linspace(0.04, 0.8, 200)
lowest = np.sqrt(0.01 / 0.2), ride_cost(0.2, 0.01)
vehicles, lost = 0.2 * (1 + reserves), 0.01 / reserves
figure, axes = plots.new_figure(height=2.8)
axes.plot(reserves, vehicles + lost, color="0.1", label="in all")
axes.plot(reserves, vehicles, "--", color="0.45", label="vehicles")
axes.plot(reserves, lost, ":", color="0.45", label="waiting")
axes.plot(*lowest, "o", color="0.1")
axes.set(xlabel="idle vehicles for each ride, v/d", ylabel="cost of a ride")
axes.set(xlim=(0, 0.8), ylim=(0, None))
plots.legend_above(axes)
show.figure(
    figure,
    "one-zone",
    caption=f"With s = 0.2 and η = 0.01, the best reserve is {lowest[0]:.3f} vehicles a ride. A ride then costs "
    f"{lowest[1]:.3f}, and a vehicle has a rider for {1 / (1 + lowest[0]):.0%} of its time.",
    alt="As the reserve grows, the cost of vehicles rises in a line and that of waiting falls. Their sum has a dip.",
)

# %% [markdown]
# ## One more term
#
# On a network, the reserve of zone $i$ is $v_i = x_i + z_i - d_i$, and the platform maximises
#
# $$
# \text{profit} \;-\; \eta \sum_i \frac{d_i^2}{v_i} .
# $$
#
# Each $d^2/v$ is convex, and CVXPY knows it as `quad_over_lin`. So we can hand the change to
# [`mav.Model`](what_if.ipynb#a-cap-on-avs-in-three-zones). From here on, profit means what is left after this term.
# That is an outcome's `value`, since its `profit` and `price` are those before riders take anything off.


# %%
def with_waiting(model, eta):
    if eta == 0:  # The reserve may then be 0, and the wait infinite.
        return model.profit
    idle = model.hv_fleet + model.av_fleet - model.demand
    waits = map(cp.quad_over_lin, model.demand, idle)
    return model.profit - eta * sum(waits)


def best(market, eta):
    model = mav.Model(market)
    return model.solve(with_waiting(model, eta))


# %% [markdown]
# As the impatience fades, [Figure 1](theorem5.ipynb#figure-1) should come back. Here is its profit below, inside and
# above the band, beside the closed form. By the formula for $g$ the gap closes slowly, like $\sqrt\eta$.

# %%
figure_1 = mav.Market(mav.star_to_complete(3, xi=0.2), beta=0.8, k=0.97)
fading = {}
for cost in (0.9, 0.91, 0.93):
    at_cost = figure_1.replace(k=cost)
    column = {f"η = {eta:g}": best(at_cost, eta).value for eta in (0.01, 0.0001, 0)}
    column["Theorem 5"] = star.solution(3, 0.2, 0.8, cost).profit
    fading[f"k = {cost:.2f}"] = column
show.table(pd.DataFrame(fading).rename_axis("impatience"), "fading", digits=6)

# %% [markdown]
# ## Where the rules part
#
# `Model.solve` finds the global optimum under HV or AV priority. The weighted rule needs a program of its own. In each
# zone it gives drivers one `share`, of the rides and of the reserve alike. That multiplies unknowns, so a local optimum
# need not be the best, and we may not assume that the best treats the leaves alike. SCIP searches all the shares, and
# bounds what it has not found.
#
# The balances are in their [compact form](formulations.ipynb#the-compact-form). The `surcharge` on an idle AV is for an
# experiment below.


# %%
def weighted(market, eta, surcharge=0):
    """The best profit found, and whether none is 0.000001 higher. Willingness is uniform on [0, 1]."""
    A, n, w, s = market.network.A, market.network.n, market.w, market.s
    scale = 100  # SCIP's tolerances are too coarse for just one rider.
    riders = scale * market.network.theta
    scip = pyscipopt.Model()
    share = scip.addMatrixVar(n, ub=1)
    d, h, fares, lost = (scip.addMatrixVar((n,), ub=riders) for _ in range(4))
    affordable = riders.sum() / 4 / min(w, s)  # More would cost all the fares.
    v, idle_hvs = (scip.addMatrixVar(n, ub=affordable) for _ in range(2))
    a, idle_avs = d - h, v - idle_hvs
    x, z = h + idle_hvs, a + idle_avs

    scip.addMatrixCons(h == share * d)
    scip.addMatrixCons(idle_hvs == share * v)
    scip.addMatrixCons(x >= market.beta * A.T @ h)
    scip.addMatrixCons(z >= A.T @ a)
    scip.addMatrixCons(fares <= d - d * d / riders)
    scip.addMatrixCons(lost * v >= eta * d * d)
    profits = fares - lost - w * x - s * z - surcharge * idle_avs
    scip.setObjective(profits.sum(), "maximize")

    scip.hideOutput()
    scip.setParams({"limits/absgap": 5e-7 * scale, "limits/totalnodes": 5000})
    scip.optimize()
    found, bound = scip.getObjVal() / scale, scip.getDualbound() / scale
    return found, bound - found <= 1e-6


def under_rules(market, eta, surcharge=0):
    """The profit under each rule, and whether the weighted rule's is proved."""
    model = mav.Model(market)
    idle_avs = cp.sum(model.av_fleet - model.av_rides)
    objective = with_waiting(model, eta) - surcharge * idle_avs
    hv, av = (model.solve(objective, priority=rule).value for rule in ("hv", "av"))
    found, proved = weighted(market, eta, surcharge)
    return {"HV priority": hv, "weighted": found, "AV priority": av}, proved


# %% [markdown]
# Free dispatch and the single fleets are convex problems, and for them symmetry does hold: average any best plan over
# the leaves, and it is no worse. So we can merge the leaves into one zone, and a star of any size is quick to solve.
# The searches need the whole star, so we run them only if it has up to four zones.

# %%
m = n - 1
c1 = 1 - xi + xi / m
merged = mav.Market(mav.Network([[0, 1], [c1, 1 - c1]], [1, m]), beta, k, omega)
model = mav.Model(merged)
objective = with_waiting(model, impatience)
free = model.solve(objective)
drivers_alone = model.solve(objective, [model.av_fleet == 0]).value
avs_alone = model.solve(objective, [model.hv_fleet == 0]).value

ruled, proved = {}, True
if n <= 4:
    whole = merged.replace(network=mav.star_to_complete(n, xi))
    ruled, proved = under_rules(whole, impatience)

# %% tags=["remove-input"]
alone = {"drivers alone": drivers_alone, "AVs alone": avs_alone}
profits = pd.Series({"free dispatch": free.value} | ruled | alone).clip(lower=0)
table = profits.to_frame("profit").rename_axis("dispatch")
is_served, single = free.value > 1e-6, max(alone.values())
if is_served:
    table["below free dispatch (%)"] = 100 * (1 - profits / free.value).clip(0)
show.table(table, "rules", {"profit": 6, "below free dispatch (%)": 3})

# %% tags=["remove-input", "main-result"]
gain = max(free.value / single - 1, 0) if single > 1e-6 else None
spread = np.ptp([*ruled.values()]) if ruled else None
if not is_served:
    verdict = "No ride is worth its cost and its wait, so nobody is served."
elif free.value - single < 1e-6:
    fleet = max(alone, key=alone.get)
    verdict = f"Here {fleet} earn what free dispatch does, to five decimals, and so does every rule."
elif not ruled:
    verdict = "Mixing pays. Each rule earns between the better single fleet and free dispatch."
elif spread < 2e-6:
    verdict = "Mixing pays, and the three rules earn the same, to five decimals."
else:
    verdict = f"**The rules part.** The worst earns {spread / max(ruled.values()):.3%} less than the best."
show.text(
    f"On this run's star, at k = {k:g} and η = {impatience:g}, free dispatch earns {profits.iloc[0]:.6f}.",
    verdict,
    ""
    if proved
    else "The weighted rule's search was cut short, so that rule may earn more than is shown.",
)

# %% tags=["remove-input"]
show.results(
    profit=profits.iloc[0],
    drivers=free.hv_fleet.sum(),
    avs=free.av_fleet.sum(),
    gain_from_mixing=gain,
    hv_priority=ruled.get("HV priority"),
    weighted=ruled.get("weighted"),
    av_priority=ruled.get("AV priority"),
    proved=proved,
)

# %% [markdown]
# ### Why they part
#
# Take the fixed example of Figure 1's star, at $k = 0.97$ and $\eta = 0.01$. The platform would like drivers to take
# most rides, since [turnover](theorem5.ipynb#why-hire-the-dearer-vehicle) thins the pile-up at the hub. But a vehicle
# that stands in reserve piles up nowhere, so for that job it would like the cheaper one, an AV. A rule ties the two
# choices together:
#
# - HV priority lets the reserve be AVs, whoever takes the rides.
# - The weighted rule lets AVs have only as large a share of the reserve as they have of the rides.
# - AV priority lets no AV be idle where a driver takes a ride.
#
# If that is the reason, the order should need all three of a reserve, a pile-up and a cheaper idle AV. We take them
# away one at a time.

# %%
balanced = figure_1.replace(network=mav.star_to_complete(3, xi=1))
experiments = {
    "as it is": under_rules(figure_1, 0.01),
    "no impatience": under_rules(figure_1, 0),
    "no pile-up": under_rules(balanced, 0.01),
    "an idle AV costs w": under_rules(figure_1, 0.01, figure_1.w - figure_1.s),
}
assert all(proved for _, proved in experiments.values())
causes = pd.DataFrame({name: found for name, (found, _) in experiments.items()}).T
show.table(causes.rename_axis("experiment"), "causes", digits=6)

# %% [markdown]
# With no impatience drivers work alone, and with no pile-up AVs do, so the rules agree. When an idle AV costs as much
# as an idle driver, **the order is reversed**. An AV then saves money only while it has a rider, and AV priority keeps
# AVs the busiest. It had no AV idle, so it loses nothing, while HV priority falls to what drivers earn alone.
#
# ### Spares that never carry a rider
#
# The model is generous to HV priority and to free dispatch. Every idle vehicle shortens the wait, even an AV that is
# never sent. To see how much rests on that, forbid AVs to take any ride at all.

# %%
example = mav.Model(figure_1)
impatient = with_waiting(example, 0.01)
spares = example.solve(impatient, [example.av_rides == 0])
no_avs = example.solve(impatient, [example.av_fleet == 0])

# %% tags=["remove-input"]
gains = causes.loc["as it is"] - no_avs.value
shares = gains / no_avs.value
show.text(
    f"The platform still keeps {spares.av_fleet.sum():.3f} AVs, and earns {spares.value:.6f}. That is",
    f"{(spares.value - no_avs.value) / gains['HV priority']:.0%} of what HV priority gains over drivers alone.",
    f"And all these gains are small: {shares['HV priority']:.2%} of the profit under HV priority,",
    f"{shares['weighted']:.2%} under the weighted rule and {shares['AV priority']:.2%} under AV priority.",
)

# %% [markdown]
# A vehicle that is never sent shortens no real wait. A dispatcher who keeps waits short sends the nearest vehicle, of
# either kind. If both kinds are spread alike over a zone, each then gets rides in proportion to its idle vehicles, and
# **that is the weighted rule**. So its profit is the one to believe. Even that is kind, since under every rule a
# vehicle that is about to leave empty counts as part of the reserve.
# [We test that below](#if-only-those-who-stay-count).
#
# ## The band moves, and closes
#
# We go back to free dispatch, and count a fleet as used if it has any vehicles, with riders or without.
#
# ### A search for any changed model
#
# `mav.thresholds` knows only the paper's model. For a changed one, bisect on $k$ for where drivers come in, and again
# for where AVs go. This assumes that each happens once, so check on a grid if your band may have
# [holes](appendix.ipynb#a-band-with-a-hole-in-it).


# %%
def band(solve, low, high, within=2e-4):
    """The ends of the mixed band, where `solve(k)` returns the best outcome."""

    def drivers_share(k):
        found = solve(k)
        return found.hv_fleet.sum() / (found.hv_fleet + found.av_fleet).sum()

    def passes(level, low, high):
        while high - low > within:
            k = (low + high) / 2
            low, high = (low, k) if drivers_share(k) > level else (k, high)
        return (low + high) / 2

    return passes(0.0001, low, high), passes(0.9999, low, high)


# %% [markdown]
# The [old bounds](priority.ipynb#the-band-is-narrow) tell us where to look. Their proofs hand one fleet's work to the
# other, which need not shrink any reserve. So AVs alone are still optimal up to $k = 1/(2 - \beta)$, and drivers alone
# from $k = 1$.


# %%
def band_at(eta):
    return band(lambda k: best(merged.replace(k=k), eta), 1 / (2 - beta), 1)


w = merged.w
searched = {eta: band_at(eta) for eta in {0, impatience} if ride_cost(w, eta) < 1}

# %% tags=["remove-input"]
sentences = []
for eta, (low, high) in sorted(searched.items()):
    if high - low < 2e-4:
        sentences.append(
            f"At η = {eta:g} it finds no band, and a switch at k = {low:.3f}."
        )
    else:
        sentences.append(
            f"At η = {eta:g} it finds a band from {low:.3f} to {high:.3f}."
        )
    if eta == 0:
        ends = star.thresholds(n, xi, beta, omega)
        sentences.append("Theorem 5 has {:.4f} and {:.4f}.".format(*ends))
if impatience not in searched:
    sentences.append(
        f"At η = {impatience:g} drivers alone could serve nobody, so we do not search there."
    )
show.text("The search is on this run's star.", *sentences)

# %% [markdown]
# ### When it closes
#
# A reserve has a second use: it holds the vehicles that pile up. With enough impatience it holds them all, and turnover
# has nothing left to offer. Measure the worst pile-up by the share $\phi$ by which a zone's arrivals would exceed its
# departures if every rider rode:
#
# $$
# \phi = \max_i \frac{(A^\top\theta)_i}{\theta_i} - 1 .
# $$
#
# > **Theorem.** Take any network in which every zone has riders and can be reached from every other, with one
# > distribution of willingness and strictly concave revenue. Let $\eta > 0$, and let some riders be willing to pay more
# > than $w + 2\sqrt{\eta w}$.
# >
# > 1. If $0 < k \le 1$ and $\eta \ge s\phi^2$, AVs alone are optimal, under every rule.
# > 2. If $0 < k < 1$, drivers alone are not optimal, under free dispatch or HV priority.
# > 3. So under those two, mixing pays at some $k$ if and only if $\eta < w\phi^2$. The band then reaches $k = 1$.
#
# *Proof of 1.* Relax the problem: drop the balances, and let every vehicle cost $s$, which is no more than $w$. Each
# zone is then the one that we solved by hand. A ride costs the same everywhere, so every zone serves the same share of
# its riders, and $d$ is proportional to $\theta$. Give that plan to AVs. Zone $i$ has $d_i(1 + \sqrt{\eta/s})$ of them,
# and at most $d_i(1 + \phi)$ arrive with riders. So the balances can be met after all, and a plan with one fleet obeys
# every rule. ∎
#
# <details><summary>Proofs of 2 and 3</summary>
#
# Either fleet alone serves someone, since a small enough flow of rides that balances every zone makes a profit.
#
# **2.** Take the best plan with drivers alone. Only a share $\beta$ of those who take a ride stay on, so in some zone
# more rides start than drivers arrive from rides. That zone has a reserve, since $\eta > 0$, and its balance
# $x_i \ge \beta(A^\top h)_i$ is slack. Replace a few of its idle drivers by AVs that stay there. No wait changes, HV
# priority is obeyed, and each saves $w - s$.
#
# **3.** If $\eta \ge w\phi^2$, part 1 covers every $k \le 1$, and above that drivers alone are optimal. Otherwise take
# $k = 1$, and hand the best plan with AVs alone to drivers, at the same cost. Fewer of them arrive, so the balance is
# now slack in every zone that has vehicles. Drivers can do better than this plan:
#
# - If some zone has vehicles but no rides, drop a few of them.
# - If not, rides lead on from zone to zone, and every zone has vehicles. So a small step toward the relaxation's
#   optimum is allowed. That optimum is unique, and is not this plan, for it has too few AVs in the zone that sets
#   $\phi$. By concavity the step earns more.
#
# So drivers alone beat AVs alone at $k = 1$, and by continuity just below it. There, by part 2, a mix beats both. ∎
#
# </details>
#
# Part 2 is the work of spares that never carry a rider, so believe it only as far as you believe in them. Parts 1 and 3
# need the reserve to include vehicles that leave empty.
#
# ### The map
#
# On a star the lower end needs no solver. [The derivation of Theorem 5](theorem5.ipynb#the-derivation-for-any-ω) goes
# through with one change. A vehicle at the hub costs $e = w(1 - \lambda)$, so a ride from there costs
# $e + 2\sqrt{\eta e}$. A ride from a leaf costs $2\sqrt{\eta s}$ more than before, by either fleet. So the two fleets
# still cost the same when $k = 1 - \lambda c_1(1 - \beta)/(1 + c_1)$. Drivers are used if, at those costs, more AVs
# would arrive at the hub than it wants for its rides and its reserve.


# %%
def drivers_come_in(eta):
    """The lower end of this star's band, if drivers alone can serve someone."""
    lam = np.linspace(1, 0, 4001)[1:]
    costs = 1 - lam * c1 * (1 - beta) / (1 + c1)
    at_hub = w * (1 - lam)
    from_leaf = w * (1 + beta * c1 * lam) + 2 * np.sqrt(eta * costs * w)
    wanted = (1 - ride_cost(at_hub, eta)) / 2 * (1 + np.sqrt(eta / at_hub))
    arriving = m * c1 * (1 - from_leaf) / 2
    return costs[arriving > wanted].min(initial=1)


phi = m * c1 - 1
closes = w * phi**2

# %% tags=["hide-input"]
unserved = (1 - w) ** 2 / (
    4 * w
)  # The impatience at which a driver's ride costs 1.
if w >= 1:
    show.text("No fare covers a driver on this star, so there is no band to map.")
elif phi < 1e-9:
    show.text(
        "No vehicle piles up on this star. So φ = 0, and there is no band to map."
    )
else:
    etas = min(1.2 * closes, unserved) * np.linspace(0.001, 0.999, 200) ** 2
    figure, axes = plots.new_figure()
    bands = [(drivers_come_in(eta), 1) for eta in etas]
    plots.regime_map(axes, etas, bands, "η, the impatience")
    for eta, ends in searched.items():
        if eta <= etas[-1]:
            axes.plot([eta, eta], ends, "o", color="0.1", ms=5, clip_on=False)
    axes.locator_params("x", nbins=5)
    plots.legend_above(axes)
    ending = (
        f"It closes at η = wφ² = {closes:.4g}."
        if closes < unserved
        else f"It is still open at η = {unserved:.4g}, beyond which drivers alone could serve nobody."
    )
    show.figure(
        figure,
        "map",
        caption="The best fleet on this run's star, under free dispatch. With impatience the band reaches k = 1. "
        f"{ending} Dots are from the search.",
        alt="The plane of impatience and k. The mixed band lies between AVs below and drivers above k = 1.",
    )

# %% [markdown]
# ### If only those who stay count
#
# The hub's reserve holds the pile-up only for a period, and then drives it away. One may doubt that a vehicle on its
# way out shortens anyone's wait. So change that alone, and count only those that stay, $v_i = y_{ii} + r_{ii}$. Here is
# Figure 1's star at $k = 0.95$, with a little impatience, and with enough to close its band.


# %%
def with_standing(model, eta):
    standing = cp.diag(model.hv_moves + model.av_moves)
    waits = map(cp.quad_over_lin, model.demand, standing)
    return model.profit - eta * sum(waits)


def gains_from_mixing(model, objective):
    fleets = model.hv_fleet, model.av_fleet
    single = max(model.solve(objective, [fleet == 0]).value for fleet in fleets)
    return [
        100 * (model.solve(objective, priority=rule).value / single - 1)
        for rule in ("free", "hv", "av")
    ]


# %% tags=["hide-input"]
tested = mav.Model(figure_1.replace(k=0.95))
counts = {"all idle": with_waiting, "those who stay": with_standing}
rows = {
    f"{name}, η = {eta}": gains_from_mixing(tested, counted(tested, eta))
    for name, counted in counts.items()
    for eta in (0.01, 0.128)
}
columns = ["free dispatch (%)", "HV priority (%)", "AV priority (%)"]
staying = pd.DataFrame(rows, columns).T.rename_axis("who counts")
show.table(staying, "who-counts", digits=2)

# %% [markdown]
# The table has each rule's gain over the better single fleet. If only those who stay count, **the band does not close**
# at that impatience, and mixing gains more. A vehicle that leaves empty is then a pure cost again, as it is in the
# paper. The rules still part.
#
# ## Manhattan's day
#
# Does any of this survive [a day with peaks](whole_day.ipynb)? We take Manhattan in eight districts, at that chapter's
# usual costs. In each district and hour, $d$ is now the hours of riding that start there, and $v$ the hours that
# vehicles wait there. So only those who stay count. The impatience is in dollars for an hour of riding, when $d = v$.
# **We assume it:** no value here was fitted to data.
#
# There are 192 terms $d^2/v$, which CVXPY is slow to take one by one. So we bound each by an entry of our own vector
# $t$, and write $d^2 \le vt$ as $\lVert(2d,\ v - t)\rVert \le v + t$. Dividing by a typical size keeps $t$ near 1.

# %%
manhattan = day.calibrate(day.manhattan().grouped(8))
city = manhattan.city
town = day.Model(manhattan)

riding = cp.sum(cp.multiply(city.minutes / 60, town.demand), axis=2)
standing = cp.sum(cp.multiply(np.eye(8), town.hv_moves + town.av_moves), axis=2)
typical = (city.minutes / 60 * city.trips).sum(axis=2)
d, v = (cp.vec(hours / typical, order="C") for hours in (riding, standing))
t = cp.Variable(d.size)
cone = cp.norm(cp.vstack([2 * d, v - t]), axis=0) <= v + t


def plan_the_day(eta, *constraints):
    if eta == 0:
        return town.solve(town.profit, constraints, progress=False)
    lost = eta * typical.ravel() @ t
    return town.solve(town.profit - lost, [cone, *constraints], progress=False)


# %% tags=["hide-input"]
bans = cp.sum(town.hv_fleet) <= 0, cp.sum(town.av_fleet) <= 0
rows = {}
for eta in (0, 1, 4):
    with show.warned():
        plan = plan_the_day(eta)
        single = max(plan_the_day(eta, ban).value for ban in bans)
    hours = (city.minutes / 60 * plan.demand).sum()
    rows[eta] = {
        "AVs": plan.av_fleet.mean(),
        "mean drivers": plan.hv_fleet.mean(),
        "time with a rider (%)": 100
        * hours
        / (plan.hv_fleet + plan.av_fleet).sum(),
        "profit ($)": plan.value,
        "gain from mixing ($)": plan.value - single,
        "gain from mixing (%)": 100 * (plan.value / single - 1),
    }
days = pd.DataFrame(rows).T.rename_axis("η ($ an hour)")
show.table(days, "manhattan", dict.fromkeys(days, 0) | {"gain from mixing (%)": 1})

# %% tags=["remove-input"]
first, last = days.iloc[0], days.iloc[-1]
show.text(
    f"At k = {manhattan.k:g}, an impatience of {days.index[-1]} dollars takes the AVs from {first['AVs']:,.0f} to",
    f"{last['AVs']:,.0f}, and the drivers from {first['mean drivers']:,.0f} to {last['mean drivers']:,.0f}.",
    f"Mixing still pays: it gains {last['gain from mixing ($)']:,.0f} dollars a day over the better single fleet,",
    f"where it gained {first['gain from mixing ($)']:,.0f}. That is a larger share, but of a much smaller profit.",
    "This is free dispatch, with its generous view of spares.",
)

# %% [markdown]
# ## Another law of waiting
#
# Our wait depends only on the ratio $d/v$, so a large market is no cheaper to serve than a small one. But if idle
# vehicles are scattered over an area, the nearest is at a distance proportional to $1/\sqrt v$. The fare lost is then
# $\eta\, d/\sqrt v$. That is not convex, so `Model` refuses it, and our formulas do not carry over. A large
# market becomes cheaper to serve, and a thin one can collapse all at once. The last exercise shows both on one zone.
#
# ## What to take away
#
# - **When riders mind waiting, priority can matter on the paper's own star,** for it decides who may be the reserve.
#   In our example the rules differ by a fraction of a percent.
# - **The reserve is a reason to mix.** Drivers take the rides, and cheaper AVs stand by. Much of that gain needs spares
#   that are never sent, and a dispatcher who sends the nearest vehicle gets less of it.
# - **Enough impatience closes the band,** unless riders give up first, since the reserve then holds all that piles up.
#   That rests on counting vehicles that leave empty as part of it. Without them, our example's band stays open.
# - **In Manhattan's day mixing still pays,** at each impatience that we assumed.
#
# ## Exercises

# %% [markdown] tags=["exercise"]
# **Exercise (pencil): Who pays for the wait?**
# One zone has one potential rider, and only AVs, with $s = 0.16$. Find the reserve, the rides and the fare at
# $\eta = 0$ and at $\eta = 0.01$. The reserve costs money, so why does the fare not rise?

# %% [markdown] tags=["solution"]
# **Solution.** At $\eta = 0.01$ there is one idle AV for four rides, and $g$ rises from 0.16 to 0.24. So the rides fall
# from 0.42 to 0.38, and the last rider values a ride at $(1 + g)/2$, which is $\sqrt{\eta s}$ more than before. But the
# wait takes just $\eta\,d/v = \sqrt{\eta s}$ off that. The fare stays at $(1 + s)/2$, and riders bear the wait.

# %% tags=["solution"]
one_zone = mav.Market(mav.Network([[1]]), beta=0.8, k=0.8)
for eta in (0, 0.01):
    found = best(one_zone, eta)
    rides, reserve = found.demand[0], abs(found.av_fleet[0] - found.demand[0])
    fare = found.price[0] - (eta * rides / reserve if eta else 0)
    print(f"η = {eta:<4}: v = {reserve:.3f}, d = {rides:.3f}, fare {fare:.3f}")

# %% [markdown] tags=["exercise"]
# **Exercise (pencil): Close the band.**
# Find $\phi$ on Figure 1's star, and the impatience that closes its band. What share of its time does an AV then spend
# with a rider, at $k = 1$?

# %% [markdown] tags=["solution"]
# **Solution.** Two leaves each send 0.9 of a rider to the hub, so $\phi = 0.8$, and $w\phi^2 = 0.128$. The reserve is
# then $\phi$ for each ride, so the share is $1/1.8$, or 56%. Just below that impatience, drivers still have an edge.

# %% tags=["solution"]
at_par = mav.Model(figure_1.replace(k=1))
for eta in (0.1, 0.128):
    by_avs = at_par.solve(with_waiting(at_par, eta), [at_par.hv_fleet == 0])
    edge = abs(best(at_par.market, eta).value - by_avs.value)
    busy = by_avs.demand.sum() / by_avs.av_fleet.sum()
    print(f"η = {eta:<5}: drivers add {edge:.6f}, and AVs are {busy:.0%} busy")

# %% [markdown] tags=["exercise"]
# **Exercise (code): Nearly as dear as a driver.**
# On Figure 1's star, with $\eta = 0.01$, raise $k$ to 0.99. Which rules still gain from AVs? What does that say about
# the top of the band?

# %% [markdown] tags=["solution"]
# **Solution.** Only HV priority. The other two cannot use an AV as a spare without giving it rides, and those add to
# the pile-up. So the band need not reach 1 for a dispatcher who sends the nearest vehicle.

# %% tags=["solution"]
dearer, _ = under_rules(figure_1.replace(k=0.99), 0.01)
for rule, profit in dearer.items():
    print(f"{rule} gains {max(profit - no_avs.value, 0):.5f} over drivers alone")

# %% [markdown] tags=["exercise"]
# **Exercise (open): A thin market.**
# One zone has $\theta$ potential riders and one fleet, and loses $\eta\,d/\sqrt v$ to waiting. Find the best reserve
# for $d$ rides, and the cost of a ride. What happens as $\theta$ falls? Try $s = 0.2$ and $\eta = 0.1$.

# %% [markdown] tags=["solution"]
# **Solution.** Minimising $sv + \eta d/\sqrt v$ gives $v = (\eta d/2s)^{2/3}$, and a least value of $3sv$. So a ride
# costs $s + 3sv/d$, which falls as $d$ grows. The profit is
#
# $$
# d\,(1 - s - d/\theta) - 3s\,(\eta d/2s)^{2/3} .
# $$
#
# It is negative for small $d$, so serving nobody is always a local optimum. Divide it by $d^{2/3}$, and the result
# peaks at $d = \theta(1 - s)/4$. That peak is positive only if $\theta > 64 s\eta^2/(1 - s)^4$, which here is 0.3125.
# As $\theta$ falls through that value, the share served drops from $(1 - s)/4$ straight to 0.

# %% tags=["solution"]
served = np.linspace(0, 1, 10_001)
for theta in (100, 1, 0.32, 0.31):
    rides = theta * served
    reserve = (0.1 * rides / (2 * 0.2)) ** (2 / 3)
    earned = rides * (1 - 0.2 - served) - 3 * 0.2 * reserve
    print(f"θ = {theta:<4}: {served[earned.argmax()]:.1%} of riders are served")
