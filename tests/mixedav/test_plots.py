"""What the figures draw, read back from their axes."""

import numpy as np
import pytest

import mixedav as mav
from mixedav import day, examples, plots

MARKET = examples.hv_priority_wins


def texts(figure):
    return [text.get_text() for axes in figure.axes for text in (axes.title, *axes.texts)]


@pytest.mark.parametrize("points", [5, 8, 12])
def test_no_gain_is_drawn_outside_the_band(points):
    low, high = band = mav.thresholds(MARKET)
    figure = plots.profit_curves(mav.sweep(MARKET, band.grid(points)), band)
    k, gain = figure.axes[1].lines[0].get_data()
    outside = np.r_[np.linspace(k[0], low, 50), np.linspace(high, k[-1], 50)]
    assert np.interp(outside, k, gain).max() < 1e-6 < 0.1 < gain.max()


def test_rounding_is_not_magnified_into_a_gain():
    market = mav.Market(mav.star_to_complete(3, 0), 0.8, 1)
    band = mav.thresholds(market)
    table = mav.sweep(market, band.grid(6))
    gain = plots.profit_curves(table.assign(profit=table["profit"] * (1 + 1e-8)), band).axes[1]
    assert gain.lines[0].get_ydata().max() < 0.01 * gain.get_ylim()[1]


def test_a_few_vehicles_do_not_read_as_none():
    result = mav.solve(MARKET.replace(omega=6, k=0.8333))
    titles = [axes.get_title() for axes in plots.flows(result).axes]
    assert titles[0] == "no HVs in all"
    assert float(titles[1].removesuffix(" AVs in all")) == pytest.approx(result.av_fleet.sum(), rel=0.01)


def test_a_figure_can_be_drawn_again_in_place():
    first, second = (mav.solve(MARKET.replace(k=k)) for k in (0.5, 1.5))
    figure = plots.flows(first)
    assert plots.flows(second, onto=figure) is figure
    assert texts(figure) == texts(plots.flows(second)) != texts(plots.flows(first))


def test_each_share_stands_in_its_row_and_column():
    market = examples.rules_differ_by_a_fifth
    entries = {text.get_position(): text.get_text() for text in plots.network_and_matrix(market).axes[1].texts}
    assert [[float(entries[j, i]) for j in range(4)] for i in range(4)] == market.network.A.tolist()
    assert {"100", "β = 0.25, k = 0.65, ω = 1"} <= set(entries.values())


@pytest.mark.parametrize("zones", [3, 30])
def test_a_changed_model_is_drawn_without_pay(zones):
    market = mav.Market(examples.random_network(zones, 0), 0.8, 0.5)

    def labels(result):
        figure = plots.by_zone(result)
        return {*texts(figure), *(axis.get_label_text() for axes in figure.axes for axis in (axes.xaxis, axes.yaxis))}

    assert labels(mav.solve(market)) - labels(mav.Model(market).solve()) == {"pay per ride", "no driver\nworks"}


@pytest.mark.parametrize("k", [0.5, 1.5])
def test_a_changed_models_flows_read_like_the_optimums(k):
    market = MARKET.replace(k=k)
    changed, plain = plots.flows(mav.Model(market).solve()), plots.flows(mav.solve(market))
    assert texts(changed) == texts(plain)
    assert [len(axes.patches) for axes in changed.axes] == [len(axes.patches) for axes in plain.axes]


def test_a_changed_day_is_drawn_by_period():
    outcome = day.Model(day.Market(day.City([[[100]], [[20]]], [[30]], period=120))).solve()
    _, axes = plots.new_figure()
    plots.fleets_by_period(axes, outcome)
    assert axes.patches[-1].get_data().values == pytest.approx(outcome.av_fleet + outcome.hv_fleet)
