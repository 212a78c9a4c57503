"""A matplotlib figure as what a page can hold: pixels, or the vector frames of a slider."""

import base64
import io
import re
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import lru_cache, partial
from unittest.mock import patch

import matplotlib
from matplotlib.artist import Artist
from matplotlib.backends.backend_mixed import MixedModeRenderer
from matplotlib.backends.backend_svg import RendererSVG
from matplotlib.figure import Figure

from mixedav import plots
from mixedav._text import figure_html

PIXELS_PER_INCH = 112  # On a wide page. Pictures are drawn finer than that.
_POINTS_PER_INCH = 72
# A PDF places each letter itself. To cut these tables of a font down to the letters used would take most of the time.
_LAYOUT_TABLES = ["GDEF", "GPOS", "GSUB", "MATH", "kern"]
_PIECE = re.compile(r'(?=<|style=")')
_UNSEEN = re.compile(r'<!--.*?-->|<metadata>.*?</metadata>| id="(?:line2d|patch|text|[xy]tick)_\d+"', re.DOTALL)


def width(figure: Figure) -> int:
    """How wide the figure is shown, in pixels."""
    return round(figure.get_figwidth() * PIXELS_PER_INCH)


def png(figure: Figure, dpi: int = 200) -> str:
    """The figure as a PNG file, in base 64."""
    buffer = io.BytesIO()
    with _drawing():
        figure.savefig(buffer, format="png", dpi=dpi, metadata={"Software": None}, pil_kwargs={"compress_level": 3})
    return base64.b64encode(buffer.getvalue()).decode()


def pdf(figure: Figure) -> str:
    """A figure that has just been drawn, as a vector PDF file in base 64. Journals refuse the default Type 3 fonts."""
    from fontTools import subset  # It is slow to load, and a book or a study's run saves no PDF.

    buffer, layout = io.BytesIO(), figure.get_layout_engine()
    lean = partial(subset.Options, drop_tables=subset.Options().drop_tables + _LAYOUT_TABLES)
    with _drawing(), matplotlib.rc_context({"pdf.fonttype": 42}), patch.object(subset, "Options", lean):
        figure.set_layout_engine(None)  # To lay it out again would take as long as to draw it.
        figure.savefig(buffer, format="pdf", dpi=300, metadata={"CreationDate": None})
    figure.set_layout_engine(layout)
    return base64.b64encode(buffer.getvalue()).decode()


def still(figure: Figure, alt: str) -> str:
    """An image element that holds the figure."""
    return figure_html(f"data:image/png;base64,{png(figure, 130)}", alt, width(figure))


def film(drawings: Iterable[tuple[Figure, str]]) -> dict[str, list]:
    """Figures and their sentences, as the `Film` of slider.js. A figure that repeats redraws only what is animated."""
    pieces: dict[str, int] = {}

    def numbered(svg: str) -> list[int]:
        split = _PIECE.split(_UNSEEN.sub("", svg))
        return [pieces.setdefault(_shortened(piece), len(pieces)) for piece in split if piece]

    backdrops, frames, sentences, last = [], [], [], None
    for figure, sentence in drawings:
        moving = [artist for axes in figure.axes for artist in axes.get_children() if artist.get_animated()]
        if figure is not last or not moving:
            backdrops.append(numbered(_svg(figure, [figure]).removesuffix("</svg>")))
        layer = _svg(figure, sorted(moving, key=Artist.get_zorder))
        frames.append((len(backdrops) - 1, numbered(layer.partition(">")[2])))
        sentences.append(sentence)
        last = figure
    return {"sentences": sentences, "pieces": list(pieces), "backdrops": backdrops, "frames": frames}


def _svg(figure: Figure, artists: Iterable[Artist]) -> str:
    """One `svg` element of the figure's size, with only these artists in it."""
    text, (across, down), dpi = io.StringIO(), figure.get_size_inches(), figure.dpi
    figure.dpi = _POINTS_PER_INCH
    with _drawing():
        vectors = RendererSVG(across * _POINTS_PER_INCH, down * _POINTS_PER_INCH, text, image_dpi=150)
        renderer = MixedModeRenderer(figure, across, down, 150, vectors)  # A colour bar is drawn in pixels.
        for artist in artists:
            artist.draw(renderer)  # type: ignore[arg-type]
        vectors.finalize()
    figure.dpi = dpi
    svg = text.getvalue()
    return svg[svg.index("<svg") :].rstrip()


@lru_cache(maxsize=4096)
def _shortened(piece: str) -> str:
    """A piece of SVG with no spare white space, and its outline to a hundredth of a point."""
    piece = re.sub(r' d="[^"]*"', lambda outline: re.sub(r"(?<=\.\d\d)\d+", "", outline[0]), piece)
    return re.sub(r"\s+", " ", piece).replace("> ", ">")


@contextmanager
def _drawing() -> Iterator[None]:
    """The book's style, with names in SVG that are the same in every build."""
    with plots.style(force=False), matplotlib.rc_context({"svg.hashsalt": "mixedav"}), warnings.catch_warnings():
        # A zone's name may use a script that the font lacks. The tables still show it.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield
