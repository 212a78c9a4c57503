"""What a chapter displays: its parameters, computed sentences, tables, figures and sliders.

Each shows properly in plain Jupyter. The book's build also saves the figures and tables as files.
"""

import base64
import io
import itertools
import re
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from IPython.display import display
from matplotlib.figure import Figure
from PIL import Image

from mixedav import plots
from mixedav._text import as_html, figure_html, list_html, quantity
from mixedav.compendium.parameters import PARAMETERS, as_willingness, checked

__all__ = ["figure", "notes", "parameters", "slider", "table", "text"]

PIXELS_PER_INCH = 100  # On the page. Pictures are drawn finer than that.
# Shows the frame that the sliders select. As an attribute it needs no script element, no id and no kernel.
_ON_INPUT = (
    "let at = 0;"
    "for (const s of this.querySelectorAll('input')) {"
    " at = at * (+s.max + 1) + +s.value;"
    " s.ariaValueText = s.nextElementSibling.textContent = s.dataset.steps.split('|')[s.value]; }"
    "this.querySelectorAll('img').forEach((image, i) => { image.hidden = i != at;"
    " if (i == at) this.querySelector('[role=status]').textContent = image.alt; });"
)


def parameters(**values: Any) -> tuple[Any, ...]:
    """Check a chapter's parameters, show them as a table, and return them in their proper types."""
    typed = {name: checked(name, value) for name, value in values.items()}
    shown = typed | ({"file": Path(typed["file"]).name} if typed.get("file") else {})
    rows = {name: ("none" if value is None else str(value), PARAMETERS[name].meaning) for name, value in shown.items()}
    frame = pd.DataFrame(rows, index=["this run", "meaning"]).T.rename_axis("parameter")
    _show({"text/html": _table_html(frame, 0), "text/plain": frame.to_string()})
    return tuple(as_willingness(value) if name == "willingness" else value for name, value in typed.items())


def text(*sentences: str) -> None:
    """Show computed prose, in Markdown. For text that comes from a user's file, use :func:`notes`."""
    prose = " ".join(filter(None, sentences))
    _show({"text/markdown": prose, "text/plain": prose})


def notes(sentences: Iterable[str]) -> None:
    """Show a list of sentences, with nothing in them read as markup."""
    lines = list(sentences)
    _show({"text/html": list_html(lines), "text/plain": "\n".join(lines)})


def table(frame: pd.DataFrame, name: str, digits: int = 4, rows: int = 30, markdown: bool = False) -> None:
    """Show up to ``rows`` rows of a table, with ``digits`` decimals. Its CSV file, called ``name``, has it all.

    Cells are plain text unless ``markdown`` is set.
    """
    if markdown:
        lines = [[frame.index.name, *frame.columns], ["---"] * (frame.shape[1] + 1), *frame.itertuples()]
        shown = {"text/markdown": "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)}
        frame = frame.replace(r"\[([^\]]+)\]\([^)]+\)|\*\*", r"\1", regex=True)
    else:
        shown = {"text/html": _table_html(frame, digits, rows)}
    csv = frame.map(_inert).rename(index=_inert, columns=_inert).to_csv(lineterminator="\n")
    _show(shown | {"text/csv": csv, "text/plain": frame.to_string(max_rows=rows)}, mixedav={"name": name})


def figure(drawn: Figure, name: str, caption: str, alt: str) -> None:
    """Show a figure with the point that it makes. ``alt`` describes it for a reader who cannot see it."""
    picture = {"alt": alt, "width": _width(drawn)}
    data = {"image/png": _png(_pixels(drawn, 170)), "text/plain": alt}
    _show(data, mixedav={"name": name, "caption": as_html(caption)}, **{"image/png": picture})
    _show({"text/html": f"<p><em>{as_html(caption)}</em></p>", "text/plain": caption}, mixedav={"is_caption": True})


def slider(
    draw: Callable[..., tuple[Figure, str]], controls: Mapping[str, Sequence[Any]], start: Sequence[int], caption: str
) -> None:
    """Show a figure with sliders that need no kernel: every frame is drawn now.

    Args:
        draw: Takes a value from each control. Returns a figure and a sentence on what it shows.
        controls: Each slider's label and its values.
        start: The position of each slider at first, which is also the frame that prints.
        caption: What to look for.
    """
    first = int(np.ravel_multi_index(tuple(start), [len(values) for values in controls.values()]))
    frames, sentences = [], []
    for number, values in enumerate(itertools.product(*controls.values())):
        drawn, sentence = draw(*values)
        source = "data:image/png;base64," + _png(_pixels(drawn, 130).quantize(256, Image.Quantize.MAXCOVERAGE))
        frames.append(figure_html(source, sentence, _width(drawn), hidden=number != first))
        sentences.append(sentence)
    inputs = "".join(
        f'<label style="display: block">{as_html(label)} <input type="range" autocomplete="off" min="0"'
        f' max="{len(values) - 1}" value="{at}" aria-valuetext="{as_html(values[at])}"'
        f' data-steps="{as_html("|".join(map(str, values)))}"> <span>{as_html(values[at])}</span></label>'
        for (label, values), at in zip(controls.items(), start, strict=True)
    )
    status = f'<p role="status">{as_html(sentences[first])}</p><figcaption>{as_html(caption)}</figcaption>'
    widget = f'<figure class="slider" oninput="{_ON_INPUT}">{inputs}{"".join(frames)}{status}</figure>'
    _show({"text/html": widget, "text/plain": sentences[first]})


def _show(data: Mapping[str, str], **metadata: Any) -> None:
    display(data, metadata=metadata, raw=True)


def _width(drawn: Figure) -> int:
    return round(drawn.get_figwidth() * PIXELS_PER_INCH)


def _pixels(drawn: Figure, dpi: int) -> Image.Image:
    buffer = io.BytesIO()
    with plots.style(), warnings.catch_warnings():
        # A zone's name may use a script that the font lacks. The tables still show it.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        drawn.savefig(buffer, format="tiff", dpi=dpi)
    return Image.open(buffer).convert("RGB")


def _png(image: Image.Image) -> str:
    buffer = io.BytesIO()
    image.save(buffer, "png")
    return base64.b64encode(buffer.getvalue()).decode()


def _table_html(frame: pd.DataFrame, digits: int, rows: int = 30) -> str:
    def line(values: Iterable[Any], tags: Iterable[str]) -> str:
        cells = zip(values, tags, sides, strict=False)
        return "<tr>" + "".join(f'<{t} style="text-align: {s}">{_cell(v, digits)}</{t}>' for v, t, s in cells) + "</tr>"

    sides = ["left", *("right" if kind.kind in "if" else "left" for kind in frame.dtypes)]
    body = [line(row, ["th"] + ["td"] * len(sides)) for row in frame.itertuples()]
    if len(body) > rows:
        gap = f'<tr><td colspan="{len(sides)}" style="text-align: center">… {len(body) - rows:,} more …</td></tr>'
        body[rows - rows // 2 : len(body) - rows // 2] = [gap]
    head = line([frame.index.name or "", *frame.columns], itertools.repeat("th"))
    return f'<table class="dataframe"><thead>{head}</thead><tbody>{"".join(body)}</tbody></table>'


def _cell(value: Any, digits: int) -> str:
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, int | np.integer):
        return f"{value:,}"
    if isinstance(value, float):
        return "–" if np.isnan(value) else quantity(value) if abs(value) >= 1000 else f"{value:z.{digits}f}"
    return as_html(value)


def _inert(value: Any) -> Any:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return f"'{value}" if isinstance(value, str) and re.match(r"\s*[=+\-@]|[\t\r]", value) else value
