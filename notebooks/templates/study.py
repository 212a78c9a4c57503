# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # A study's tables and figures
#
# `mixedav study` executes this notebook once its runs have ended, and makes its page from what the cells show.

# %% tags=["parameters"]
saved = "study.json"

# %%
import json
import math
import textwrap
from pathlib import Path

import matplotlib
import numpy as np
import pandas as pd
from IPython.display import display
from matplotlib.colors import ListedColormap
from matplotlib.patches import Patch
from mixedav import plots
from mixedav_book import show, tables
from mixedav_book.latex import heading

study = json.loads(Path(saved).read_bytes())
runs = study["runs"]
scenarios = list(dict.fromkeys(run["scenario"] for run in runs))
varied = list(runs[0]["values"])
results = list(dict.fromkeys(name for run in runs for name in run["results"]))


def is_number(value):
    return isinstance(value, int | float) and not isinstance(value, bool)


def spelled(value):
    """A parameter's value, or a result that is no number, as short text."""
    if isinstance(value, list):
        return ", ".join(map(spelled, value))
    if isinstance(value, bool):
        return "yes" if value else "no"
    return (
        "none"
        if value is None
        else f"{value:.12g}"
        if is_number(value)
        else str(value)
    )


def levels(name):
    """A varied parameter's values, in their order. Numbers are sorted."""
    found = list(
        {repr(run["values"][name]): run["values"][name] for run in runs}.values()
    )
    return sorted(found) if all(map(is_number, found)) else found


def numbers(some_runs, result):
    values = [run["results"].get(result) for run in some_runs]
    return np.array(
        [value if is_number(value) else np.nan for value in values], float
    )


def words(result):
    """The distinct values of a result that is not a number."""
    values = (run["results"].get(result) for run in runs)
    said = (spelled(v) for v in values if v is not None and not is_number(v))
    return list(dict.fromkeys(said))


numeric = [name for name in results if not np.isnan(numbers(runs, name)).all()]
proofs = [name for name in results if name.split("_")[-1] == "proved"]
verbal = [name for name in results if name not in numeric + proofs and words(name)]
drawable = [name for name in results if name in numeric + verbal]
axes_of_grid = [name for name in study["grid"] if len(levels(name)) > 1]

# %% [markdown]
# ## The tables
#
# The first is only saved, as `study.csv`. A result is marked if its name is already that of another column.


# %%
def frame(columns):
    """A table from (heading, values) pairs. The first is its index."""
    named = {}
    for name, values in columns:
        while name in named:
            name += " (result)"
        named[name] = values
    return pd.DataFrame(named).set_index(next(iter(named)))


def exact(values):
    cells = [spelled(v) if isinstance(v, list | dict) else v for v in values]
    return pd.Series(cells, dtype=object)


named = (
    [("scenario", [run["scenario"] for run in runs])] if scenarios != [None] else []
)
whole = frame(
    named
    + [(name, exact(run["values"][name] for run in runs)) for name in varied]
    + [(name, exact(run["results"].get(name) for run in runs)) for name in results]
    + [("status", [run["status"] for run in runs])]
    + [("note", [" ".join(" ".join(run["notes"]).split()) for run in runs])]
)
display(
    {"text/csv": tables.csv(whole)}, metadata={"mixedav": {"name": "all"}}, raw=True
)


# %%
def decimals(values):
    """Enough for five significant digits, and for the largest difference to show."""
    largest, spread = (
        np.nanmax(np.abs(values)),
        np.nanmax(values) - np.nanmin(values),
    )
    if not largest or not np.any(values[~np.isnan(values)] % 1):
        return 0
    needed = 4 - math.floor(math.log10(largest)) - (largest >= 1000)
    if spread > 1e-7 * largest:
        needed = max(needed, 1 - math.floor(math.log10(spread)))
    return max(needed, 0)


def shown(result):
    if not words(result):
        return numbers(runs, result)
    return [spelled(run["results"].get(result, "–")) for run in runs]


keys = named + [
    (heading(name), [spelled(run["values"][name]) for run in runs])
    for name in varied
]
doubtful = [run for run in runs if run["status"] != "ok"]
status = [("status", [run["status"] for run in runs])] if doubtful else []
table = frame(keys + [(heading(name), shown(name)) for name in drawable] + status)
digits = {
    name: decimals(values.to_numpy())
    for name, values in table.select_dtypes(float).items()
}

