"""The notebook for a planner's memo: each policy against a closed form or the library's other solver."""

import io

import jupytext
import numpy as np
import pandas as pd
import pytest
from chapter_cells import cells

from mixedav import day
from mixedav_book import chapters, pictures, show

DISTRICTS = {"zones": 3, "period": 180, "k": 0.6}


@pytest.fixture
def run(monkeypatch):
    """Run on `city` or Manhattan. Return the results, and what each cell shows."""

    def run(city=None, **given):
        results = {}
        with monkeypatch.context() as patch:
            patch.setattr(pictures, "png", lambda *_: "")
            patch.setattr(show, "results", results.update)
            if city:
                patch.setattr(day, "manhattan", lambda *_: city)
            shown = list(cells("scenario", **given))
        return results, shown

    return run


def tables(shown):
    texts = (bundle["text/csv"] for cell in shown for bundle in cell if "text/csv" in bundle)
    return {table.index.name: table for table in (pd.read_csv(io.StringIO(text), index_col=0) for text in texts)}


def results_of(plan):
    driving = plan.market.city.minutes / 60 * (1 - np.eye(plan.market.city.n))
    return {
        "profit": plan.profit,
        "avs": plan.av_fleet.mean(),
        "drivers": plan.hv_fleet.mean(),
        "rides": plan.demand.sum(),
        "mean_fare": plan.revenue / plan.demand.sum(),
        "empty_hours": (driving * (plan.hv_moves + plan.av_moves)).sum(),
        "riders_surplus": plan.consumer_surplus,
    }


@pytest.mark.parametrize(
    ("policy", "changes", "fleet"),
    [
        ({}, {}, "mixed"),
        ({"permits": 1e6}, {}, "mixed"),
        ({"permits": 0}, {}, "hv"),
        ({"area": []}, {}, "hv"),
        ({"area": list(day.manhattan(180, 3).labels)}, {}, "mixed"),
        ({"floor": 1.2}, {"wage": 30, "k": 0.5}, "mixed"),
    ],
    ids=str,
)
def test_what_the_librarys_own_solver_can_also_solve(policy, changes, fleet, run):
    market = day.calibrate(day.manhattan(180, 3), k=0.6, fares="pair").replace(**changes)
    found, expected = run(**DISTRICTS, **policy)[0], results_of(day.solve(market, fleet))
    # A plan drives least for its own split of tied rides between the fleets. A Model chooses that split too.
    assert 0.99 < found.pop("empty_hours") / expected.pop("empty_hours") < 1 + 1e-4
    assert found == pytest.approx(expected, rel=1e-4, abs=1e-2)


def at_cost(cost):
    """The rides and the profit in an hour from 100 observed rides of an hour, at the default fare and wage."""
    rides = 100 * (71 - cost) / (71 - 25)
    return rides, rides * (71 - cost) / 2


def test_permits_a_floor_and_an_area_together_where_nobody_waits(run):
    islands = day.City(np.tile(100 * np.eye(2), (24, 1, 1)), np.full((2, 2), 60), labels=["in", "out"])
    found, shown = run(islands, permits=40, floor=1.2, area="in")
    rides, profit = at_cost(30)
    expected = {"profit": 24 * (2 * profit + 40 * (30 - 19.5)), "avs": 40, "drivers": 2 * rides - 40}
    expected |= {"rides": 48 * rides, "mean_fare": 50.5, "empty_hours": 0, "riders_surplus": 24 * profit}
    assert found == pytest.approx(expected, rel=1e-5, abs=1e-3)
    assert tables(shown)["from district"]["by AV (%)"].tolist() == pytest.approx([4000 / rides, 0], abs=1e-3)


@pytest.mark.parametrize("area", [[7], "7 and 1 more"], ids=str)
def test_a_ride_that_leaves_the_area_needs_a_driver(area, run):
    trips = np.tile([[100, 100], [100, 0]], (24, 1, 1))
    city = day.City(trips, np.full((2, 2), 60), labels=["7 and 1 more", 9], members=[[7, 8], [9]])
    found, _ = run(city, area=area)
    assert (found["avs"], found["drivers"]) == pytest.approx((at_cost(19.5)[0], 200), rel=1e-5)


def test_a_charge_is_paid_on_the_way_back(run):
    street = day.City(np.tile([[0, 100], [0, 0]], (24, 1, 1)), np.full((2, 2), 60))
    found, _ = run(street, k=0.2, charge=4)
    rides, profit = at_cost(5 + 5 + 4)
    assert (found["profit"], found["empty_hours"]) == pytest.approx((24 * profit, 24 * rides), rel=1e-5)


@pytest.mark.parametrize("parked", [0.5, 1])
def test_a_parked_av_saves_through_the_quiet_hours(parked, run):
    rush = day.City(np.reshape([100] + [0] * 23, (24, 1, 1)), [[60]])
    found, _ = run(rush, k=0.04, parked=parked, charge=9)
    rides, profit = at_cost(1 + 23 * (1 - parked))
    assert (found["avs"], found["profit"]) == pytest.approx((rides, profit), rel=1e-3)


def test_scale_multiplies_all_but_the_fare_and_permits_are_the_citys(run):
    small, large = run(**DISTRICTS, permits=5, scale=0.01)[0], run(**DISTRICTS, permits=500)[0]
    assert large["avs"] == pytest.approx(500)
    assert {name: value * (1 if name == "mean_fare" else 100) for name, value in small.items()} == pytest.approx(
        large, rel=1e-3
    )


def test_nobody_is_served(run):
    found, shown = run(**DISTRICTS | {"k": 9, "floor": 9})
    assert found == dict.fromkeys(found, 0) | {"mean_fare": None}
    assert "Nobody is served" in str(shown)


def test_an_unknown_district_is_refused_with_the_choices_where_the_file_is_read(run):
    with pytest.raises(ValueError, match=r"none called 'Oz'\. The districts are '.+', '.+', '.+'\."):
        run(**DISTRICTS, area="Oz")
    notebook = jupytext.reads(chapters.source("scenario"), "py:percent")
    assert "reads-file" in next(cell for cell in notebook.cells if "raise ValueError" in cell.source).metadata["tags"]


def test_the_assumptions_are_the_same_under_any_policy(run):
    notebook = jupytext.reads(chapters.source("scenario"), "py:percent")
    tags = [cell.metadata["tags"] for cell in notebook.cells if cell.cell_type == "code"][2:]
    policy = {"permits": 7, "area": [day.manhattan(180, 3).labels[0]], "charge": 3, "floor": 1.1, "parked": 0.2}
    plain, changed = (
        [cell for cell, tagged in zip(run(**DISTRICTS, **given)[1], tags, strict=True) if "assumptions" in tagged]
        for given in ({}, policy)
    )
    assert plain == changed
    zones = "; ".join(tables(plain)["district"]["its zones"]).split("; ")
    assert sorted(zones) == sorted(day.manhattan().labels)


def test_names_too_many_to_print_are_all_saved(run):
    names = [f"<b>Station number {i} of the line" for i in range(200)]
    city = day.City(np.ones((24, 2, 2)), np.full((2, 2), 20), labels="ab", members=[names[:150], names[150:]])
    _, shown = run(city)
    assert tables(shown)["zone"]["district"].to_dict() == dict(
        zip(names, [names[0]] * 150 + [names[150]] * 50, strict=True)
    )
    page = "".join(bundle.get("text/html", "") for cell in shown for bundle in cell)
    assert 20 < page.count("&lt;b&gt;Station") < 100
    assert "<b>" not in page
