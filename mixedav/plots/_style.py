"""One look for every figure.

A figure is narrow and its type is large, so that it can be read when a phone shows it 370 pixels wide. The dark theme
swaps light for dark and keeps each hue, so a colour scale should run from pale to deep.
"""

import io
import math
from contextlib import AbstractContextManager
from typing import Any

import matplotlib.style
from matplotlib import rc_context, rcParams, rcParamsDefault
from matplotlib.axes import Axes
from matplotlib.figure import Figure

# From Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
COLORS = {"hv": "#D55E00", "av": "#0072B2", "mixed": "#009E73"}
LINES: dict[str, dict[str, Any]] = {
    "hv": {"color": COLORS["hv"], "linestyle": "--"},
    "av": {"color": COLORS["av"], "linestyle": ":"},
    "mixed": {"color": COLORS["mixed"], "linestyle": "-"},
    "weighted": {"color": "0.2", "linestyle": "-."},
}
K_LABEL = "k, the cost of an AV relative to a driver"
WIDTH, HEIGHT, TYPE = 5.0, 3.4, 11  # Inches, inches and points.
_TYPE_SIZES: dict[Any, Any] = {"font.size": TYPE, "legend.fontsize": 10.5}
_SETTINGS: dict[Any, Any] = {
    "figure.figsize": (WIDTH, HEIGHT),
    "axes.titlesize": "medium",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "legend.frameon": False,
    "legend.columnspacing": 1.2,
    "legend.handletextpad": 0.5,
    "lines.linewidth": 2,
}
_NO_TEX: dict[Any, Any] = {"text.parse_math": False, "text.usetex": False, "axes.formatter.use_mathtext": False}


def style(*, force: bool = True) -> AbstractContextManager[None]:
    """A context in which matplotlib has the book's settings. With ``force=False``, the user's own come first."""
    if force:
        return matplotlib.style.context(["default", _SETTINGS, _TYPE_SIZES, _NO_TEX])
    watched: list[Any] = [*_SETTINGS, *_TYPE_SIZES, "font.family"]
    changed = {key for key in watched if rcParams[key] != rcParamsDefault[key]}
    # Type of 10 points cannot be told from matplotlib's default, so any choice of a size or a font lets it stand.
    ours = _SETTINGS if changed & {"figure.figsize", "font.size", "font.family"} else _SETTINGS | _TYPE_SIZES
    return rc_context({key: value for key, value in ours.items() if key not in changed} | _NO_TEX)


def new_figure(
    rows: int = 1, columns: int = 1, height: float = HEIGHT, onto: Figure | None = None, **options: Any
) -> tuple[Figure, Any]:
    """An empty figure in the book's style, or else ``onto`` emptied, and its ``subplots(**options)``.

    ``height`` is in inches. If the user has set ``figure.figsize``, its height stands for 3.4 of them.
    """
    with style(force=False):
        width, usual = rcParams["figure.figsize"]
        figure = onto or _Shown(figsize=(width, height * (usual / HEIGHT)), layout="constrained")
        figure.clear()
        return figure, figure.subplots(rows, columns, **options)


def is_cramped(figure: Figure) -> bool:
    """Whether `figure` has room for fewer letters in a line than the book's figures have."""
    fitting = TYPE * figure.get_figwidth() / WIDTH
    return any(axes.xaxis.label.get_fontproperties().get_size() > fitting for axes in figure.axes[:1])


def legend_above(axes: Axes, *more: Axes, **options: Any) -> None:
    """Put one legend for these axes above their figure, in as few rows as fit. ``options`` go to ``Figure.legend``."""
    handles = [handle for each in (axes, *more) for handle in each.get_legend_handles_labels()[0]]
    with style(force=False):
        for rows in range(1, len(handles) + 1):
            columns = math.ceil(len(handles) / rows)
            legend = axes.figure.legend(handles=handles, loc="outside upper center", ncols=columns, **options)
            if columns == 1 or legend.get_window_extent().width <= axes.figure.bbox.width:
                break
            legend.remove()


def lift_legends(figure: Figure) -> None:
    """In a cramped figure, take the legends labelled "_within" off the curves, and put one above."""
    if is_cramped(figure) and (legends := figure.findobj(lambda artist: artist.get_label() == "_within")):
        legend_above(*(legend.axes for legend in legends), prop=legends[0].prop)  # type: ignore[arg-type,attr-defined]
        for legend in legends:
            legend.remove()


class _Shown(Figure):
    """A figure that a notebook can display without pyplot, which would keep every figure alive."""

    def set_size_inches(self, *size: Any, **options: Any) -> None:
        super().set_size_inches(*size, **options)
        lift_legends(self)

    def draw(self, renderer: Any) -> None:
        if is_cramped(self) and (engine := self.get_layout_engine()):
            for text in (text for axes in self.axes for text in (axes.title, axes.xaxis.label, axes.yaxis.label)):
                text.set_wrap(True)
            engine.execute(self)  # Laying out a small figure can change its ticks and its wrapping, so do it twice.
        super().draw(renderer)

    def _repr_png_(self) -> bytes:
        buffer = io.BytesIO()
        self.savefig(buffer, format="png")
        return buffer.getvalue()