show.text("## Results")
if doubtful:
    failed = sum(run["status"] == "failed" for run in runs)
    show.text(
        f"**Of {len(runs):,} runs, {failed:,} failed and {len(doubtful) - failed:,} gave",
        "results that are not proved optimal.** In a figure, the first kind is left",
        "out and the second is marked ×.",
    )
show.table(table, "results", digits, rows=len(table))
if notes := list(dict.fromkeys(note for run in runs for note in run["notes"])):
    show.notes(notes[:10] + ["The rest are in study.csv."] * (len(notes) > 10))

# %%
if len(scenarios) > 1 and numeric:
    points = len(runs) // len(scenarios)  # Each scenario has the same grid.
    changes = []
    for name in numeric:
        values = numbers(runs, name)
        first = np.tile(values[:points], len(scenarios))
        change = (
            100 * (values - first) / np.abs(np.where(first == 0, np.nan, first))
        )
        changes.append((heading(name), change))
    grid = [
        (heading(n), [spelled(run["values"][n]) for run in runs])
        for n in axes_of_grid
    ]
    changed = frame(named + grid + changes + status)[points:]
    show.text("## Change from the first scenario, in percent")
    show.table(changed, "changes", dict.fromkeys(changed, 2), rows=len(changed))

# %% [markdown]
# ## The figures
#
# Each is as wide as a journal's column. A parameter that a figure does not show stays at its first value.

# %%
PALETTE = [
    "#0072B2",
    "#D55E00",
    "#009E73",
    "#CC79A7",
    "#E69F00",
    "#56B4E9",
    "#555555",
]
REGIMES = {"av-only": "av", "hv-only": "hv", "mixed": "mixed"}


def label(text, width=22):
    return textwrap.fill(
        textwrap.shorten(text, 3 * width, placeholder="…") or " ", width
    )


def slice_along(names, scenario):
    """The runs of a scenario in which the rest of the grid is as in the first run."""
    held = {n: runs[0]["values"][n] for n in axes_of_grid if n not in names}
    chosen = [
        run
        for run in runs
        if run["scenario"] == scenario
        and all(run["values"][n] == v for n, v in held.items())
    ]
    return chosen, "".join(
        f", at {heading(n)} = {spelled(v)}" for n, v in held.items()
    )


def places(axis, name, some_runs, evenly=False):
    """Where the runs lie along an axis, which is labelled for the parameter."""
    steps, values = levels(name), [run["values"][name] for run in some_runs]
    axis.set_label_text(heading(name))
    if all(map(is_number, steps)) and not evenly:
        if all(isinstance(step, int) for step in steps):
            axis.get_major_locator().set_params(integer=True)
        return np.array(values)
    ticks = range(0, len(steps), math.ceil(len(steps) / 6))
    axis.set_ticks(ticks, [label(spelled(steps[tick]), 11) for tick in ticks])
    return np.array([steps.index(value) for value in values])


def heights(some_runs, result):
    """A result's numbers, or each word's place among its words."""
    if result in numeric:
        return numbers(some_runs, result)
    known = {word: place for place, word in enumerate(words(result))}
    return np.array(
        [known.get(spelled(r["results"].get(result)), np.nan) for r in some_runs]
    )


def unproved(some_runs):
    return np.array([run["status"] == "not proved" for run in some_runs])


def draw(kind, result, paint, height=2.5):
    """`paint` draws on the axes, and returns the caption."""
    with (
        plots.style(),
        matplotlib.rc_context({"font.size": 9, "legend.fontsize": 8}),
    ):
        figure = matplotlib.figure.Figure((3.5, height), layout="constrained")
        caption = paint(figure.subplots(), result)
    name = "".join(char if char.isalnum() else "_" for char in result)
    show.figure(
        figure, f"{kind}-{name}", caption, f"{caption} The table has the values."
    )


def legend(axes, handles):
    labels = [label(handle.get_label(), 16) for handle in handles]
    axes.figure.legend(
        handles, labels, loc="outside upper center", ncols=3, columnspacing=1
    )


