"""What a chapter displays: its parameters, computed sentences, tables, figures and sliders.

Each shows properly in plain Jupyter. The book's build also saves the figures and tables as files.
"""

import html
import itertools
import json
import re
import warnings
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from IPython.display import display
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from mixedav._text import as_html, list_html, quantity, summary_line
from mixedav.solvers import NotOptimalWarning
from mixedav.willingness import as_willingness
from mixedav_book import lab, latex, pictures, tables
from mixedav_book.parameters import PARAMETERS, READING, Values, checked, is_ours, spelled

__all__ = [
    "figure",
    "lab_link",
    "live",
    "notes",
    "parameters",
    "reading",
    "results",
    "slider",
    "table",
    "text",
    "trips",
    "unused",
    "warned",
]

#: What the builder wants: a "page"; files for a "paper" too; or only the "results", with no figures.
mode = "page"
_NO_EFFECT = re.compile(r"(\w+) had no effect, ")
_PLAIN = (bool, int, float, str, list, tuple, dict, type(None))


def parameters(namespace: Values | None = None, /, **values: Any) -> tuple[Any, ...] | None:
    """Check a chapter's parameters, and show them as a table.

    Call ``show.parameters(globals())`` in the cell after the parameters: each variable then has its proper type. Given
    by name instead, the values are returned in their order. The book's parameters are checked, and any others are
    taken as they are. With no ``file``, an option for reading one is left out of the table, and gets a warning.
    """
    if namespace is not None:
        # A second call must not take the chapter's later variables for parameters.
        names = namespace.setdefault("_parameters", [name for name in namespace if _is_parameter(name, namespace)])
        values = {name: namespace[name] for name in names}
    ours = [name for name in values if is_ours(name, PARAMETERS if namespace is None else values)]
    typed = values | checked({name: values[name] for name in ours})
    idle = _idle({name: typed[name] for name in ours})
    unset = [name for name in ours if name != "file" and (name, typed[name]) in READING.items()]
    used = {name: value for name, value in typed.items() if name not in idle + unset}
    meanings = {name: PARAMETERS[name].meaning for name in ours}
    if rows := {name: (shown, meanings.get(name, "")) for name, shown in spelled(used).items()}:
        frame = pd.DataFrame(rows, index=["this run", "meaning"]).T.rename_axis("parameter")
        _show({"text/html": tables.html(frame, 0), "text/plain": frame.to_string()})
    for name in idle:
        unused(name, "there is no file to read. Set file to give one.")
    if "willingness" in typed:
        typed["willingness"] = as_willingness(typed["willingness"])
    if namespace is None:
        return tuple(typed.values())
    namespace.update(typed | {name: READING[name] for name in idle})
    return None


def _is_parameter(name: str, namespace: Values) -> bool:
    is_hidden = name.startswith(("_", "PAPERMILL_")) or name in ("In", "Out")
    return name in PARAMETERS or (not is_hidden and isinstance(namespace[name], _PLAIN))


def reading(namespace: Values) -> Values:
    """The parameters in ``globals()`` that say how to read a file, other than ``file`` and ``zones``, by name."""
    return {name: namespace[name] for name in namespace["_parameters"] if name in READING.keys() - {"file", "zones"}}


def _idle(values: Values) -> list[str]:
    """Some options act on the bundled data too: Manhattan in a chapter with a day, and otherwise the small town."""
    acting = ("zones",) if "period" in values else ("origin", "destination", "count", "transpose")
    options = (name for name in values if name in READING and name not in acting)
    return [] if values.get("file", True) else [name for name in options if values[name] != READING[name]]


def text(*sentences: str) -> None:
    """Show computed prose, in Markdown. For text that comes from a user's file, use :func:`notes`."""
    prose = " ".join(filter(None, sentences))
    _show({"text/markdown": prose, "text/plain": prose})


def notes(sentences: Iterable[str]) -> None:
    """Show a list of sentences, with nothing in them read as markup.

    One that begins "NAME had no effect, since" counts as a call of :func:`unused`.
    """
    lines = list(sentences)
    _list(lines, **_unused_in(lines))


def trips(described: Any) -> None:
    """Show a network or a city with its notes, and report the options for reading it that had no effect."""
    _show({"text/html": described._repr_html_(), "text/plain": repr(described)}, **_unused_in(described.notes))


def unused(name: str, since: str) -> None:
    """Say that the parameter ``name`` had no effect, and why. A run warns of it, and does not save it."""
    note = f"{name} had no effect, since {since}"
    _list([note], mixedav={"unused": {name: note}})


def _list(lines: Collection[str], **metadata: Any) -> None:
    _show({"text/html": list_html(lines), "text/plain": "\n".join(lines)}, **metadata)


def _unused_in(lines: Iterable[str]) -> Values:
    """The metadata that tells the builder of the parameters that `lines` say had no effect."""
    idle = {found[1]: line for line in map(str, lines) if (found := _NO_EFFECT.match(line))}
    return {"mixedav": {"unused": idle}} if idle else {}


def results(**values: float | bool | str | None) -> None:
    """Record a run's headline values: numbers, words or switches. A study has a column for each.

    A study stops after the last cell that calls this. It marks a row as not proved if a value called ``proved``, or
    ending in ``_proved``, is false.
    """
    plain = {name: value.item() if getattr(value, "ndim", 1) == 0 else value for name, value in values.items()}  # type: ignore[union-attr]
    for name, value in plain.items():
        if not isinstance(value, bool | int | float | str | None):
            raise ValueError(f"The result {name} must be one number, word or switch, but is a {type(value).__name__}.")
        if isinstance(value, float) and not np.isfinite(value):  # JSON has no such numbers.
            plain[name] = None if np.isnan(value) else str(value)
    short = {name: quantity(value) if isinstance(value, float) else value for name, value in plain.items()}
    in_order = list(plain.items())  # A notebook's file sorts the keys of a mapping.
    _show({"text/plain": summary_line("Results", short)}, mixedav={"results": in_order})


