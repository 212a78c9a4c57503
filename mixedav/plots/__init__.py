"""Figures of networks, equilibria and sweeps. Each function returns a matplotlib ``Figure``, or draws on given axes.

Drivers, AVs and the mixed fleet keep one colour and one line style each. No text is read as TeX. Otherwise your own
``rcParams`` come before the book's, so set ``figure.figsize`` and ``font.*`` to fit a paper's column.
"""

from mixedav.plots._style import COLORS, K_LABEL, LINES, legend_above, new_figure, style
from mixedav.plots.charts import (
    by_zone,
    fleet_curves,
    fleets_by_period,
    imbalance,
    profit_curves,
    regime_map,
    shade_band,
)
from mixedav.plots.maps import draw_network, flows, manhattan_maps, network_and_matrix

__all__ = [
    "COLORS",
    "K_LABEL",
    "LINES",
    "by_zone",
    "draw_network",
    "fleet_curves",
    "fleets_by_period",
    "flows",
    "imbalance",
    "legend_above",
    "manhattan_maps",
    "network_and_matrix",
    "new_figure",
    "profit_curves",
    "regime_map",
    "shade_band",
    "style",
]
