"""The chapters on waiting and on recipes, against reference values, closed forms and programs written afresh."""

import ast
import io
import re

import cvxpy as cp
import jupytext
import numpy as np
import pandas as pd
import pytest
from chapter_cells import cells
from scipy.optimize import minimize

import mixedav as mav
from mixedav import star
from mixedav_book import chapters, pictures, show
from mixedav_book.classroom.sheet import Sheet

FIGURE_1 = mav.Market(mav.star_to_complete(3, 0.2), 0.8, 0.97)
FOUR_ZONES = mav.Market(
    mav.Network([[0, 0.5, 0.25, 0.25], [0, 0, 0.5, 0.5], [0.75, 0, 0, 0.25], [0, 1, 0, 0]], [7, 8, 6, 8]), 0.8, 0.977
)
EXPONENTIAL = mav.Market(
    mav.Network([[0, 1, 0], [0.25, 0, 0.75], [0.75, 0.25, 0]], [3, 6, 7]), 0.8, 0.957, 1, mav.Exponential(0.5)
)
PARETO = mav.Market(mav.Network([[0, 1, 0], [0.5, 0, 0.5], [0.5, 0.5, 0]], [1, 6, 7]), 0.8, 0.95, 1, mav.Pareto(0.3, 2))
FIXED_EXAMPLE = re.compile(r"figure_1|causes|manhattan|days")


def code_cells(chapter):
    return [cell for cell in jupytext.reads(chapters.source(chapter), "py:percent").cells if cell.cell_type == "code"]


def functions(chapter, **scope):
    """The chapter's own functions, by name. Nothing else in it is run, so `scope` has the variables that they need."""
    for cell in code_cells(chapter):
        kept = [
            node
            for node in ast.parse(cell.source).body
            if isinstance(node, ast.Import | ast.ImportFrom | ast.FunctionDef)
        ]
        exec(compile(ast.Module(kept, []), chapter, "exec"), scope)
    return scope


def this_run(chapter, monkeypatch, **given):
    """The prose and the results of the cells that depend on the parameters."""
    scope, shown, results = functions(chapter) | chapters.defaults(chapter) | given, [], {}
    monkeypatch.setattr(pictures, "png", lambda *_: "")
    monkeypatch.setattr(show, "display", lambda data, **_: shown.append(data["text/plain"]))
    monkeypatch.setattr(show, "results", results.update)
    for cell in code_cells(chapter):
        is_skipped = {"parameters", "solution"} & set(cell.metadata.get("tags", ()))
        if not is_skipped and not FIXED_EXAMPLE.search(cell.source):
            exec(cell.source, scope)
    return " ".join(shown), results


def whole_chapter(chapter, monkeypatch):
    """All its prose and printed lines as one text, and its tables by the name of their first column."""
    monkeypatch.setattr(pictures, "png", lambda *_: "")
    lines, tables = [], {}
    for bundle in (bundle for cell in cells(chapter) for bundle in cell):
        if "text/csv" in bundle:
            table = pd.read_csv(io.StringIO(bundle["text/csv"]), index_col=0)
            tables[table.index.name] = table
        else:
            lines.append(bundle.get("printed") or bundle.get("text/plain", ""))
    return " ".join(lines), tables


