# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Drivers, AVs, or both?
#
# A lecture on *Mixed Autonomy in Ride-Sharing Networks*,\
# by Qinshuang Wei, Ramtin Pedarsani and Samuel Coogan,\
# as in the preprint arXiv:1908.11711
#
# The model · Nonconvex and convex · Does priority matter? · When to mix

# %% [markdown] tags=["notes", "solution"]
# **1 min.** The text is arXiv:1908.11711, and numbers in brackets are its equations. We have not seen the journal's
# version, which may differ. Say that you will give the authors' argument first, and test it afterwards. What is not
# in the paper is marked as ours. AV stands for autonomous vehicle, and HV for human-driven vehicle.

# %% tags=["parameters"]
n = 3
xi = 0.2
beta = 0.8
omega = 1.0
k = 0.91

# %% tags=["remove-cell"]
import mixedav as mav
import numpy as np
import pandas as pd
from mixedav import examples, paper, plots, star
from mixedav_book import show, slides

show.parameters(globals())

# %% tags=["remove-cell"]
figures = slides.figures("model") | slides.figures("formulations")
figures |= slides.figures("theorem5", n=n, xi=xi, beta=beta, omega=omega, k=k)

market = mav.Market(mav.star_to_complete(n, xi), beta, k, omega)
best = star.solution(n, xi, beta, k, omega)
low, high = star.thresholds(n, xi, beta, omega)
RULES = {"hv": "HV priority", "av": "AV priority", "weighted": "weighted"}
FLEETS = {
    "av-only": "AVs alone are best",
    "hv-only": "drivers alone are best",
    "mixed": "a mixed fleet is best",
    "none": "nobody is served",
}


def profits(market):
    return {name: mav.solve(market, rule).profit for rule, name in RULES.items()}


def agreement(values):
    """A sentence on profits that a theorem says are equal."""
    if best.regime == "none":
        return "Here no fare covers a vehicle, so each earns nothing."
    spread = np.ptp(values) / best.profit
    if spread < 1e-6:
        return "They agree to one part in a million."
    return f"The solvers leave them {spread:.4%} apart."


# %% [markdown]
# ## Question: should the platform switch?
#
# You run a ride-hailing platform, and you pay drivers.
#
# An autonomous vehicle does the same work, and costs **5% less** an hour.
#
# > Replace **all** of the drivers, **some** of them, or **none**?

# %% [markdown] tags=["notes", "solution"]
# **3 min.** Take a vote, and keep the count on the board. Ask someone who voted against "all" for a reason. Rule out
# safety, taste and rush hours: in this model riders do not care who drives, and every hour is the same. The last slide
# has the answer.

# %% [markdown]
# ## Trips do not balance

# %%
figures["network"]["drawn"].set_figwidth(3.2)
show.figure(**figures["network"])

# %% [markdown]
# Each period, $\theta_i$ potential riders appear in zone $i$.
#
# A share $\alpha_{ij}$ of them want to go to zone $j$. These shares form a matrix $A$.
#
# Every trip takes one period.

# %% [markdown] tags=["notes", "solution"]
# **3 min.** The arrows are as wide as the trips. Ask where the vehicles end up: more trips end in zone 1 than start
# there. That imbalance drives the whole lecture. Assumption 1 says that the pattern never changes, and that every zone
# can be reached from every other. The zones, riders and drivers are those of Bimpikis, Candogan and Saban. The paper
# adds the AVs.

# %% [markdown]
# ## To choose a fare is to choose the demand
#
# Willingness to pay has the distribution $F$. At a fare $p_i$,
#
# $$
# d_i = \theta_i\,\big(1 - F(p_i)\big)
# $$
#
# riders accept. If $F$ is uniform on $[0, 1]$, the revenue is concave:
#
# $$
# R_i(d_i) = p_i\,d_i = d_i\,(1 - d_i/\theta_i).
# $$

# %% [markdown] tags=["notes", "solution"]
# **2 min.** The fare depends only on where a ride starts. It has two jobs: to earn, and to steer vehicles, since a low
# fare empties a zone that has too many. Assumption 2 asks for concave revenue. Every example today is uniform.

