"""Results on axes: against k, against the clock, and zone by zone."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from mixedav._checks import Array
from mixedav.equilibrium import Equilibrium, SteadyState
from mixedav.network import Network
from mixedav.plots._style import COLORS, K_LABEL, LINES, is_cramped, lift_legends, new_figure, style

if TYPE_CHECKING:
    from mixedav.day.plan import Schedule

_SMALLEST_GAIN = 0.002  # In percent. A shorter axis would show a solver's rounding as a gain.
_NAMED_ZONES = 25
_PAY = "pay per ride"
_IMBALANCE = "imbalance\n(−1: departures only; 1:\xa0arrivals\xa0only)"


def shade_band(axes: Axes, band: tuple[float, float], table: pd.DataFrame | None = None) -> None:
    """Mark the mixed band, or the single k at which the fleets switch.

    Where ``table``, from :func:`~mixedav.sweep`, has AVs alone inside the band, that stretch is left unshaded.
    """
    limits = axes.get_xlim()
    for stretch in _mixed_stretches(band, table):
        axes.axvspan(*stretch, color=COLORS["mixed"], alpha=0.12, linewidth=0)
    for end in band:
        axes.axvline(end, color="0.6", linewidth=0.8, zorder=0)
    axes.set_xlim(limits)
    axes.locator_params("x", nbins=5)  # A thin band needs long labels.


def _mixed_stretches(band: tuple[float, float], table: pd.DataFrame | None) -> list[tuple[float, float]]:
    """The band, less each step between two neighbouring values of k at which AVs alone are optimal."""
    if table is None or "regime" not in table:
        return [band]
    inside = table[table["k"].between(*band, inclusive="neither")].sort_values("k")
    alone = np.array([False, *(inside["regime"] == "av-only"), False])
    k = np.array([band[0], *inside["k"], band[1]])
    starts, ends = k[alone & ~np.roll(alone, -1)], k[alone & ~np.roll(alone, 1)]
    return list(zip([band[0], *starts], [*ends, band[1]], strict=True))


def profit_curves(table: pd.DataFrame, band: tuple[float, float], onto: Figure | None = None) -> Figure:
    """Profit against k for each fleet and, below, the gain from mixing. ``table`` is from :func:`~mixedav.sweep`.

    ``onto`` is an earlier figure to draw in, in place of what it shows.
    """
    k, best, hv, av = (table[name].to_numpy() for name in ("k", "profit", "hv_only_profit", "av_only_profit"))
    alone = np.fmax(hv, av)
    percent = 100 * np.divide(best - alone, alone, out=np.zeros(len(k)), where=alone > 0)
    # Mixing gains nothing at the ends of the band. Without them, a line between two samples would leave it.
    ends = [end for end in band if k.min() < end < k.max() and end not in k]
    gains = pd.Series([*percent, *np.zeros(len(ends))], index=[*k, *ends]).sort_index()
    top = max(1.15 * percent.max(), _SMALLEST_GAIN)
    with style(force=False):
        figure, (level, gain) = new_figure(2, height=4.4, onto=onto, sharex=True, height_ratios=[2, 1])
        level.plot(k, best, label="best fleet", linewidth=4, alpha=0.55, **LINES["mixed"])
        level.plot(k, hv, label="HVs only", **LINES["hv"])
        level.plot(k, av, label="AVs only", **LINES["av"])
        level.locator_params("y", nbins=5)
        level.set_ylabel("profit per period")
        if best.max() >= 1e5:
            level.yaxis.set_major_formatter("{x:,.10g}")
        level.legend(loc="upper right").set_label("_within")
        lift_legends(figure)
        gain.plot(gains, **LINES["mixed"])
        gain.set(xlabel=K_LABEL, ylabel="gain from\nmixing (%)", ylim=(-0.05 * top, top))
        for axes in (level, gain):
            shade_band(axes, band, table)
    return figure


def fleet_curves(table: pd.DataFrame, band: tuple[float, float], fares: Sequence[str] = ("mean_price",)) -> Figure:
    """Both fleets against k and, below, the columns of ``table`` named in ``fares``."""
    with style(force=False):
        figure, (fleets, prices) = new_figure(2, height=4.4, sharex=True)
        fleets.plot("k", "hv_fleet", data=table, label="HVs", **LINES["hv"])
        fleets.plot("k", "av_fleet", data=table, label="AVs", **LINES["av"])
        for column, line in zip(fares, ("-", "-.", ":"), strict=False):
            prices.plot("k", column, data=table, label=column.replace("_", " "), color="0.2", linestyle=line)
        fleets.set_ylabel("vehicles")
        prices.set(xlabel=K_LABEL, ylabel="fare per ride")
        for axes in (fleets, prices):
            axes.legend(loc="center right").set_label("_within")
            shade_band(axes, band, table)
        lift_legends(figure)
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


def fleets_by_period(axes: Axes, plan: "Schedule") -> None:
    """Draw the vehicles on the road as each period of a day's plan ends, with drivers stacked on AVs."""
    city = plan.market.city
    edges, avs = np.linspace(0, city.hours, city.periods + 1), plan.av_fleet
    with style(force=False):
        axes.stairs(avs, edges, fill=True, fc=COLORS["av"], ec="white", hatch="//", lw=0, label="AVs")
        axes.stairs(avs + plan.hv_fleet, edges, baseline=avs, fill=True, color=COLORS["hv"], label="HVs")
        axes.set(xlabel="hour of the day", ylabel="vehicles on the road", xlim=(0, city.hours))
        axes.set_xticks(np.linspace(0, city.hours, 5))


