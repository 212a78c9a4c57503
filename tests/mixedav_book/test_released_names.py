"""Saved notebooks, students' sheets and scripts reach the book's builder by these names."""

import subprocess
import sys

import mixedav as mav
import mixedav_book.show


def test_the_forwarded_names():
    from mixedav.compendium import show
    from mixedav.compendium.parameters import as_willingness

    assert as_willingness("pareto:0.3,2") == mav.Pareto(0.3, 2)
    for name in ("figure", "lab_link", "live", "notes", "parameters", "slider", "table", "text", "warned"):
        assert getattr(show, name) is getattr(mixedav_book.show, name)


def test_every_public_name_of_the_model_loads():
    assert [name for name in mav.__all__ if getattr(mav, name) is None or name not in dir(mav)] == []
    assert (mav.solve.__module__, mav.manhattan.__module__) == ("mixedav.solvers", "mixedav.data.manhattan")
    assert not hasattr(mav, "missing")


def test_the_command_loads_no_numerical_library_for_a_run():
    code = "import sys; from mixedav_book import build, cli, settings; "
    code += "settings.resolve(['manhattan'], {}); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert "mixedav_book.pages" in loaded
    assert {"pandas", "scipy", "matplotlib", "cvxpy"}.isdisjoint(loaded)
