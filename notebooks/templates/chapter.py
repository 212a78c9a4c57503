# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # A reserve of idle vehicles
#
# What does it cost the platform to keep spare vehicles in every zone? This chapter is yours to change. Run it with
# `mixedav run`, and add `--watch` to rebuild its page whenever you save it.

# %% tags=["parameters"]
beta = 0.8
k = 0.91
reserve = 0.1  # Idle vehicles for each ride. Like any parameter, -p can set it.

# %% tags=["hide-input"]
import mixedav as mav
import pandas as pd
from mixedav import plots
from mixedav_book import show

show.parameters(globals())

# %% [markdown]
# ## The changed model
#
# Take the star of the paper's Figure 1, and ask for more vehicles than rides in each zone.

# %%
market = mav.Market(mav.star_to_complete(3, xi=0.2), beta, k)
model = mav.Model(market)
fleet = model.hv_fleet + model.av_fleet
outcome = model.solve(constraints=[fleet >= (1 + reserve) * model.demand])
loss = mav.solve(market).profit - outcome.profit

# %% tags=["main-result"]
show.results(profit=outcome.profit, loss=loss, regime=outcome.regime)
show.text(
    f"The reserve costs {loss:z.4f} a period, and leaves {outcome.profit:z.4f}."
)

# %% [markdown]
# ## Where the vehicles are
#
# A study stops at the results, so whatever is slow belongs below them.

# %%
zones = pd.DataFrame(
    {"rides": outcome.demand, "drivers": outcome.hv_fleet, "AVs": outcome.av_fleet},
    index=pd.Index(["hub", "leaf 1", "leaf 2"], name="zone"),
)
show.table(zones, "zones")

# %% tags=["hide-input"]
figure, axes = plots.new_figure()
axes.bar(zones.index, zones["drivers"], color=plots.COLORS["hv"], label="drivers")
axes.bar(
    zones.index,
    zones["AVs"],
    bottom=zones["drivers"],
    color=plots.COLORS["av"],
    label="AVs",
)
axes.plot(zones.index, zones["rides"], "k_", markersize=20, label="rides")
axes.set_ylabel("vehicles")
plots.legend_above(axes)
show.figure(
    figure,
    "fleet",
    caption="The vehicles above the line are idle.",
    alt="A bar of drivers and AVs for each zone, with a line at its number of rides.",
)