@contextmanager
def warned() -> Iterator[None]:
    """Show the readers' doubts and any :class:`~mixedav.NotOptimalWarning` on the page, where they stop no build."""
    with warnings.catch_warnings(record=True, action="always", category=UserWarning) as caught:
        yield
    doubts = []
    for warning in caught:
        if issubclass(warning.category, UserWarning):
            doubts.append(warning.message)
        else:
            warnings.warn(warning.message, stacklevel=3)
    show_warnings(doubts)


def show_warnings(messages: Iterable[Warning | str]) -> None:
    """Put warnings on the page, and record for each line whether the optimum is still proved."""
    lines = {
        f"Warning: {line}": not isinstance(message, NotOptimalWarning)
        for message in messages
        for line in str(message).splitlines()
    }
    if lines:
        _list(lines, mixedav={"warned": lines})


def table(
    frame: pd.DataFrame,
    name: str,
    digits: int | Mapping[Any, int] = tables.DIGITS,
    rows: ArrayLike = 30,
    markdown: bool = False,
) -> None:
    """Show a table. Its CSV file, called ``name``, has every row and digit.

    Args:
        digits: The decimals of each column, or none where a column reaches 1,000. A mapping sets them by column.
        rows: How many rows to show, from the top and the bottom, or for each row whether to show it.
        markdown: Whether cells are Markdown. Otherwise they are plain text.
    """
    if markdown:
        lines = [[frame.index.name, *frame.columns], ["---"] * (frame.shape[1] + 1), *frame.itertuples()]
        shown = {"text/markdown": "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)}
        frame = frame.replace(r"\[([^\]]+)\]\([^)]+\)|\*\*", r"\1", regex=True)
    else:
        shown = {"text/html": tables.html(frame, digits, rows)}
    plain = frame.loc[tables.mask(rows, len(frame))].to_string()
    about = {"name": name} | ({"tex": latex.table(frame, digits)} if mode == "paper" else {})
    _show(shown | {"text/csv": tables.csv(frame), "text/plain": plain}, mixedav=about)


def figure(drawn: Figure, name: str, caption: str, alt: str) -> None:
    """Show a figure with the point that it makes. ``alt`` describes it for a reader who cannot see it."""
    if mode == "results":
        return
    picture = {"alt": alt, "width": pictures.width(drawn)}
    data = {"image/png": pictures.png(drawn), "text/plain": alt}
    about = {"name": name, "caption": as_html(caption)} | ({"pdf": pictures.pdf(drawn)} if mode == "paper" else {})
    _show(data, mixedav=about, **{"image/png": picture})
    _show({"text/html": f"<p><em>{as_html(caption)}</em></p>", "text/plain": caption}, mixedav={"is_caption": True})


def live(drawn: Figure, market: lab.AnyMarket, caption: str, prompt: str, xi: float | None = None) -> None:
    """Show sliders that solve ``market`` in the reader's browser, or ``drawn`` and its ``caption`` where they cannot.

    A steady state gets its flows and k, or if it is a star with this ``xi``, its profits, ξ and β. A day gets its
    fleets, as one zone, and its costs. ``prompt`` says what to look for as they move.
    """
    still, link = pictures.still(drawn, caption), lab_link("", market, xi=xi)
    content = f"{still}<figcaption>{as_html(caption)}</figcaption>{link}"
    _show({"text/html": f'<figure data-live="{html.escape(prompt)}">{content}</figure>', "text/plain": caption})


def lab_link(words: str, market: lab.AnyMarket, priority: str = "free", xi: float | None = None) -> str:
    """A link for :func:`text` that opens ``market`` in the lab. Outside the whole book it is just the ``words``."""
    query = lab.address(market, priority, xi)
    return f'<a data-lab="{html.escape(query)}">{as_html(words)}</a>' if query else as_html(words)


def slider(
    draw: Callable[..., tuple[Figure, str]], controls: Mapping[str, Sequence[Any]], start: Sequence[int], caption: str
) -> None:
    """Show a figure with sliders that need no kernel. Where scripts do not run, it is one picture.

    Args:
        draw: Takes a value from each control. Returns a figure and a sentence on what it shows. It is about
            ten times quicker to return the same figure each time, with whatever changes in its axes marked
            as animated. The ``onto`` argument of some plots does that.
        controls: Each slider's label and its values.
        start: The position of each slider at first.
        caption: What to look for.
    """
    settings = list(itertools.product(*controls.values()))
    first = int(np.ravel_multi_index(tuple(start), [len(values) for values in controls.values()]))
    drawn, sentence = draw(*settings[first])
    still = pictures.still(drawn, sentence)
    sliders = [
        {"label": label, "steps": [str(value) for value in values], "start": int(at)}
        for (label, values), at in zip(controls.items(), start, strict=True)
    ]
    stored = {"controls": sliders} | pictures.film(itertools.starmap(draw, settings))
    data = json.dumps(stored, separators=(",", ":")).replace("<", r"\u003c")
    widget = (
        f'<mixedav-slider><figure class="slider">{still}<p role="status">{as_html(sentence)}</p>'
        f'<figcaption>{as_html(caption)}</figcaption></figure><script type="application/json">{data}</script>'
        f"</mixedav-slider><script>{Path(__file__).with_name('slider.js').read_text(encoding='utf-8')}</script>"
    )
    _show({"text/html": widget, "text/plain": sentence})


def _show(data: Mapping[str, str], **metadata: Any) -> None:
    display(data, metadata=metadata, raw=True)
