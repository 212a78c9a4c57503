"""Which runs a study has: each scenario at each point of a grid. Every value is checked before anything runs."""

import itertools
import math
import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Any, NamedTuple

from mixedav_book import chapters, settings
from mixedav_book.parameter_file import ParameterFile
from mixedav_book.parameters import Values

MOST_RUNS = 10_000
_NUMBER = r"\s*(-?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d{1,3})?)"
_RANGE = re.compile(f"{_NUMBER}:{_NUMBER}(?::{_NUMBER})?")


class Run(NamedTuple):
    scenario: str | None
    values: Values  # A checked value for each of the chapter's parameters.


@dataclass
class Plan:
    chapter: str
    runs: list[Run]
    grid: list[str]  # The parameters of the grid.
    scenarios: dict[str, list[str]]  # The parameters that each scenario sets.

    @property
    def varied(self) -> list[str]:
        return list(dict.fromkeys(itertools.chain(self.grid, *self.scenarios.values())))

    def record(self, folder: Path) -> str:
        """The parameter file that repeats the study."""
        runs = [Run(run.scenario, settings.portable(run.values, folder)) for run in self.runs]
        vary = {name: _distinct([run.values[name] for run in runs]) for name in self.grid}
        scenarios = {s: {name: values[name] for name in self.scenarios[s]} for s, values in runs if s is not None}
        shared: Values = {}
        for scenario, values in runs:
            own = self.grid + self.scenarios.get(scenario or "", [])
            shared |= {name: value for name, value in values.items() if name not in own}
        parts = {key: part for key, part in {"vary": vary, "scenarios": scenarios}.items() if part}
        return settings.record({self.chapter: shared}, (settings.digest(run.values) for run in self.runs), parts)


def planned(chapter: str, given: Values, vary: Sequence[Sequence[str]], stored: ParameterFile) -> Plan:
    """The command's `given` values and `vary` lists override the file's. A scenario overrides any shared value."""
    shared = settings.chosen([chapter], given, stored)[chapter]
    grid = _grid(chapter, given, vary, stored)
    scenarios = {name: stored.beside(values) for name, values in stored.scenarios.items()}
    if not grid and not scenarios:
        raise ValueError("A study needs --vary NAME V1 V2 ..., or a parameter file with vary: or scenarios:.")
    if "results(" not in chapters.source(chapter):
        raise ValueError(f"{chapter} records no results. Add a cell such as show.results(profit=result.profit).")
    _require_few(math.prod(map(len, grid.values())) * max(len(scenarios), 1))

    runs = []
    for scenario, own in scenarios.items() or [(None, dict[str, Any]())]:
        try:
            settings.require_declared(own, [chapter])
            if both := own.keys() & grid.keys():
                raise ValueError(f"{', '.join(both)} is set, but is also varied. Do one or the other.")
            for point in itertools.product(*grid.values()):
                values = shared | own | dict(zip(grid, point, strict=True))
                runs.append(Run(scenario, settings.completed(chapter, values)))
        except ValueError as error:
            raise ValueError(f"In the scenario {scenario!r}: {error}" if scenario else error) from None
    if len(distinct := _distinct(runs)) < len(runs):
        warnings.warn("A value is listed twice, and is run once.", stacklevel=2)
    if "file" not in given:
        settings.warn_of_changed_tables(stored, (run.values for run in distinct))
    return Plan(chapter, distinct, list(grid), {name: list(own) for name, own in scenarios.items()})


def _grid(chapter: str, given: Values, vary: Sequence[Sequence[str]], stored: ParameterFile) -> dict[str, list[Any]]:
    """Each varied parameter's values, with ranges written out."""
    names = [name for name, *_ in vary]
    if twice := [name for name in names if name in given or names.count(name) > 1]:
        raise ValueError(f"{twice[0]} is given twice. List all of its values after one --vary, with no -p.")
    lists = {name: values for name, values in stored.vary.items() if name not in given}
    lists |= {name: values for name, *values in vary}
    settings.require_declared(lists, [chapter])
    grid = {}
    for name, values in lists.items():
        if values in (None, []):
            raise ValueError(f"{name} is varied, but has no values. Write them as in --vary k 0.8 0.9, or 0.8:1:0.05.")
        values = values if isinstance(values, list) else [values]
        if name == "file":
            grid[name] = [stored.beside({name: value})[name] for value in values]
        elif isinstance(chapters.defaults(chapter)[name], str | list):
            grid[name] = values
        else:
            grid[name] = [step for value in values for step in _written_out(name, value)]
    return grid


def _written_out(name: str, value: Any) -> list[Any]:
    """The values of FIRST:LAST:STEP, which has both ends and by default a step of 1. Any other value is itself."""
    if not (parts := _RANGE.fullmatch(str(value))):
        return [value]
    first, last, step = map(Decimal, parts.groups("1"))  # In floats, 0.1 + 0.2 is not 0.3.
    if not step or (last - first) / step < 1:
        raise ValueError(f"The range {value} of {name} has no second value. Write FIRST:LAST:STEP, as in 0.8:1:0.05.")
    _require_few(count := int((last - first) / step) + 1)
    return [str(first + number * step) for number in range(count)]


def _require_few(runs: int) -> None:
    if runs > MOST_RUNS:
        raise ValueError(f"That makes {runs:,} runs or more, but the limit is {MOST_RUNS:,}. Take fewer values.")


def _distinct(items: list[Any]) -> list[Any]:
    return list({repr(item): item for item in items}.values())