def afresh(market, eta, fleets=("hv", "av"), standing=False):
    """The best profit with waiting and uniform willingness, from the compact form, with no code of the library's.

    With `standing`, the reserve is the vehicles that stay. Those are next period's arrivals in the same zone.
    """
    A, theta = market.network.A, market.network.theta
    h, a, idle_hvs, idle_avs = (cp.Variable(len(A), nonneg=True) for _ in range(4))
    x, z, d = h + idle_hvs, a + idle_avs, h + a
    hvs_stay, avs_stay = (cp.Variable(len(A), nonneg=True) if standing else 0 for _ in range(2))
    steady = [x >= market.beta * (A.T @ h + hvs_stay), z >= A.T @ a + avs_stay]
    steady += [hvs_stay <= idle_hvs, avs_stay <= idle_avs] if standing else []
    lost = sum(map(cp.quad_over_lin, d, hvs_stay + avs_stay if standing else idle_hvs + idle_avs))
    profit = cp.sum(d - cp.square(d) / theta - market.w * x - market.s * z) - eta * lost
    banned = [fleet == 0 for name, fleet in (("hv", x), ("av", z)) if name not in fleets]
    return cp.Problem(cp.Maximize(profit), steady + banned).solve(cp.CLARABEL)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("market", "eta", "expected"),
    [
        (FIGURE_1, 0.01, [0.37777061, 0.37777061, 0.37687077, 0.37671837, 0.37550132]),
        (FOUR_ZONES, 0.005, [3.9659059, 3.9655506, 3.9640158, 3.9353516, 3.9640158]),
        (EXPONENTIAL, 0.005, [1.7195893, 1.7188219, 1.7160519, 1.7137408, 1.715902]),
        (PARETO, 0.005, [1.12755, 1.12755, 1.1243571, 1.1195793, 1.1243571]),
    ],
)
def test_waiting_has_the_reference_values_under_each_rule_and_fleet(market, eta, expected):
    model = mav.Model(market)
    objective = functions("waiting")["with_waiting"](model, eta)
    found = [model.solve(objective, priority=rule).value for rule in ("free", "hv", "av")]
    found += [model.solve(objective, [banned == 0]).value for banned in (model.av_fleet, model.hv_fleet)]
    assert found == pytest.approx(expected, rel=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize(("k", "surcharge"), [(0.97, 0), (0.97, 0.006), (0.955, 0)])
def test_the_weighted_rule_earns_what_local_searches_from_many_starts_do(k, surcharge):
    market = FIGURE_1.replace(k=k)
    A = market.network.A

    def loss(point):
        d, v, share = point.reshape(3, 3)
        vehicles = (market.w * share + market.s * (1 - share)) * (d + v) + surcharge * (1 - share) * v
        return -(d - d**2 - 0.01 * d**2 / v - vehicles).sum()

    def room(point):
        d, v, share = point.reshape(3, 3)
        return np.r_[share * (d + v) - 0.8 * (share * d) @ A, (1 - share) * (d + v) - ((1 - share) * d) @ A]

    rng, limits = np.random.default_rng(0), [(1e-3, 1)] * 6 + [(0, 1)] * 3
    searches = [
        minimize(loss, start, method="SLSQP", bounds=limits, constraints={"type": "ineq", "fun": room}, tol=1e-12)
        for start in np.c_[np.full((6, 3), 0.35), np.full((6, 3), 0.1), rng.random((6, 3))]
    ]
    found, proved = functions("waiting")["weighted"](market, 0.01, surcharge)
    assert proved
    assert found == pytest.approx(-min(search.fun for search in searches if search.success), abs=1e-6)


def test_the_weighted_rule_takes_zones_of_any_size():
    market = mav.examples.one_busy_zone
    found, proved = functions("waiting")["weighted"](market.replace(k=0.7), 0)
    assert (found, proved) == (pytest.approx(mav.solve(market.replace(k=0.7)).profit, abs=2e-6), True)


@pytest.mark.parametrize("seed", range(6))
def test_the_band_closes_at_the_theorems_impatience_and_no_sooner(seed):
    rng = np.random.default_rng(seed)
    network, beta = mav.examples.random_network(4, rng), rng.uniform(0.3, 0.9)
    phi = (network.theta @ network.A / network.theta).max() - 1
    w = 0.5 / (1 + 2 * phi)  # At the closing impatience, a ride costs 0.5.
    market = mav.Market(network, beta, 1, omega=w / (1 - beta))

    for k in 0.95, 1:
        s = k * w
        by_hand = network.theta.sum() * ((1 - s - 2 * s * phi) / 2) ** 2
        both, avs = (afresh(market.replace(k=k), s * phi**2, fleets) for fleets in (("hv", "av"), ("av",)))
        assert [both, avs] == pytest.approx([by_hand, by_hand], rel=1e-6)

    sooner, dear = 0.7 * w * phi**2, market.replace(k=0.9999)
    assert afresh(dear, sooner) > max(afresh(dear, sooner, [fleet]) for fleet in ("hv", "av")) + 1e-6


@pytest.mark.slow
@pytest.mark.parametrize(
    ("n", "xi", "beta", "omega", "eta"), [(3, 0.2, 0.8, 1, 0.01), (3, 0.2, 0.8, 1, 0.05), (6, 0.7, 0.4, 0.9, 0.02)]
)
def test_the_map_and_the_sheet_have_the_band_of_the_whole_star(n, xi, beta, omega, eta):
    market, m = mav.Market(mav.star_to_complete(n, xi), beta, 1, omega), n - 1
    low = functions("waiting", m=m, c1=1 - xi + xi / m, beta=beta, w=market.w)["drivers_come_in"](eta)
    below, above = (
        afresh(market.replace(k=k), eta) - afresh(market.replace(k=k), eta, ["av"]) for k in (low - 1e-3, low + 3e-3)
    )
    assert abs(below) < 1e-7 < above / 5
    values = {"n": n, "xi": xi, "beta": beta, "omega": omega, "k": 1, "impatience": eta}
    assert Sheet("waiting").band(values) == pytest.approx((low, 1))


def test_the_search_finds_the_band_of_theorem_5():
    found = functions("waiting")["band"](lambda k: star.solution(5, 0.6, 0.7, k, 1.5), 0.5, 1.1, within=1e-6)
    assert found == pytest.approx(star.thresholds(5, 0.6, 0.7, 1.5), abs=2e-5)


@pytest.mark.slow
def test_the_sheets_answers():
    sheet = Sheet("waiting")
    answers = sheet.answers(sheet.defaults)
    s = 0.97 * 0.2
    one_zone = afresh(mav.Market(mav.Network([[1]]), 0.8, 0.97), 0.01, ["av"])
    assert [answers["1: rides"], answers["1: cost"]] == pytest.approx([one_zone**0.5, 1 - 2 * one_zone**0.5], abs=1e-6)
    assert s * (1 + answers["1: reserve"]) + 0.01 / answers["1: reserve"] == pytest.approx(answers["1: cost"])
    assert [answers["2: phi"], answers["2: impatience"]] == pytest.approx([0.8, 0.64 * s])
    assert [answers[f"3: {name}"] for name in ("free", "no AVs", "spares")] == pytest.approx(
        [0.3777706, 0.3767184, 0.3776311], abs=1e-6
    )


@pytest.mark.slow
def test_what_waiting_says_of_its_fixed_examples(monkeypatch):
    prose, tables = whole_chapter("waiting", monkeypatch)
    fading, causes, days = tables["impatience"], tables["experiment"], tables["η ($ an hour)"]
    assert list(fading.loc["η = 0"]) == pytest.approx(list(fading.loc["Theorem 5"]), abs=1e-7)
    gaps = fading.loc["Theorem 5"] - fading.iloc[:2]
    assert list(gaps.iloc[0] / gaps.iloc[1]) == pytest.approx([10] * 3, rel=0.3)

    assert list(causes.loc["as it is"]) == pytest.approx([0.377771, 0.377089, 0.376871], abs=1e-6)
    assert list(tables["dispatch"]["profit"][causes.columns]) == pytest.approx(list(causes.loc["as it is"]), abs=1e-6)
    drivers = star.solution(3, 0.2, 0.8, 0.97, fleet="hv").profit
    assert list(causes.loc["no impatience"]) == pytest.approx([drivers] * 3, abs=1e-6)
    avs = 3 * ((1 - 0.194 - 2 * np.sqrt(0.00194)) / 2) ** 2
    assert list(causes.loc["no pile-up"]) == pytest.approx([avs] * 3, abs=1e-6)
    hv, weighted, av = causes.loc["an idle AV costs w"]
    assert [hv, av] == pytest.approx([0.376718, 0.376871], abs=1e-6)
    assert hv + 1e-5 < weighted < av - 1e-5

    assert list(days["AVs"]) == pytest.approx([1910, 2149, 2298], abs=1)
    assert list(days["mean drivers"]) == pytest.approx([2397, 1899, 1158], abs=1)
    assert list(days["time with a rider (%)"].iloc[1:]) == pytest.approx([76, 64], abs=0.5)
    assert (days["gain from mixing (%)"] > 1).all()
    assert days["gain from mixing ($)"].iloc[-1] < days["gain from mixing ($)"].iloc[0]
    assert days["gain from mixing (%)"].iloc[-1] > days["gain from mixing (%)"].iloc[0]

    counted, market = tables["who counts"], FIGURE_1.replace(k=0.95)
    assert list(counted.loc["all idle, η = 0.128"]) == pytest.approx([0] * 3, abs=1e-4)
    for eta in 0.01, 0.128:
        both, *alone = (afresh(market, eta, fleets, standing=True) for fleets in (("hv", "av"), ["hv"], ["av"]))
        free, hv, av = counted.loc[f"those who stay, η = {eta}"]
        assert free == pytest.approx(100 * (both / max(alone) - 1), abs=1e-3)
        assert free > counted.loc[f"all idle, η = {eta}"].iloc[0] + 0.1
        assert hv > av + 0.1

    for said in (
        "band from 0.905 to 0.918",
        "band from 0.947 to 1.000",
        "wφ² = 0.128",
        "v = 0.000, d = 0.420, fare 0.580\nη = 0.01: v = 0.095, d = 0.380, fare 0.580",
        "0.128: drivers add 0.000000, and AVs are 56% busy",
        "HV priority gains 0.00030",
        "weighted gains 0.00000",
        "AV priority gains 0.00000",
        "θ = 0.32: 20.2% of riders are served\nθ = 0.31: 0.0%",
    ):
        assert said in prose


@pytest.mark.slow
@pytest.mark.parametrize(
    ("given", "says"),
    [
        ({"k": 0, "xi": 1}, "AVs alone earn what free dispatch does"),
        ({"k": 1.3, "impatience": 0}, "drivers alone earn what free dispatch does"),
        ({"impatience": 5, "omega": 6}, "nobody is served"),
        ({"n": 100, "k": 0.95}, "Each rule earns between"),
    ],
    ids=str,
)
def test_waiting_at_the_edges(given, says, monkeypatch):
    prose, results = this_run("waiting", monkeypatch, **given)
    assert says in prose
    assert not re.search(r"\b(nan|inf)\b|-0\.0", prose, re.IGNORECASE)
    assert results["proved"]


@pytest.mark.parametrize(
    ("market", "hv_rides", "av_rides"),
    [
        (FIGURE_1, [0.33007, 0.22922, 0.22922], [0.33496, 0.20109, 0.20109]),
        (FOUR_ZONES, [1.99696, 2.31481, 1.59963, 1.89503], [1.33963, 2.53166, 1.60074, 2.00092]),
    ],
)
def test_rivals_have_the_reference_rides(market, hv_rides, av_rides):
    found = functions("recipes")["compete"](market)
    assert [*found.hv_rides, *found.av_rides] == pytest.approx(hv_rides + av_rides, abs=2e-5)


@pytest.mark.parametrize("k", [0.3, 0.7])
def test_one_fleet_for_one_zone_is_as_by_hand(k):
    """Above k = 1/2 the last AV saves a driver in the busy case. Below it, that AV is idle in the quiet case."""
    w = 0.2
    quiet = 0.5 * (1 - (2 * k - 1) * w) / 2
    busy = 1.5 * (1 - 2 * k * w) / 2
    found = functions("recipes")["hedge"](mav.Market(mav.Network([[1]]), 0.8, k))
    assert found.av_fleet.sum() == pytest.approx(quiet if k > 0.5 else busy, abs=1e-5)


@pytest.mark.slow
def test_the_check_of_the_hedged_fleet_would_catch_the_plan_for_the_mean(monkeypatch):
    source = chapters.source("recipes").replace("hedged = hedge(market)", "hedged = hedge(market, avs=0.185)")
    monkeypatch.setattr(chapters, "source", lambda *_: source)
    with pytest.raises(AssertionError):
        this_run("recipes", monkeypatch)


@pytest.mark.slow
def test_what_recipes_says_of_its_fixed_examples(monkeypatch):
    prose, _ = whole_chapter("recipes", monkeypatch)
    for said in (
        "the platform earns 0.2071 and the maker 0.2059. One firm earns 0.4649",
        "Riders then lose",
        "known: av-only when it is low, av-only when high\nif it is not: av-only when it is low, mixed when high",
        "HV priority: 1.60050, by pieces 1.60050\nweighted: 1.59485, by pieces 1.59485\nAV priority: 1.59135, by",
        "The worst rule, AV priority, earns 0.572% less than HV priority",
        "k = 2.9: h = 0.3933, a = 0.0133\nk = 3.1: h = 0.4000, a = 0.0000",
    ):
        assert said in prose
    assert re.search(r"0\.5: one firm is av-only; .* [1-9]\d%\nk = 1\.2: one firm is hv-only; .* [1-9]\d%", prose)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("given", "says"),
    [
        ({"k": 0, "n": 100, "cap": 0}, "The three rules earn the same"),
        ({"k": 1000, "cap": 1}, "Only the platform works"),
        ({"omega": 4.99, "k": 1}, "both gain by joining"),
        ({"xi": 1, "k": 0.5}, "the platform should buy"),  # Many fleets tie.
        ({"omega": 5, "k": 1}, "neither firm serves anyone"),
    ],
    ids=str,
)
def test_recipes_at_the_edges(given, says, monkeypatch):
    prose, results = this_run("recipes", monkeypatch, **given)
    assert says in prose
    assert not re.search(r"\b(nan|none|inf)\b|-0\.0", prose, re.IGNORECASE)
    assert results["platform_profit"] + results["maker_profit"] <= results["one_firm_profit"] + 1e-7