# %%
def lines(axes, result):
    (name,), handles = axes_of_grid, []
    for number, scenario in enumerate(scenarios):
        chosen, _ = slice_along([name], scenario)
        x, y, marked = (
            places(axes.xaxis, name, chosen),
            heights(chosen, result),
            unproved(chosen),
        )
        is_curve = result in numeric and all(map(is_number, levels(name)))
        style = ["-", "--", ":", "-."][number % 4] if is_curve else "none"
        order, color = np.argsort(x), PALETTE[number % len(PALETTE)]
        handles += axes.plot(
            x[order],
            y[order],
            ls=style,
            marker="osD^v"[number % 5],
            ms=3,
            lw=1.5,
            c=color,
            label=scenario,
        )
        axes.plot(x[marked], y[marked], "kx", ms=8)
    axes.set_ylabel(label(heading(result), 36))
    if result in verbal:
        axes.set_yticks(
            range(len(words(result))), [label(w, 14) for w in words(result)]
        )
    if len(scenarios) > 1:
        legend(axes, handles)
    return f"How {heading(name)} moves {heading(result)}."


def map_of(axes, result):
    across, up = axes_of_grid[:2]
    chosen, held = slice_along([across, up], scenarios[0])
    x = places(axes.xaxis, across, chosen, evenly=True)
    y = places(axes.yaxis, up, chosen, evenly=True)
    cells = np.full((len(levels(up)), len(levels(across))), np.nan)
    cells[y, x] = heights(chosen, result)
    if result in numeric:
        mesh = axes.pcolormesh(
            *map(np.arange, cells.shape[::-1]), cells, cmap="YlGnBu"
        )
        axes.figure.colorbar(mesh, label=label(heading(result), 36))
    else:
        known = words(result)
        colors = [PALETTE[place % len(PALETTE)] for place in range(len(known))]
        if set(known) <= {*REGIMES, "none"}:
            colors = [plots.COLORS.get(REGIMES.get(word), "0.8") for word in known]
        scale = {
            "cmap": ListedColormap(colors),
            "vmin": -0.5,
            "vmax": len(known) - 0.5,
        }
        axes.pcolormesh(*map(np.arange, cells.shape[::-1]), cells, **scale)
        legend(
            axes,
            [Patch(color=c, label=w) for c, w in zip(colors, known, strict=True)][
                :9
            ],
        )
    axes.plot(x[unproved(chosen)], y[unproved(chosen)], "x", color="#CC0000")
    within = f", in the scenario {scenarios[0]}" if named else ""
    return f"How {heading(across)} and {heading(up)} move {heading(result)}{held}{within}."


def bars(axes, result):
    slices = [slice_along([], scenario) for scenario in scenarios]
    chosen, held = [some[0] for some, _ in slices], slices[0][1]
    values, notes = numbers(chosen, result), []
    for run, value in zip(chosen, values, strict=True):
        is_change = (
            run is not chosen[0] and values[0] and not np.isnan(value - values[0])
        )
        change = (
            f"{(value - values[0]) / abs(values[0]):+z.1%}" if is_change else ""
        )
        notes.append(
            {"failed": "failed", "not proved": f"{change} ×"}.get(
                run["status"], change
            )
        )
    drawn = axes.barh(
        range(len(chosen)),
        np.nan_to_num(values),
        color=["0.6"] + PALETTE[:1] * len(chosen),
    )
    axes.bar_label(drawn, notes, padding=2)
    axes.set_yticks(
        range(len(chosen)), [label(scenario, 16) for scenario in scenarios]
    )
    axes.invert_yaxis()
    axes.margins(x=0.3)
    axes.locator_params("x", nbins=3)
    axes.xaxis.set_major_formatter(lambda value, _: f"{value:,.10g}")
    axes.set_xlabel(label(heading(result), 36))
    return f"Each scenario's {heading(result)}, against the first{held}."


# %%
def changes_at_all(result):
    values = heights(runs, result)
    spread = np.nanmax(values) - np.nanmin(values)
    return np.isnan(values).any() or spread > 1e-9 * np.nanmax(np.abs(values))


if len(axes_of_grid) == 1:
    for result in filter(changes_at_all, drawable):
        draw("lines", result, lines)
elif axes_of_grid:
    for result in filter(changes_at_all, drawable):
        draw("map", result, map_of, height=2.8)
if len(scenarios) > 1:
    for result in numeric:
        draw("bars", result, bars, height=0.7 + 0.3 * len(scenarios))
