"""The chapters' own code, run cell by cell in this process, with other parameters."""

import ast
import contextlib
import io

import jupytext
import pytest

import mixedav as mav
from mixedav_book import chapters, pictures, show

QUICK = {"samples": 2, "nodes": 1, "riders": 300}
SOLVED = {}


@pytest.fixture(autouse=True)
def quicker(monkeypatch):
    """Draw small, draw only each slider's two ends, and solve no market twice."""
    png, slider = pictures.png, show.slider

    def remembered(function):
        def call(market, *rest, **options):
            network = market.network
            key = function, network.trips.tobytes(), network.labels, repr((market, rest, options))
            return SOLVED.get(key) or SOLVED.setdefault(key, function(market, *rest, **options))

        return call

    def ends(draw, controls, start, caption):
        slider(draw, {name: [values[0], values[-1]] for name, values in controls.items()}, [0] * len(start), caption)

    monkeypatch.setattr(pictures, "png", lambda figure, *_: png(figure, 20))
    monkeypatch.setattr(show, "slider", ends)
    for module, names in (mav, "solve thresholds"), (mav.paper, "convex_hv convex_av weighted_relaxation exact_bounds"):
        for name in names.split():
            monkeypatch.setattr(module, name, remembered(getattr(module, name)))


def cells(chapter, **given):
    """Yield what each code cell displays, as a list of bundles, after the one that shows the parameters."""
    values = chapters.defaults(chapter)
    scope = values | {name: value for name, value in QUICK.items() if name in values} | given
    for cell in jupytext.reads(chapters.source(chapter), "py:percent").cells:
        if cell.cell_type != "code" or "parameters" in cell.metadata.get("tags", ()):
            continue
        shown, tree = [], ast.parse(cell.source)
        last = tree.body.pop().value if isinstance(tree.body[-1], ast.Expr) else ast.parse("None", mode="eval").body
        with pytest.MonkeyPatch.context() as patch, contextlib.redirect_stdout(io.StringIO()) as printed:
            patch.setattr(show, "display", lambda data, shown=shown, **_: shown.append(data))
            exec(compile(tree, chapter, "exec"), scope)
            result = eval(compile(ast.Expression(last), chapter, "eval"), scope)
        if "show.parameters(" not in cell.source:
            yield [*shown, {"printed": printed.getvalue() + ("" if result is None else repr(result))}]
