# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # A simulation
#
# The model treats riders and vehicles as fluids, and assumes that a steady state is reached. Real riders come one at a
# time, and at random. Does the steady state describe them?
#
# We simulate individuals under the solved policy. Afterwards you will be able to say how large a market must be for the
# model to hold, and what a small one loses.

# %% tags=["parameters", "remove-input"]
beta = 0.8
k = 0.9
omega = 1.0
riders = 20000
seed = 0
willingness = "uniform:1"

# %% tags=["hide-input"]
import mixedav as mav
import numpy as np
import pandas as pd
from mixedav import plots
from mixedav_book import show

show.parameters(globals())
RULES = {"hv": "HV priority", "av": "AV priority", "weighted": "weighted"}

# %% [markdown]
# ## One period
#
# The platform fixes its fares, its pay, its number of AVs and its rate of recruiting at the solved values. Then, in
# each period:
#
# 1. New drivers and potential riders appear in each zone, as Poisson counts.
# 2. Each rider draws a willingness to pay, and asks for a ride if it reaches the fare.
# 3. The priority rule matches riders to vehicles. A rider who finds none is lost.
# 4. A hired vehicle goes to its rider's random destination, and its driver is paid.
# 5. Spare vehicles are sent to restore the plan. The platform counts the vehicles already heading for each zone, and
#    sets them against the number that the plan keeps there. It shares out each fleet's spare vehicles in proportion to
#    the shortages, among the zones in which that fleet has rides.
# 6. Each driver quits with probability $1 - \beta$.
#
# Step 5 matters. Chance leaves vehicles spare in zones where the plan has none, and so no move for them. If they waited
# there, they would take the other fleet's rides, and the market could settle somewhere else.
#
# None of the model's balance or earnings equations appears in this. If the averages match them, that is evidence for
# both the equations and the solvers. We use the three zones of [the model](model.ipynb), and start with no drivers.

# %%
market = mav.examples.hv_priority_wins.replace(
    beta=beta, k=k, omega=omega, willingness=willingness
)
solved = {rule: mav.solve(market, rule) for rule in RULES}

