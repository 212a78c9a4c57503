"""What the chapters on the paper say, with other parameters."""

import itertools
import re

import pytest
from chapter_cells import cells, quicker  # noqa: F401


@pytest.mark.parametrize(
    ("chapter", "given", "says"),
    [
        ("model", {"k": 0, "beta": 0.999}, "regime is av-only"),
        ("model", {"k": 0}, "every zone has the same fare"),
        ("model", {"omega": 10}, "serves nobody"),
        ("model", {"omega": 6, "k": 1.5}, "No fare covers a driver, who costs 1.2 a period"),
        ("model", {"omega": 4.999}, "up to k = 0.999977, and drivers alone from k = 0.999982"),
        ("formulations", {"n": 50, "xi": 0, "beta": 0.25, "hours": [3, 4]}, "six profits agree"),
        ("priority", {"k": 0, "beta": 0.999}, "All rules earn the same"),
        ("priority", {"willingness": "uniform:0.1"}, "no fare covers the cost of a vehicle"),
        ("theorem5", {"xi": 0, "k": 0}, "band is empty: AVs are used up to k = 0.9000"),
        ("theorem5", {"xi": 1, "n": 50}, "band is empty: AVs are used up to k = 1.0000"),
        ("theorem5", {"omega": 2}, "mixed from k = 0.9505 to k = 0.9693"),
        ("theorem5", {"omega": 10}, "nobody is served, since"),
        ("theorem5", {"omega": 5, "k": 1}, "an AV costs 1, so neither fleet works"),
        ("theorem5", {"omega": 10, "k": 0.5}, "an AV costs 1, so neither fleet works"),
        ("priority", {"k": 0.9}, "largest loss against free dispatch"),
        ("model", {"willingness": "pareto:1,2"}, "regime is mixed"),
    ],
    ids=str,
)
def test_prose_at_the_edges(chapter, given, says):
    bundles = list(itertools.chain.from_iterable(cells(chapter, **given)))
    prose = " ".join(b.get("printed") or b.get("text/plain", "") for b in bundles if "text/csv" not in b)
    assert says in prose
    assert not re.search(r"\b(nan|inf)\b|\b0\.00%|within \d\d", prose)


def test_the_most_that_a_rule_can_cost():
    printed = "".join(shown[-1]["printed"] for shown in cells("priority"))
    reached, bound = re.search(r"one fleet loses (.*)%\n.* more than (.*)%", printed).groups()
    assert 0.458 <= float(reached) <= float(bound) <= 0.459