# %% [markdown]
# ## Drivers come and go, and AVs stay
#
# | | a driver's vehicle (HV) | an AV |
# |---|---|---|
# | stays another period | with probability $\beta$ | always |
# | joins | anywhere, to earn $\omega$ in all | |
# | costs, each period | $w = \omega\,(1 - \beta)$ | $s$ |
#
# > $k = s/w$. Below 1, an AV is the cheaper vehicle.

# %%
show.text(
    f"Today β = {beta:g} and ω = {omega:g}, so w = {market.w:.4g}. At k = {k:g}, s = {market.s:.4g}."
)

# %% [markdown] tags=["notes", "solution"]
# **3 min.** A driver lasts 1/(1 − β) periods on average, and could earn ω elsewhere in that time. So k compares like
# with like, and turnover is not a further cost. The opening question had k = 0.95.

# %% [markdown]
# ## In a steady state, what comes in goes out

# %%
show.figure(**figures["one-zone"])

# %% [markdown]
# $$
# \begin{aligned}
# x &= \beta\,(A^\top h + Y^\top \mathbf 1) + \delta \\
# Y \mathbf 1 &= x - h \\[2ex]
# z &= A^\top a + R^\top \mathbf 1 \\
# R \mathbf 1 &= z - a
# \end{aligned}
# $$
#
# The matrices $Y$ and $R$ hold the empty moves.

# %% [markdown] tags=["notes", "solution"]
# **4 min.** Read each equation off the picture. The two fleets differ only in β and δ. These are the paper's (1) to (4)
# and (6) to (9). The letters h and a, for the rides of each fleet, are ours: the paper writes each out as a minimum.
# Nothing yet says how the rides d are split into h and a. Warn that the matrix R is not the revenue Rᵢ(d).

# %% [markdown]
# ## A priority rule says who gets the ride
#
# | rule | who goes first | rides by HV |
# |---|---|---|
# | HV priority | drivers | $h = \min(x,\ d)$ |
# | AV priority | AVs | $h = d - \min(z,\ d)$ |
# | weighted | neither | $h = d\,x/(x + z)$ |
#
# > **Question.** A zone has 6 riders, 3 drivers and 6 AVs.\
# > How many rides do the drivers get under each rule?

# %% tags=["notes", "solution"]
d, x, z = 6, 3, 6
show.text(
    "**4 min.** Give pairs a minute.",
    f"The drivers get {min(x, d)}, {d - min(z, d)} and {d * x / (x + z):g} rides.",
    "So drivers care a great deal about the rule. Ask whether the platform should, and leave that open.",
    "The formulas take it that every rider who accepts the fare is served, as at an optimum.",
)

# %% [markdown]
# ## Pay drops out: each driver costs ω
#
# Drivers join only if they expect to earn $\omega$, and need no more.\
# So the pay for all rides comes to $\omega$ for each driver who joins.
#
# $$
# \text{maximise} \quad \sum_i R_i(d_i) \;-\; \omega \sum_i \delta_i \;-\; s \sum_i z_i
# $$
#
# over the steady states that obey the rule.
#
# > Problem **(13)** for HV priority, **(17)** for AV priority, **(66)** for weighted.

# %% [markdown] tags=["notes", "solution"]
# **3 min.** This is the point of Lemmas 1, 2 and 7. The platform pays by the ride, so where drivers wait long, a ride
# must pay more. In the end it pays for their idle time too. As many drivers join as leave, so each costs w a period,
# busy or not, just as an AV costs s.

# %% [markdown]
# ## The paper's examples are stars

# %%
show.figure(**figures["family"])
show.text(
    "Zone 1 is the hub, and the others are leaves.<br>",
    "A share $c_1$ of each leaf's riders go to the hub. It falls as ξ grows.<br>",
    f"Today's star has n = {n} zones and ξ = {xi:g}, so $c_1$ = {market.network.A[1, 0]:.3g}.",
)

