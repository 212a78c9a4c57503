# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Your priority rules
#
# What does it cost the platform to promise one fleet the first ride? This sheet goes with the chapter on priority. The
# numbers are your own. Give answers to five decimals, and show your working.

# %% tags=["parameters"]
beta = 0.8
k = 0.9
omega = 1.0
willingness = "uniform:1"

# %% [markdown]
# ## What you need
#
# Under HV priority no AV rides while a driver in its zone is idle, and under AV priority the reverse holds. Under the
# weighted rule both fleets are equally busy. Free dispatch has no such condition. A driver must earn
# $w = \omega(1-\beta)$ per period, and is paid only for rides. For the code, start from this city of three zones.

# %%
import mixedav as mav

network = mav.examples.hv_priority_wins.network
market = mav.Market(network, beta, k, omega, mav.as_willingness(willingness))

# %% tags=["solution"]
band = mav.thresholds(market)

# %% [markdown]
# ## Exercises

# %% [markdown] tags=["exercise"]
# **Exercise 1 (pencil): Share out the rides.**
# A zone has 6 riders, 8 drivers and 2 AVs, and drivers get rides in every zone. What must a ride from here pay under
# each of the three rules?

# %% tags=["boxes"]
{
    "1: pay, hv": ("the pay under HV priority", 0.0001),
    "1: pay, av": ("the pay under AV priority", 0.0001),
    "1: pay, weighted": ("the pay under the weighted rule", 0.0001),
}

# %% [markdown] tags=["solution"]
# **Solution.** The drivers get 6, 4 and 4.8 rides. Eight drivers must earn $8w$ from them.

# %% tags=["solution"]
rides = {"hv": 6, "av": 4, "weighted": 6 * 8 / 10}
answers = {f"1: pay, {rule}": 8 * market.w / h for rule, h in rides.items()}

# %% [markdown] tags=["exercise"]
# **Exercise 2 (code): The sandwich.**
# Find the profit of `market` under free dispatch, and with each fleet alone. Without solving for any rule, what is the
# most that one can cost?

# %% tags=["boxes"]
{
    "2: free": ("the profit under free dispatch", 0.00001),
    "2: HVs alone": ("the profit with drivers alone", 0.00001),
    "2: AVs alone": ("the profit with AVs alone", 0.00001),
    "2: greatest loss": ("the most that a rule can cost", 0.00002),
}

# %% [markdown] tags=["solution"]
# **Solution.** One fleet alone meets every rule, and no rule beats free dispatch. So a rule costs at most the gain from
# mixing.

# %% tags=["solution"]
free = mav.solve(market).profit
hv, av = (mav.solve(market, fleet=fleet).profit for fleet in ("hv", "av"))
answers |= {"2: free": free, "2: HVs alone": hv, "2: AVs alone": av}
answers["2: greatest loss"] = free - max(hv, av)

# %% [markdown] tags=["exercise"]
# **Exercise 3 (code): The three rules.**
# Find the profit under each rule, with the argument `priority` of `mav.solve`. For a rule that earns less than free
# dispatch, name a zone in which the free optimum breaks it.

# %% tags=["boxes"]
{
    "3: hv": ("the profit under HV priority", 0.00001),
    "3: av": ("the profit under AV priority", 0.00001),
    "3: weighted": ("the profit under the weighted rule", 0.00001),
}

# %% [markdown] tags=["solution"]
# **Solution.** Look in the free optimum's `to_frame()` for a zone where one fleet has idle vehicles while the other has
# rides. A rule costs nothing if the free optimum already meets it.

# %% tags=["solution"]
answers |= {f"3: {rule}": mav.solve(market, rule).profit for rule in rides}
