"""Which runs a study has, and what is refused before any of them starts."""

import pytest

from mixedav_book import chapters, parameter_file, settings
from mixedav_book.study.plan import planned

# A study's record in format 2, as users have stored it. Every later version must read it.
FORMAT_2 = """\
# Pass this file to --params to repeat the run.
format: 2
permits: null
zones: 3
vary:
  wage:
  - 22.0
  - 25.0
scenarios:
  today: {}
  'no':
    permits: 500.0
    area:
    - Midtown (1, 2)
"""


@pytest.fixture
def plan(tmp_path):
    def plan(chapter, vary="", text=None, **given):
        file = text and tmp_path / "p.yaml"
        if file:
            file.write_text(text, encoding="utf-8")
        lists = [part.split() for part in vary.split(";") if part]
        return planned(chapter, given, lists, parameter_file.load(file))

    return plan


def column(plan, name):
    return [run.values[name] for run in plan.runs]


def test_a_grid_has_every_combination_in_order(plan):
    grid = plan("theorem5", "beta 0.6 0.7; n 3 10", k="0.93")
    assert [(v["beta"], v["n"], v["k"], v["xi"]) for _, v in grid.runs] == [
        (beta, n, 0.93, 0.2) for beta in (0.6, 0.7) for n in (3, 10)
    ]


@pytest.mark.parametrize(
    ("vary", "values"),
    [
        ("k 0.1:0.4:0.1", [0.1, 0.2, 0.3, 0.4]),
        ("k 1:0:-0.5 2", [1, 0.5, 0, 2]),
        ("k 0:1:0.3", [0, 0.3, 0.6, 0.9]),
        ("k 1e-3:3e-3:1e-3", [0.001, 0.002, 0.003]),
        ("n 3:5", [3, 4, 5]),
    ],
)
def test_a_range_has_the_decimals_that_were_meant(vary, values, plan):
    name, *words = vary.split()
    assert column(plan("theorem5", vary), name) == values
    assert column(plan("theorem5", text=f"vary:\n  {name}: [{', '.join(words)}]"), name) == values


def test_values_with_colons_and_commas_of_their_own(plan):
    assert column(plan("manhattan", "willingness uniform:2 pareto:1,2"), "willingness") == ["uniform:2", "pareto:1,2"]
    assert column(plan("manhattan", "hours 7,10 16-19"), "hours") == [[7, 10], [16, 19]]


def test_the_command_overrides_the_file_and_a_scenario_overrides_both(plan):
    text = "xi: 0.5\nvary: {n: [3, 4], k: [0.1, 0.2]}\nscenarios: {a: , b: {beta: 0.6}}"
    study = plan("theorem5", "n 7", text, k="0.3", beta="0.9")
    assert [(name, v["n"], v["k"], v["xi"], v["beta"]) for name, v in study.runs] == [
        ("a", 7, 0.3, 0.5, 0.9),
        ("b", 7, 0.3, 0.5, 0.6),
    ]


def test_only_the_runs_need_to_be_valid(plan):
    assert column(plan("scenario", "wage 10 15", fare="20"), "wage") == [10, 15]


@pytest.mark.parametrize(
    ("chapter", "vary", "text", "message"),
    [
        ("theorem5", "", None, "needs --vary"),
        ("theorem5", "betta 0.5", None, "did you mean beta"),
        ("theorem5", "beta 0.5 0.6 1.5", None, "but is 1.5"),
        ("theorem5", "beta", None, "has no values"),
        ("theorem5", "k 1; k 2", None, "given twice"),
        ("theorem5", "k 0:1:0", None, "no second value"),
        ("theorem5", "k 0.6:0.9", None, "no second value"),
        ("theorem5", "k 1:0:0.1", None, "no second value"),
        ("theorem5", "k 0:1:1e-300", None, "the limit is 10,000"),
        ("theorem5", "k 0:1:0.001; xi 0:1:0.001", None, "1,002,001 runs"),
        ("scenario", "wage 25 50", None, "fare must exceed wage"),
        ("theorem5", "", "scenarios: {a: {beta: 2}}", "In the scenario 'a': beta must be"),
        ("theorem5", "", "scenarios: {a: {wage: 2}}", "has no parameter wage"),
        ("theorem5", "k 1 2", "scenarios: {a: {k: 2}}", "also varied"),
        ("theorem5", "", "scenarios: [a, b]", "scenario names"),
        ("theorem5", "", "vary: [k]", "'vary' must hold"),
    ],
)
def test_what_is_refused(chapter, vary, text, message, plan):
    with pytest.raises(ValueError, match=message):
        plan(chapter, vary, text)


def test_a_value_that_is_listed_twice(plan):
    with pytest.warns(UserWarning, match="listed twice"):
        assert column(plan("theorem5", "k 0.5 0.50 1"), "k") == [0.5, 1]


def test_format_2_opens_and_a_record_repeats_its_study(plan, tmp_path):
    study = plan("scenario", text=FORMAT_2)
    assert [(name, v["wage"], v["permits"], v["area"]) for name, v in study.runs] == [
        *(("today", wage, None, None) for wage in (22, 25)),
        *(("no", wage, 500, ["Midtown (1, 2)"]) for wage in (22, 25)),
    ]
    assert plan("scenario", text=study.record(tmp_path)) == study


def test_a_run_says_that_it_does_not_vary(tmp_path):
    (tmp_path / "p.yaml").write_text(FORMAT_2)
    with pytest.warns(UserWarning, match="Only mixedav study"):
        values = settings.resolve(["scenario"], {}, tmp_path / "p.yaml")
    assert values["scenario"] == chapters.defaults("scenario") | {"zones": 3}
