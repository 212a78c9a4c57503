"""Results against k, against two parameters, and zone by zone."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from mixedav._checks import Array
from mixedav.equilibrium import Equilibrium
from mixedav.network import Network
from mixedav.plots._style import COLORS, K_LABEL, LINES, new_figure, style

_NAMED_ZONES = 25
_IMBALANCE = "imbalance (−1: departures only; 1: arrivals only)"


def shade_band(axes: Axes, band: tuple[float, float]) -> None:
    """Mark the mixed band, or the single k at which the fleets switch."""
    limits = axes.get_xlim()
    axes.axvspan(*band, color=COLORS["mixed"], alpha=0.12, linewidth=0)
    for end in band:
        axes.axvline(end, color="0.6", linewidth=0.8, zorder=0)
    axes.set_xlim(limits)
    axes.locator_params("x", nbins=6)  # A thin band needs long labels.


def profit_curves(table: pd.DataFrame, band: tuple[float, float]) -> Figure:
    """Profit against k for each fleet and, below, the gain from mixing. ``table`` is from :func:`~mixedav.sweep`."""
    with style():
        figure, (level, gain) = new_figure(2, height=4.8, sharex=True, height_ratios=[2, 1])
        level.plot("k", "profit", data=table, label="best fleet", linewidth=4, alpha=0.55, **LINES["mixed"])
        level.plot("k", "hv_only_profit", data=table, label="HVs only", **LINES["hv"])
        level.plot("k", "av_only_profit", data=table, label="AVs only", **LINES["av"])
        level.set_ylabel("profit per period")
        level.legend(loc="upper right")
        alone = table[["hv_only_profit", "av_only_profit"]].max(axis=1)
        percent = (100 * (table["profit"] / alone.where(alone > 0) - 1)).fillna(0).round(9)
        gain.plot(table["k"], percent, **LINES["mixed"])
        top = 1.15 * percent.max() or 0.01
        gain.set(xlabel=K_LABEL, ylabel="gain from\nmixing (%)", ylim=(-0.05 * top, top))
        for axes in (level, gain):
            shade_band(axes, band)
    return figure


def fleet_curves(table: pd.DataFrame, band: tuple[float, float], fares: Sequence[str] = ("mean_price",)) -> Figure:
    """Both fleets against k and, below, the columns of ``table`` named in ``fares``."""
    with style():
        figure, (fleets, prices) = new_figure(2, height=4.8, sharex=True)
        fleets.plot("k", "hv_fleet", data=table, label="HVs", **LINES["hv"])
        fleets.plot("k", "av_fleet", data=table, label="AVs", **LINES["av"])
        for column, line in zip(fares, ("-", "-.", ":"), strict=False):
            prices.plot("k", column, data=table, label=column.replace("_", " "), color="0.2", linestyle=line)
        fleets.set_ylabel("vehicles")
        prices.set(xlabel=K_LABEL, ylabel="fare per ride")
        for axes in (fleets, prices):
            axes.legend(loc="center right")
            shade_band(axes, band)
    return figure


def regime_map(axes: Axes, values: ArrayLike, bands: ArrayLike, label: str, drivers: ArrayLike = True) -> None:
    """Fill the plane of a parameter and k with the regimes. ``bands`` has the thresholds at each value.

    ``drivers`` says at each value whether drivers can serve anyone. Where not, nobody is served above the band.
    """
    low, high = np.asarray(bands).T
    margin, drivers = 0.25 * max(1 - low.min(), 0.01), np.broadcast_to(drivers, low.shape)
    floor, ceiling = max(low.min() - margin, 0), 1 + margin
    axes.fill_between(values, floor, low, color=COLORS["av"], alpha=0.2, linewidth=0, label="AVs only")
    axes.fill_between(values, low, high, color=COLORS["mixed"], alpha=0.6, linewidth=0, label="mixed")
    for where, color, name in (drivers, COLORS["hv"], "HVs only"), (~drivers, "0.5", "none"):
        if where.any():
            axes.fill_between(values, high, ceiling, where=where, color=color, alpha=0.2, linewidth=0, label=name)
    axes.plot(values, high, **LINES["hv"])
    axes.plot(values, low, **LINES["av"])
    axes.set(xlabel=label, ylabel="k", ylim=(floor, ceiling))
    axes.margins(x=0)


def imbalance(network: Network) -> Figure:
    """Each zone's imbalance, in order: by name for a few zones, and as wide as their traffic for many."""
    order = np.argsort(network.imbalance, kind="stable")
    with style():
        if network.n <= _NAMED_ZONES:
            figure, axes = new_figure(height=1.1 + 0.28 * network.n)
            axes.barh(range(network.n), network.imbalance[order], color="0.45")
            axes.axvline(0, color="black", linewidth=0.8)
            axes.set_xlabel(_IMBALANCE)
            _name_rows(axes, network, order)
        else:
            figure, axes = new_figure()
            traffic = np.cumsum([0, *(network.theta + network.theta @ network.A)[order]])
            axes.stairs(network.imbalance[order], 100 * traffic / traffic[-1], fill=True, fc="0.65", ec="0.2", lw=1)
            axes.set(xlabel=f"the {network.n:,} zones, by their share of all traffic (%)", ylabel="imbalance")
    return figure