# %% [markdown] tags=["notes", "solution"]
# **2 min.** The paper calls them star-to-complete networks. Every zone has one potential rider, and the hub's riders
# spread evenly over the leaves. At ξ = 0 vehicles pile up at the hub. At ξ = 1 the city is balanced. In general
# c₁ = 1 − ξ + ξ/(n − 1).

# %% [markdown]
# ## A priority rule makes the problem nonconvex

# %%
show.figure(**figures["nonconvex"])

# %% [markdown]
# In each zone, HV priority is an either-or:
#
# no driver is idle,\
# **or** no AV has a ride.
#
# $$
# (x_i - h_i)\,a_i = 0
# $$
#
# With $n$ zones there are $2^n$ convex pieces.

# %% [markdown] tags=["notes", "solution"]
# **4 min.** This begins the second part. The points are real steady states of the three zones that we began with. One
# has only drivers and one only AVs, so both obey the rule. At their midpoint an AV takes a ride while a driver waits.
# A local search can therefore stop on the wrong arm.

# %% [markdown]
# ## The paper removes the minimum
#
# If no driver is idle, then $h = x$, $\ a = d - x$ and $Y = 0$. That leaves
#
# $$
# \begin{aligned}
# x &= \beta A^\top x + \delta, \\
# z &= A^\top (d - x) + R^\top \mathbf 1, \qquad\qquad (18) \\
# R \mathbf 1 &= z - (d - x).
# \end{aligned}
# $$
#
# The constraints are linear, so the program is **convex**.\
# The same step takes AV priority to program (34).

# %% [markdown] tags=["notes", "solution"]
# **4 min.** Derive it on the board from the steady state. The idea is natural: why would a platform pay for idle
# drivers, if drivers get the rides first? Point out that (18) does not go on to require x ≤ d. Its optimality
# conditions are what the paper's later proofs work with.

# %% [markdown]
# ## The paper's claim: the convex programs are exact
#
# > **Theorems 1 and 2.** On any network, (18) earns what (13) does,\
# > and (34) earns what (17) does.


# %%
def true_and_convex(market, rule):
    program = {"hv": paper.convex_hv, "av": paper.convex_av}[rule]
    true = mav.solve(market, rule).profit
    return {"true problem": true, "convex program": program(market).profit}


on_star = pd.DataFrame(
    [true_and_convex(market, "hv"), true_and_convex(market, "av")],
    ["HV priority: (13) and (18)", "AV priority: (17) and (34)"],
)
show.table(on_star, "star", digits=5)
show.text(
    f"The profits on today's star, at k = {k:g}.<br>",
    agreement(on_star.to_numpy()),
)

# %% [markdown] tags=["notes", "solution"]
# **2 min.** The authors argue by cases, on whether drivers exceed the riders nowhere, everywhere or somewhere. If both
# optima have x ≤ d, each is feasible in the other's problem, and the theorem follows. The true problems here are solved
# to global optimality. The book proves that the profits agree on every star.

# %% [markdown]
# ## Our check: off the star, they can miss either way

# %%
cases = {
    "(18), market 1": (examples.program_18_falls_short, "hv"),
    "(18), market 2": (examples.hv_priority_wins, "hv"),
    "(34), market 3": (examples.program_34_falls_short, "av"),
    "(34), market 4": (examples.av_priority_wins, "av"),
}
parted = pd.DataFrame([true_and_convex(*case) for case in cases.values()], cases)
parted["error (%)"] = 100 * (parted["convex program"] / parted["true problem"] - 1)
show.table(parted, "parted", digits=dict(zip(parted, (5, 5, 2), strict=True)))

# %% [markdown]
# **Too low:** idle vehicles must follow the riders, along $A$.\
# **Too high:** the other fleet's rides, such as $d - x$, can be negative.

# %% [markdown] tags=["notes", "solution"]
# **4 min.** These four fixed markets have three zones each, and meet all of the paper's assumptions. The book's chapter
# on the claims draws them, and confirms each gap in exact fractions. On a star the first fault is harmless: vehicles
# pile up only at the hub, whose riders go just where an empty vehicle should.

