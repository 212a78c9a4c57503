"""Results against the clock."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes

from mixedav.plots._style import COLORS, style

if TYPE_CHECKING:
    from mixedav.day import Plan


def fleets_by_period(axes: Axes, plan: Plan) -> None:
    """Draw the vehicles on the road as each period of a day's plan ends, with drivers stacked on AVs."""
    city = plan.market.city
    edges, avs = np.linspace(0, city.hours, city.periods + 1), plan.av_fleet
    with style():
        axes.stairs(avs, edges, fill=True, fc=COLORS["av"], ec="white", hatch="//", lw=0, label="AVs")
        axes.stairs(avs + plan.hv_fleet, edges, baseline=avs, fill=True, color=COLORS["hv"], label="HVs")
        axes.set(xlabel="hour of the day", ylabel="vehicles on the road", xlim=(0, city.hours))
        axes.set_xticks(np.linspace(0, city.hours, 5))