def by_zone(result: Equilibrium) -> Figure:
    """Fare, pay and the drivers' share of vehicles: by name for a few zones, and against imbalance for many."""
    network = result.market.network
    order = np.argsort(network.imbalance, kind="stable")
    vehicles = result.hv_fleet + result.av_fleet
    fare = np.where(network.theta > 0, result.price, np.nan)
    pay = np.where(result.hv_rides > 0, result.compensation, np.nan)
    with style():
        if network.n <= _NAMED_ZONES:
            figure, (fares, pays, fleets) = new_figure(1, 3, height=1.3 + 0.3 * network.n, sharey=True)
            rows = np.arange(network.n)
            fares.barh(rows, fare[order], color="0.45")
            pays.barh(rows, pay[order], color=COLORS["hv"])
            fleets.barh(rows, result.hv_fleet[order], color=COLORS["hv"], label="HVs")
            fleets.barh(
                rows,
                result.av_fleet[order],
                left=result.hv_fleet[order],
                color=COLORS["av"],
                hatch="//",
                edgecolor="white",
                label="AVs",
            )
            _name_rows(fares, network, order)
            for axes, name in zip((fares, pays, fleets), ("fare", "pay per ride", "vehicles"), strict=True):
                axes.set(xlabel=name, xlim=(0, None))
                axes.locator_params("x", nbins=3)
            figure.legend(loc="outside upper right", ncols=2)
            _note_if_unpaid(pays, pay)
            return figure
        figure, panels = new_figure(3, height=6.4, sharex=True)
        share = np.divide(100 * result.hv_fleet, vehicles, out=np.full(network.n, np.nan), where=vehicles > 0)
        traffic = network.theta + network.theta @ network.A
        series = {
            "fare": (fare, "0.25"),
            "pay per ride": (pay, COLORS["hv"]),
            "HVs (% of vehicles)": (share, COLORS["hv"]),
        }
        for axes, (name, (values, color)) in zip(panels, series.items(), strict=True):
            axes.scatter(network.imbalance, values, 6 + 90 * traffic / traffic.max(), color, alpha=0.45, linewidth=0)
            axes.set_ylabel(name)
        panels[0].set_title("a dot for each zone, sized by its traffic")
        if np.nanmax(pay, initial=0) > 20 * result.market.w:  # Drivers who wait long for a ride are paid a lot for it.
            panels[1].set_yscale("log")
            panels[1].yaxis.set_major_formatter("{x:g}")
        _note_if_unpaid(panels[1], pay)
        panels[2].set(xlabel=_IMBALANCE, ylim=(-5, 105))
    return figure


def _note_if_unpaid(axes: Axes, pay: Array) -> None:
    if np.isnan(pay).all():
        axes.text(0.5, 0.5, "no driver works", transform=axes.transAxes, ha="center", va="center")
        (axes.xaxis if axes.get_xlabel() else axes.yaxis).set_ticks([])


def _name_rows(axes: Axes, network: Network, order: Iterable[int]) -> None:
    lines = (" ".join(str(network.labels[i]).split()) for i in order)
    axes.set_yticks(range(network.n), [line if len(line) <= 22 else f"{line[:13]}…{line[-8:]}" for line in lines])
    axes.invert_yaxis()