# %% [markdown]
# ## Ours: drop the rule, and the problem is convex

# %%
show.figure(**figures["problems"])

# %% [markdown]
# In **free dispatch**, any ride may go to either fleet.
#
# An arrow leads to a problem that earns no more.
#
# Dashed: what the paper claims is equal.

# %% [markdown] tags=["notes", "solution"]
# **3 min.** Free dispatch keeps h and a as variables. Each of its solutions is a real steady state. Each rule only adds
# a condition, so free dispatch bounds all three, and if its optimum happens to obey a rule, that rule is solved. (67)
# is the paper's relaxation of the weighted rule. On a star all seven earn the same. Theorems 3 and 4, along
# the bottom, are the next part of the lecture.

# %% [markdown]
# ## The paper's claim: every rule earns the same
#
# The authors argue for **Theorem 3** in three steps.
#
# 1. If the best plan uses one fleet, there is nobody to give way to.
# 2. If it uses both, no vehicle is idle (Lemmas 4 and 6).
# 3. If no vehicle is idle, every rule assigns the same rides.
#
# > So the best plan under one rule is the best under the other.

# %% [markdown] tags=["notes", "solution"]
# **4 min.** This begins the third part, and is the paper's surprise. Make the case as the authors would. Idle vehicles
# cost money, and a platform with two fleets has the means to avoid them. Lemmas 4 and 6 argue from the optimality
# conditions of (18) and (34), and Theorems 1 and 2 carry them to the true problems. Theorem 4 adds the weighted rule.

# %% [markdown]
# ## On every star, the three rules do earn the same

# %%
by_rule = pd.Series(profits(market) | {"free dispatch": mav.solve(market).profit})
show.table(by_rule.to_frame("profit"), "rules", digits=5)
show.text(f"Today's star, at k = {k:g}.", agreement(by_rule.to_numpy()))
if best.regime == "mixed":
    assert np.allclose(best.hv_fleet + best.av_fleet, best.demand)
    show.text("Both fleets work, and no vehicle is idle.")
elif best.regime != "none":
    show.text(f"Here {FLEETS[best.regime]}, so a rule has nothing to decide.")

# %% [markdown] tags=["notes", "solution"]
# **2 min.** On a star the argument is right: where mixing pays, nobody is idle, since the split between the fleets does
# the work of the empty moves. The book proves the tie for every star, and for every network of two zones.

# %% [markdown]
# ## Question: what if one zone is busier?

# %%
busy = examples.one_busy_zone
show.figure(
    plots.network_and_matrix(busy),
    "busy",
    caption="The complete network, with one busy zone.",
    alt="Three zones, each of which sends half its riders to each other. Zone 1 has ten times as many riders.",
)

# %% [markdown]
# > Do the rules still earn the same? If not, which step of the argument fails?

# %% [markdown] tags=["notes", "solution"]
# **3 min.** Give pairs two minutes, and take a vote. This fixed market is the star with ξ = 1, but for the riders of
# zone 1. As a hint, ask where vehicles pile up now, and how they get back. Steps 1 and 3 are sound.

# %% [markdown]
# ## Our check: the best mixed plan can leave AVs idle

# %%
first, second = mav.solve(busy, "hv"), mav.solve(busy, "av")
assert first.av_moves.sum() > 0 and first.regime == "mixed"
show.figure(
    plots.flows(first),
    "idle",
    caption="The best plan under HV priority.",
    alt="Drivers carry riders between all three zones. AVs carry riders out of zone 1, and come back empty.",
)
show.text("Drivers take the riders in zones 2 and 3, while AVs go back empty.")
show.text("AV priority forbids that.")
show.text(
    f"HV priority earns **{first.profit:.4f}**.<br>AV priority earns **{second.profit:.4f}**."
)

