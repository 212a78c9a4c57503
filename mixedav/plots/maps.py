"""Results in space: a small network's flows, and maps of Manhattan."""

from collections.abc import Mapping
from functools import cache

import networkx as nx
import numpy as np
import pandas as pd
from matplotlib import colormaps, rcParams
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from numpy.typing import ArrayLike

from mixedav._checks import Array
from mixedav.data.manhattan import outlines
from mixedav.equilibrium import SteadyState
from mixedav.market import Market
from mixedav.network import Network
from mixedav.plots._style import COLORS, TYPE, new_figure, style

_FLEET_SCALE = LinearSegmentedColormap.from_list("fleet", [COLORS["av"], "#F2EBDD", COLORS["hv"]])
_AMOUNT_SCALE = LinearSegmentedColormap.from_list("amount", ["#D5EBA8", "#41B6C4", "#225EA8", "#081D58"])


def draw_network(axes: Axes, network: Network) -> None:
    """Draw a small network's zones in a circle, with arrows as wide as the potential trips."""
    with style(force=False):
        _draw(axes, network, network.trips, "0.35")


def network_and_matrix(market: Market) -> Figure:
    """A market of a few zones in full: its network, and beside it the shares A, the riders θ, and β, k and ω."""
    network, n = market.network, market.network.n
    with style(force=False):
        figure, (graph, numbers) = new_figure(1, 2, height=0.7 + 0.36 * n, width_ratios=[3, 3 + 0.6 * n])
        draw_network(graph, network)
        for name, left, matrix in ("A", 0, network.A), ("θ", n + 0.3, network.theta[:, None]):
            right = left + matrix.shape[1] - 1
            numbers.text((left + right) / 2, -0.8, name, ha="center", fontstyle="italic")
            for (row, column), entry in np.ndenumerate(matrix):
                numbers.text(left + column, row, f"{entry:.4g}", ha="center", va="center")
            for edge, tip in (left - 0.5, left - 0.4), (right + 0.5, right + 0.4):
                numbers.plot([tip, edge, edge, tip], [-0.5, -0.5, n - 0.5, n - 0.5], color="0.2", linewidth=1)
        numbers.text(n / 2, n + 0.4, f"β = {market.beta:g}, k = {market.k:g}, ω = {market.omega:g}", ha="center")
        numbers.set_ylim(n + 0.6, -1.4)
        numbers.set_axis_off()
    return figure


def flows(result: SteadyState, onto: Figure | None = None) -> Figure:
    """Draw each fleet's rides and empty moves on a small network, with its vehicles and the fare in each zone.

    ``onto`` is an earlier figure to draw in, in place of what it shows.
    """
    network = result.market.network
    with style(force=False):
        figure, panels = new_figure(1, 2, 3.6, onto) if network.n <= 3 else new_figure(2, 1, 8, onto)
        for axes, fleet in zip(panels, ("hv", "av"), strict=True):
            rides, moves, present = (getattr(result, f"{fleet}_{name}") for name in ("rides", "moves", "fleet"))
            places = _draw(axes, network, rides[:, None] * network.A, COLORS[fleet], moves)
            for (x, y), count, fare in zip(places, present, result.price, strict=True):
                note = f"{_vehicles(count, fleet)}\nfare {fare:.3f}"
                offset = (0, 2.55 if y > 0 else -3.1) if network.n <= 3 else (4.2 * x, 2.7 * y)
                axes.annotate(note, (x, y), offset, textcoords="offset fontsize", ha="center", va="center")
            bottom, top = places[:, 1].min() - 0.9, 1.8
            axes.set(xlim=(-1.5, 1.5), ylim=(bottom, top))
            over_note = {"y": (1 - bottom) / (top - bottom), "pad": 4.7 * rcParams["font.size"]}
            axes.set_title(f"{_vehicles(present.sum(), fleet)} in all", color=COLORS[fleet], weight="bold", **over_note)
        keys = [Line2D([], [], color="0.2"), Line2D([], [], color="0.2", linestyle="--", linewidth=1.2)]
        figure.legend(keys, ["with a rider", "empty"], loc="outside lower center", ncols=2)
    return figure