warm_up = min(round(8 / (1 - beta)), 400)
periods = warm_up + 100
few = max(riders // 100, 20)
small = mav.simulate(solved["hv"], few, periods, seed)
large = mav.simulate(solved["hv"], riders, periods, seed)

# %% tags=["hide-input"]
figure, panels = plots.new_figure(2, height=4.6, sharex=True)
plan = solved["hv"]
if plan.hv_rides.any():
    followed = [("hv_fleet", "drivers", plan.hv_fleet.sum())]
else:
    followed = [("rides", "rides", plan.demand.sum())]
followed.append(("profit", "profit", plan.profit))
for axes, (column, name, level) in zip(panels, followed, strict=True):
    axes.plot(
        small[column], color="0.65", linewidth=1, label=f"{few:,} riders a period"
    )
    axes.plot(large[column], color=plots.COLORS["hv"], label=f"{riders:,} riders")
    axes.axhline(
        level, color="black", linestyle="--", linewidth=1, label="steady state"
    )
    axes.set_ylabel(name)
panels[1].set_xlabel("period")
plots.legend_above(panels[0])
regime = f"The solved regime is {plan.regime}."
if not plan.demand.any():
    regime = "Both fleets cost more than any rider would pay, so nothing happens."
show.figure(
    figure,
    "paths",
    caption=f"A small and a large market under HV priority, in the model's units. {regime}",
    alt=f"Profit and {followed[0][1]} against time in both markets, with the steady state as a dashed line.",
)

# %% [markdown]
# ## As the market grows
#
# For each rule and size we make six independent runs, drop the warm-up, and average 100 periods. Lifetime earnings are
# the mean total pay of the drivers who quit in that time. The number of AVs is fixed by the platform, so we follow the
# drivers and the rides.


# %%
def averages(result, size, seed):
    run = mav.simulate(result, size, periods, seed).iloc[warm_up:]
    found = run[["hv_fleet", "rides", "profit", "lost_rides"]].mean()
    found["earnings"] = run["leavers_pay"].sum() / (run["leavers"].sum() or np.nan)
    return found


sizes = sorted({max(riders // step, 20) for step in (1000, 100, 10, 1)})
rng = np.random.default_rng(seed)
runs = {
    (rule, size, repeat): averages(solved[rule], size, rng.integers(2**32))
    for rule in RULES
    for size in sizes
    for repeat in range(6)
}

# %% tags=["hide-input"]
targets = pd.DataFrame(
    {
        rule: [r.hv_fleet.sum(), r.demand.sum(), r.profit, r.demand.sum(), omega]
        for rule, r in solved.items()
    },
    index=["hv_fleet", "rides", "profit", "lost_rides", "earnings"],
).T
percent = 100 * pd.DataFrame(runs).T.div(targets.where(targets > 0), level=0)
means = percent.groupby(level=[0, 1]).mean()
errors = 2.57 * percent.groupby(level=[0, 1]).sem()  # Student's t for six runs

# %% tags=["remove-input"]
of_largest = means.loc[("hv", riders)]
misses = means.xs(riders, level=1).drop(columns="lost_rides") - 100
worst = misses.abs().max().max()
show.results(
    regime=plan.regime,
    steady_profit=plan.profit,
    profit_percent=of_largest["profit"],
    earnings_percent=of_largest["earnings"],
    lost_rides_percent=of_largest["lost_rides"],
    worst_error_percent=worst,
    proved=all(result.optimal for result in solved.values()),
)

# %% tags=["hide-input"]
figure, panels = plots.new_figure(2, 2, height=5.2, sharex=True)
TITLES = {
    "hv_fleet": "drivers",
    "rides": "rides",
    "profit": "profit",
    "earnings": "lifetime earnings",
}
for axes, (column, title) in zip(panels.flat, TITLES.items(), strict=True):
    for shift, rule in zip((0.88, 1, 1.14), RULES, strict=True):
        points = (
            shift * np.array(sizes),
            means.loc[rule, column],
            errors.loc[rule, column].fillna(0),
        )
        axes.errorbar(
            *points,
            marker="o",
            markersize=4,
            linewidth=1.5,
            label=RULES[rule],
            **plots.LINES[rule],
        )
    if means[column].notna().any():
        axes.axhline(100, color="0.6", linewidth=1, zorder=0)
    else:
        axes.text(0.5, 0.5, "none", ha="center", transform=axes.transAxes)
        axes.set_yticks([])
    axes.set(title=title, xlim=(10, 2 * riders), xscale="log")
    axes.set_xticks(sizes, [f"{size:,}" for size in sizes], rotation=40)
    axes.minorticks_off()
figure.supxlabel("potential riders per period", fontsize=11)
figure.supylabel("% of the steady state", fontsize=11)
plots.legend_above(panels[0, 0])
show.figure(
    figure,
    "convergence",
    caption="Simulated averages against the steady state, with 95% confidence intervals. "
    "A quantity that is zero in the steady state is not drawn.",
    alt="Four panels: drivers, rides, profit and lifetime earnings against market size, for each of the three rules.",
)

# %% tags=["remove-input", "main-result"]
largest = means.xs(riders, level=1).loc[list(RULES), list(TITLES)]
show.table(
    largest.rename(index=RULES, columns=TITLES).rename_axis("% of steady state"),
    "largest",
    1,
)
scale = riders / market.network.theta.sum()
if np.isnan(worst):
    show.text(
        f"Nobody is served, in the steady state or in the simulation: a driver costs {market.w:.3g} a period and an AV",
        f"{market.s:.3g}, and no rider would pay more than {willingness.price(np.array(0.0)):.3g}.",
    )
elif worst <= 5:
    show.text(
        f"With {riders:,} potential riders a period, every simulated average is within {worst:.1f}%",
        "of the steady state.",
    )
elif beta**warm_up > 0.01 and targets["hv_fleet"].any():
    show.text(
        f"At this β, {beta**warm_up:.0%} of the drivers' build-up is still to come after the warm-up, so the simulated",
        "markets have not settled, and cannot test the steady state.",
    )
else:
    show.text(
        f"With {riders:,} potential riders a period, the simulated averages are off by up to {worst:.0f}%, so",
        "**the steady state does not describe this market**.",
    )
    show.text(
        "Small counts and thin margins both magnify chance. Under HV priority",
        f"the plan has {scale * plan.hv_rides.sum():,.0f} rides a period by HV and {scale * plan.av_rides.sum():,.0f}",
        f"by AV, and keeps {plan.profit / (plan.price @ plan.demand):.1%} of the fares as profit.",
    )

# %% [markdown]
# ## What a small market loses
#
# The steady state keeps no spare vehicle for a busy period. When more riders come than expected, some are lost, and
# when fewer come, vehicles wait. The two do not cancel. Counts vary by about their square root, so the share of rides
# lost should fall about as $1/\sqrt{\text{size}}$.

# %% tags=["remove-input"]
lost = means["lost_rides"].unstack(0)[list(RULES)].rename(columns=RULES)
if lost.notna().any(axis=None):
    show.table(lost.rename_axis("% of rides lost, by size"), "lost-rides", digits=1)
else:
    show.text("In this run nobody asks for a ride, so none is lost.")

# %% [markdown]
# Where there are drivers, they bear part of this loss. Their pay per ride was set for a market in which the expected
# rides all happen, so in a small one they earn less than $\omega$. The simulation keeps recruiting them regardless. A
# real platform would have to pay more.
#
# ## Two harder markets
#
# Those three zones are well connected. Here are two [fixed markets](claims.ipynb#the-markets) that are sparse, each
# with $k$ inside its band. The second also has a thin margin.

# %%
harder = {
    "program_34_falls_short": mav.examples.program_34_falls_short.replace(k=0.89),
    "rules_differ_by_a_fifth": mav.examples.rules_differ_by_a_fifth,
}
many = min(10 * riders, 200_000)


def profit_share(market, rule):
    result = mav.solve(market, rule)
    run = mav.simulate(result, many, periods=80, seed=seed)
    return 100 * run["profit"].iloc[40:].mean() / result.profit


shares = {
    title: {name: profit_share(hard, rule) for name, hard in harder.items()}
    for rule, title in RULES.items()
}

# %% tags=["remove-input"]
show.table(pd.DataFrame(shares).rename_axis("% of steady profit"), "harder", 1)
thin = mav.solve(harder["rules_differ_by_a_fifth"], "hv")
show.text(
    f"These are single runs with {many:,} potential riders a period. In the second market only",
    f"{thin.demand.sum() / thin.market.network.theta.sum():.0%} of them ride, and each 1% of fares lost is",
    f"{thin.price @ thin.demand / thin.profit:.0f}% of the profit. It needs many more riders to come as close.",
)

# %% [markdown]
# ## What to take away
#
# - In the markets tried here, the averages approach the steady state as the market grows, under each rule. That is
#   evidence, and no proof that every network settles there.
# - It takes a policy for spare vehicles, which the steady state does not supply.
# - The steady state is optimistic for a small market or a thin margin, for the platform and for its drivers.
#
# ## Exercises

# %% [markdown] tags=["exercise"]
# **Exercise (pencil): How long is the warm-up?**
# Starting from none, drivers join at the steady rate and each stays with probability $\beta$. What fraction of the
# steady fleet is present in period $t$? After how many periods is it 99%, with this run's $\beta$?

# %% [markdown] tags=["solution"]
# **Solution.** The fleet is $\delta(1 + \beta + \dots + \beta^{t-1})$, a fraction $1 - \beta^t$ of its limit. Where the
# drivers are makes no difference to how many there are.

# %% tags=["solution"]
print("99% after", int(np.ceil(np.log(0.01) / np.log(beta))), "periods")
drivers = mav.solve(
    mav.examples.hv_priority_wins.replace(beta=beta), "hv", fleet="hv"
)
fleet = mav.simulate(drivers, riders, periods=5, seed=seed)["hv_fleet"].iloc[-1]
share = fleet / drivers.hv_fleet.sum()
print(f"in period 5: predicted {1 - beta**5:.3f}, simulated {share:.3f}")

# %% [markdown] tags=["exercise"]
# **Exercise (code): The square-root law.**
# Fit the slope of the logarithm of lost rides against the logarithm of size, for `mav.examples.hv_priority_wins` under
# HV priority.

# %% [markdown] tags=["solution"]
# **Solution.** The slope is close to $-1/2$: a market must be a hundred times as large to lose a tenth as much.

# %% tags=["solution"]
fixed = mav.solve(mav.examples.hv_priority_wins, "hv")
scales = [100, 1000, 10_000]
losses = [
    mav.simulate(fixed, scale, 300, seed)["lost_rides"].iloc[50:].mean()
    for scale in scales
]
print(f"slope {np.polyfit(np.log(scales), np.log(losses), 1)[0]:.2f}")

# %% [markdown] tags=["exercise"]
# **Exercise (open): Break the promise.**
# In the same market, keep the policy that was solved for HV priority, but match riders by AV priority. Who notices?

# %% [markdown] tags=["solution"]
# **Solution.** The drivers do. They lose rides to the AVs, and earn far less than the $\omega$ that they joined for.
# Riders lose a little, since fewer find a vehicle. The platform saves more in pay than it loses in fares, but only
# because the simulation keeps recruiting drivers who would no longer come. Fares, pay and the rule are one policy.

# %% tags=["solution"]
from dataclasses import replace

for rule in ("hv", "av"):
    run = mav.simulate(replace(fixed, priority=rule), 10_000, 150, seed).iloc[50:]
    earnings = run["leavers_pay"].sum() / run["leavers"].sum()
    rides, profit = run[["rides", "profit"]].mean()
    print(f"{RULES[rule]}: {earnings = :.3f}, {rides = :.3f}, {profit = :.3f}")