# %% [markdown] tags=["notes", "solution"]
# **4 min.** Step 2 fails. Its proof takes one zone that sends empty AVs, such as 2, and merges all the others. That
# puts zone 3, where AVs are spare, with zone 1, where they are short. Why not merge 2 and 3, which are alike apart from
# rounding? Then half of that zone's trips stay within it, and the proof needs it to have none. AV priority would leave
# the drivers there with no rides. The book confirms the gap in exact fractions. It also has a market in which AV
# priority wins, so neither rule is always the better.

# %% [markdown]
# ## Ours: a rule costs at most what a second fleet gains
#
# $$
# \text{better single fleet} \;\le\; \text{any rule} \;\le\; \text{free dispatch}
# $$

# %%
thin = profits(examples.rules_differ_by_a_fifth).values()
show.text(
    "On any network, the rules can differ only for $1/(2 - \\beta) < k < 1$.<br>",
    f"With β = {beta:g}, that is from {1 / (2 - beta):.5g} to 1.",
)
show.text(
    f"The gap was **{1 - second.profit / first.profit:.1%}** with the busy zone.<br>",
    f"In a market with high turnover and a thin margin, it is **{1 - min(thin) / max(thin):.0%}**.",
)

# %% [markdown] tags=["notes", "solution"]
# **3 min.** One fleet obeys every rule, which gives the left side. For drivers alone, that is the paper's Corollary 1.
# That drivers alone are best from k = 1 is its Proposition 1. The lower limit is ours. The distance between the two
# sides is the gain from mixing. Be fair here: with loyal drivers and a fair margin it is small,
# and the paper's conclusion is a good approximation.

# %% [markdown]
# ## Turnover moves drivers for free

# %%
show.figure(**figures["turnover"])

# %% [markdown]
# The picture has $c_1 = 1$. While the hub has vehicles to spare, a leaf's ride costs
#
# $s\,(1 + c_1)$ by AV,\
# $w\,(1 + \beta c_1)$ by HV.
#
# Drivers are cheaper above
#
# $$
# k_1 = \frac{1 + \beta c_1}{1 + c_1} < 1.
# $$

# %% [markdown] tags=["notes", "solution"]
# **4 min.** This begins the last part. The picture is the pure star. Every AV that reaches the hub must
# drive back. A driver may quit there, and the replacement joins at a leaf. So the dearer vehicle can give the cheaper
# ride. The formula is the paper's, and this way to it is ours.

# %% [markdown]
# ## Theorem 5: AVs, then perhaps both, then drivers
#
# On a star, as the cost $k$ of an AV rises:
#
# | AVs alone | both fleets | drivers alone |
# |:-:|:-:|:-:|
# | up to $k_1$ | from $k_1$ to $k_2$ | from $k_2$ |
#
# If fares alone have balanced the hub before $k_1$, drivers come in later, at $k_4$.
#
# > Each threshold has a closed form in $n$, $\xi$ and $\beta$, for $\omega = 1$.

# %% [markdown] tags=["notes", "solution"]
# **4 min.** Why mix? Each driver who replaces an AV shrinks the surplus at the hub, and with it the drivers' edge. The
# paper's k₃ is where AVs working alone stop leaving the hub empty, so k₄ applies if k₃ < k₁. The theorem holds, with
# two cautions: its formulas take ω = 1, and on some large stars with β < 1/2 the printed k₂ is too low.

# %% [markdown]
# ## Figure 1, top: in a thin band, mixing beats both

# %%
show.figure(**figures["figure-1-top"])
k1, k2, *_ = star.constants(3, 0.2, 0.8)
show.text("The paper's own star.")
show.text(f"The fleet is mixed from<br>$k_1$ = {k1:.4f} to<br>$k_2$ = {k2:.4f}.")
show.text("Lines: the closed forms.<br>Dots: a solver.")

# %% [markdown] tags=["notes", "solution"]
# **3 min.** The drivers' line is flat, since it does not depend on the cost of an AV. The AVs' line falls through it,
# and mixing rounds the corner. The lower panel is our addition. Have the room read its scale: the gain is real, and it
# is small.

# %% [markdown]
# ## Figure 1, bottom: the band can close