def imbalance(network: Network) -> Figure:
    """Each zone's imbalance, in order: by name for a few zones, and as wide as their traffic for many."""
    order = np.argsort(network.imbalance, kind="stable")
    with style(force=False):
        if network.n <= _NAMED_ZONES:
            figure, axes = new_figure(height=1.2 + 0.26 * network.n)
            axes.barh(range(network.n), network.imbalance[order], color="0.45")
            axes.axvline(0, color="black", linewidth=0.8)
            axes.set_xlabel(_IMBALANCE)
            axes.locator_params("x", nbins="auto" if np.ptp(network.imbalance) > 0.3 else 3)  # Room for more digits.
            _name_rows(axes, network, order)
        else:
            figure, axes = new_figure()
            traffic = np.cumsum([0, *_traffic(network)[order]])
            axes.stairs(network.imbalance[order], 100 * traffic / traffic[-1], fill=True, fc="0.65", ec="0.2", lw=1)
            axes.set(xlabel=f"the {network.n:,} zones, by their share of all traffic\xa0(%)", ylabel="imbalance")
    return figure


def by_zone(result: SteadyState) -> Figure:
    """Fare, any pay, and the drivers' share of vehicles: by name for a few zones, and against imbalance for many."""
    network = result.market.network
    money = {"fare": np.where(network.theta > 0, result.price, np.nan)}
    if isinstance(result, Equilibrium):
        money[_PAY] = np.where(result.hv_rides > 0, result.compensation, np.nan)
    with style(force=False):
        return _bars(result, money) if network.n <= _NAMED_ZONES else _dots(result, money)


def _bars(result: SteadyState, money: dict[str, Array]) -> Figure:
    network = result.market.network
    rows, order = np.arange(network.n), np.argsort(network.imbalance, kind="stable")
    hvs, avs = result.hv_fleet[order], result.av_fleet[order]
    figure, panels = new_figure(1, len(money) + 1, height=1.3 + 0.3 * network.n, sharey=True)
    for axes, (name, values) in zip(panels, money.items(), strict=False):
        axes.barh(rows, values[order], color=COLORS["hv"] if name == _PAY else "0.45")
        axes.locator_params("x", prune="lower" if is_cramped(figure) else None)
        _note_if_empty(axes.xaxis, values)
    panels[-1].barh(rows, hvs, color=COLORS["hv"], label="HVs")
    panels[-1].barh(rows, avs, left=hvs, color=COLORS["av"], hatch="//", edgecolor="white", label="AVs")
    _name_rows(panels[0], network, order)
    for axes, name in zip(panels, (*money, "vehicles"), strict=True):
        axes.set(xlabel=name.replace(" ", "\n", 1) if is_cramped(figure) else name, xlim=(0, None))
        axes.locator_params("x", nbins=2)
    figure.legend(loc="outside upper right", ncols=2)
    return figure


def _dots(result: SteadyState, money: dict[str, Array]) -> Figure:
    network, vehicles = result.market.network, result.hv_fleet + result.av_fleet
    figure, panels = new_figure(len(money) + 1, height=5.6, sharex=True)
    share = np.divide(100 * result.hv_fleet, vehicles, out=np.full(network.n, np.nan), where=vehicles > 0)
    sizes = 6 + 90 * _traffic(network) / _traffic(network).max()
    for axes, (name, values) in zip(panels, (money | {"HVs (% of vehicles)": share}).items(), strict=True):
        color = "0.25" if name == "fare" else COLORS["hv"]
        axes.scatter(network.imbalance, values, sizes, color, alpha=0.45, linewidth=0)
        axes.set_ylabel(name.replace(" of ", " of\n") if is_cramped(figure) else name)
        if name == _PAY and np.nanmax(values, initial=0) > 20 * result.market.w:  # A long wait is paid a lot.
            axes.set_yscale("log")
            axes.yaxis.set_major_formatter("{x:g}")
        _note_if_empty(axes.yaxis, values)
    panels[0].set_title("a dot for each zone, sized by its traffic")
    panels[-1].set(xlabel=_IMBALANCE, ylim=(-5, 105))
    return figure


def _traffic(network: Network) -> Array:
    return network.theta + network.theta @ network.A


def _note_if_empty(scale: Axis, values: Array) -> None:
    if np.isnan(values).all():
        scale.axes.text(0.5, 0.5, "no driver\nworks", transform=scale.axes.transAxes, ha="center", va="center")
        scale.set_ticks([])


def _name_rows(axes: Axes, network: Network, order: Iterable[int]) -> None:
    lines = (" ".join(str(network.labels[i]).split()) for i in order)
    axes.set_yticks(range(network.n), [line if len(line) <= 18 else f"{line[:11]}…{line[-6:]}" for line in lines])
    axes.invert_yaxis()
