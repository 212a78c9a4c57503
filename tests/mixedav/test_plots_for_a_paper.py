"""Every plot at a column's width, in the user's own type."""

import itertools
from functools import cache

import matplotlib as mpl
import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.legend import Legend
from matplotlib.text import Text

import mixedav as mav
from mixedav import day, examples, plots

MARKET = examples.hv_priority_wins
COLUMN = {"figure.figsize": (3.5, 2.6), "font.family": "serif"}


@cache
def swept():
    band = mav.thresholds(MARKET)
    return mav.sweep(MARKET, band.grid(8)), band


@cache
def solved(zones):
    network = examples.random_network(zones, 0)
    names = [f"Upper East Side North {i}" if zones > 4 else i for i in range(zones)]
    return mav.solve(mav.Market(mav.Network.from_trips(network.trips, labels=names), 0.8, 0.95))


def on_axes(draw, *arguments):
    figure, axes = plots.new_figure()
    draw(axes, *arguments)
    plots.legend_above(axes)
    return figure


def a_day():
    return day.solve(day.Market(day.City(np.reshape([9e3, 4e4, 9e3, 0], (4, 1, 1)), [[60]]), k=0.5, shift=2))


PLOTS = {
    "profit_curves": lambda: plots.profit_curves(*swept()),
    "fleet_curves": lambda: plots.fleet_curves(*swept()),
    "regime_map": lambda: on_axes(plots.regime_map, [0, 1], [[0.9, 0.95], [0.92, 1]], plots.K_LABEL),
    "fleets_by_period": lambda: on_axes(plots.fleets_by_period, a_day()),
    "imbalance, few": lambda: plots.imbalance(solved(8).market.network),
    "imbalance, slight": lambda: plots.imbalance(mav.Network.from_trips([[0, 1000, 0], [1020, 0, 2000], [0, 2000, 0]])),
    "imbalance, many": lambda: plots.imbalance(solved(30).market.network),
    "by_zone, few": lambda: plots.by_zone(solved(8)),
    "by_zone, many": lambda: plots.by_zone(solved(30)),
    "draw_network": lambda: on_axes(plots.draw_network, MARKET.network),
    "network_and_matrix": lambda: plots.network_and_matrix(examples.rules_differ_by_a_fifth),
    "flows, three": lambda: plots.flows(solved(3)),
    "flows, four": lambda: plots.flows(solved(4)),
    "manhattan_maps": lambda: plots.manhattan_maps(
        {"fare ($ an hour)": np.arange(61), "rides by HV (%)": np.arange(61), "imbalance": np.linspace(-1, 1, 61)}
    ),
}


def drawn_texts(figure):
    """Each text that drawing the figure puts on it, with its box."""
    found, draw = {}, Text.draw

    def record(text, renderer):
        draw(text, renderer)
        if text.get_visible() and text.get_text():
            found[text] = Text.get_window_extent(text, renderer)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Text, "draw", record)
        FigureCanvasAgg(figure).draw()
    return found


def faults(figure):
    texts, page = drawn_texts(figure), figure.bbox.padded(1)
    found = [f"{text} is clipped" for text, box in texts.items() if page.count_contains(box.corners()) < 4]
    for (one, first), (other, second) in itertools.combinations(texts.items(), 2):
        if first.padded(-1).overlaps(second.padded(-1)):
            found.append(f"{one} is on {other}")
    for legend, axes in itertools.product(figure.findobj(Legend), figure.axes):
        paths = [line.get_transform().transform_path(line.get_path()) for line in axes.lines if line.get_zorder()]
        if any(path.intersects_bbox(legend.get_window_extent(), filled=False) for path in paths):
            found.append("a legend lies across a curve")
    return found


def test_every_plot_is_tried():
    helpers = {"COLORS", "K_LABEL", "LINES", "legend_above", "new_figure", "shade_band", "style"}
    assert {name.partition(",")[0] for name in PLOTS} == set(plots.__all__) - helpers


@pytest.mark.parametrize("points", [8, pytest.param(10, marks=pytest.mark.slow)])
@pytest.mark.parametrize("name", PLOTS)
def test_a_plot_fits_a_column_in_the_users_type(name, points):
    with mpl.rc_context(COLUMN | {"font.size": points}):
        figure = PLOTS[name]()
        assert faults(figure) == []
        assert {(text.get_fontname(), text.get_size()) for text in drawn_texts(figure)} == {("DejaVu Serif", points)}
    assert figure.get_figwidth() == 3.5


@pytest.mark.slow
@pytest.mark.parametrize("name", PLOTS)
def test_a_plot_that_is_narrowed_afterwards_loses_no_text_and_no_curve(name):
    figure = PLOTS[name]()
    figure.set_figwidth(3.5)
    assert [fault for fault in faults(figure) if " is on " not in fault] == []


def test_a_legend_keeps_its_type_when_it_moves_and_the_users_own_stays():
    with mpl.rc_context({"font.family": "serif", "font.size": 9}):
        figure = plots.profit_curves(*swept())
    assert figure.axes[0].get_legend()
    figure.set_size_inches(3.5, 3)
    (legend,) = figure.findobj(Legend)
    assert legend in figure.legends
    assert {(text.get_fontname(), text.get_size()) for text in legend.texts} == {("DejaVu Serif", 9)}
    own = figure.axes[0].legend(["mine"])
    figure.set_size_inches(3, 3)
    assert set(figure.findobj(Legend)) == {legend, own}


def test_the_users_settings_come_first_and_the_books_fill_the_rest():
    with mpl.rc_context({"lines.linewidth": 0.7, "axes.grid": True}):
        before = {key: mpl.rcParams[key] for key in ("font.size", "text.parse_math", "figure.figsize")}
        axes = plots.fleet_curves(*swept()).axes[0]
        assert before == {key: mpl.rcParams[key] for key in before}
    assert (axes.lines[0].get_linewidth(), axes.xaxis.get_gridlines()[0].get_visible()) == (0.7, True)
    assert (axes.yaxis.label.get_size(), axes.spines.top.get_visible()) == (11, False)


def test_the_books_style_overrides_the_users():
    with mpl.rc_context(COLUMN | {"font.size": 8}), plots.style():
        figure = plots.profit_curves(*swept())
    label = figure.axes[0].yaxis.label
    assert (*figure.get_size_inches(), label.get_fontname(), label.get_size()) == (5, 4.4, "DejaVu Sans", 11)


def test_a_zones_name_is_not_tex_whatever_the_user_has_set():
    with mpl.rc_context({"text.usetex": True, "axes.formatter.use_mathtext": True}):
        figure = plots.imbalance(mav.Network.from_trips([[0, 1], [2, 0]], labels=[r"$\oops$", "50%"]))
        assert {r"$\oops$", "50%", "0.0"} <= {text.get_text() for text in drawn_texts(figure)}