# %%
show.figure(**figures["figure-1-bottom"])
show.text("The same star, with drivers who stay longer.")
show.text(
    f"The whole fleet switches at<br>$k_1$ = {star.constants(3, 0.2, 0.95).k1:.4f}."
)

# %% [markdown] tags=["notes", "solution"]
# **2 min.** Here even drivers working alone have vehicles to spare at the hub. So their edge is the same for the first
# ride as for the last, and the platform switches all at once. The switch is nearer to 1, since fewer drivers quit.

# %% [markdown]
# ## The thresholds divide the stars into four regions

# %%
show.figure(**figures["regions"])

# %% [markdown]
# Here $n = 3$, $\beta = 0.8$ and $\omega = 1$.
#
# A balanced city, at $\xi = 1$, switches at $k = 1$.
#
# Imbalance lets drivers win at a lower $k$.

# %% [markdown] tags=["notes", "solution"]
# **3 min.** The paper gives the fares and flows of each region. Go up the line ξ = 0.2, which is the top of Figure 1.
# Then go up the line ξ = 0.6: AVs stop moving empty at k₃, and drivers come in at k₄.

# %%
if star.solution(n, xi, beta, k, omega, fleet="hv").regime == "none":
    title = "no fare covers a driver"
    story = f"AVs work up to k = {low:.4g}.<br>Beyond that, nobody is served."
elif high - low < 1e-12:
    title = "the band is empty"
    story = f"Drivers replace all the AVs at<br>k = {low:.4f}."
else:
    title = "drivers replace AVs across a band"
    digits = max(4, 1 - int(np.log10(high - low)))
    story = f"The fleet is mixed from<br>k = {low:.{digits}f} to {high:.{digits}f}."
show.text(f"## On today's star, {title}")
show.figure(**figures["fleets"])
show.text(f"n = {n}, ξ = {xi:g},<br>β = {beta:g}, ω = {omega:g}")
show.text(story)
show.text(f"At k = {k:g},<br>**{FLEETS[best.regime]}**.")

# %% [markdown] tags=["notes", "solution"]
# **3 min.** Read the fleets above, and then the fares below. The wider the gap between the fares, the harder they work
# to clear the hub. These thresholds come from our form of Theorem 5, which holds for any ω.

# %%
if "profit" in figures:  # Otherwise today's star is that of Figure 1.
    show.text("## Figure 1, for today's star")
    show.figure(**figures["profit"])
    show.text(story)

# %% tags=["notes", "solution"]
if "profit" in figures:
    show.text(
        "**2 min.** Have the room predict the lower panel from the last slide. Mixing gains only inside a band."
    )

# %% [markdown]
# ## The cheaper vehicle is not always the better one


# %%
def replaced(xi, beta):
    regime = star.solution(3, xi, beta, k=0.95).regime
    return {"hv-only": "**none**", "mixed": "**some**", "av-only": "**all**"}[
        regime
    ]


verdict = f"On the star of Figure 1,<br>replace {replaced(0.2, 0.8)}. "
verdict += f"With β = 0.95, {replaced(0.2, 0.95)}. "
verdict += f"With ξ = 0.6, {replaced(0.6, 0.8)}"
if (n, xi, beta, omega) != (3, 0.2, 0.8, 1):
    today = star.solution(n, xi, beta, 0.95, omega).regime
    verdict += f".<br>On today's star, {FLEETS[today]}"
show.text(f"> With AVs 5% cheaper, it depends. {verdict}.")

# %% [markdown]
# - Turnover rebalances a fleet, and in a band of $k$ it can pay to mix.
# - On stars, the paper is right: the rules and the programs earn the same.
# - Elsewhere they can part, and free dispatch bounds what a rule costs.

# %% [markdown] tags=["notes", "solution"]
# **3 min.** Vote again before you show this slide, and compare the counts. Each answer is right on some star.
# Close on what the paper gave us: the model, the question of priority, and a band that holds up. To go on, students
# can cross the band in the book's lab, and read the chapter on Theorem 5.