def _vehicles(count: float, fleet: str) -> str:
    """Three digits of a count, so that a few vehicles never read as none."""
    number = f"{count:,.0f}" if count >= 99.5 else f"{count:#.3g}"
    return f"{number if count else 'no'} {fleet.upper()}s"


def _draw(axes: Axes, network: Network, loaded: Array, color: str, empty: Array | None = None) -> Array:
    """Draw the zones and the flows between them, and return where the zones are."""
    graph = nx.complete_graph(network.n, nx.DiGraph)
    angles = 2 * np.pi * np.arange(network.n) / network.n
    circle = np.column_stack([np.sin(angles), np.cos(angles)])
    places, widest = dict(enumerate(circle)), network.theta.max()
    size = rcParams["font.size"] / TYPE  # Zones and arrows keep their proportion to the type.
    axes.scatter(circle[:, 0], circle[:, 1], s=400 * size**2, c="white", edgecolors="0.2", zorder=2, clip_on=False)
    for (x, y), label in zip(circle, network.labels, strict=True):
        axes.text(x, y, str(label), ha="center", va="center")
    layers = [(loaded, 0.12, "solid", color)] + ([] if empty is None else [(empty, 0.45, "dashed", "0.2")])
    for amounts, bend, line, ink in layers:
        edges = [(i, j) for i, j in np.argwhere(amounts > 1e-9 * widest).tolist() if i != j]
        widths = [size * (0.5 + (4 if empty is None else 12) * amounts[edge] / widest) for edge in edges]
        arc = {"connectionstyle": f"arc3,rad={bend}", "node_size": 550 * size**2, "arrowsize": 11 * size}
        nx.draw_networkx_edges(graph, places, edges, widths, ink, line, ax=axes, **arc)
    axes.set(xlim=(-1.2, 1.2), ylim=(circle[:, 1].min() - 0.25, 1.2), aspect="equal")
    axes.set_axis_off()
    return circle


def manhattan_maps(
    panels: Mapping[str, ArrayLike] | pd.DataFrame,
    limits: Mapping[str, tuple[float, float]] | None = None,
    onto: Figure | None = None,
) -> Figure:
    """Maps side by side, each with a value for the 61 zones of :func:`~mixedav.manhattan`. NaN is grey.

    ``limits`` fixes the colour scale of the panels that it names. A scale from 0 to 100 is taken for the
    drivers' percentage, and runs from the AV colour to the HV colour. One that is centred on 0 diverges.
    For a slider, ``onto`` is an earlier result with the same panels, to be coloured again on its own scales.
    """
    maps = {title: np.ma.masked_invalid(np.asarray(given, dtype=float)) for title, given in panels.items()}
    for title, values in maps.items():
        if values.shape != (len(_shapes()),):
            raise ValueError(f"{title!r} has shape {values.shape}, but needs a value for each of 61 zones.")
    if onto:
        for axes, values in zip(onto.axes, maps.values(), strict=False):  # The colour bars come last.
            axes.collections[0].set(array=values, animated=True)
        return onto
    with style(force=False):
        figure, row = new_figure(1, len(maps), height=4.8, squeeze=False)
        for axes, (title, values) in zip(row[0], maps.items(), strict=True):
            low, high = (limits or {}).get(title) or ((values.min(), values.max()) if values.count() else (0, 1))
            low, high = (low, high) if high - low > 1e-9 else (low - 0.01, high + 0.01)
            scale = _FLEET_SCALE if (low, high) == (0, 100) else colormaps["PRGn"] if low == -high else _AMOUNT_SCALE
            zones = PolyCollection(_shapes(), array=values, clim=(low, high), edgecolors="0.35", linewidths=0.3)
            zones.set_cmap(scale.with_extremes(bad="0.8"))
            axes.add_collection(zones)
            axes.autoscale_view()
            axes.set(aspect="equal", title=title)
            axes.set_axis_off()
            bar = figure.colorbar(zones, ax=axes, location="bottom", shrink=0.8, aspect=12, pad=0)
            bar.ax.locator_params(nbins=3 if len(maps) < 3 else 2)
    return figure


@cache
def _shapes() -> list[Array]:
    """The zones, turned so that the avenues run up the page."""
    turn = np.radians(29)
    rotation = np.array([[np.cos(turn), np.sin(turn)], [-np.sin(turn), np.cos(turn)]])
    return [outline @ rotation for outline in outlines().values()]
