"""What Jupyter Book needs in order to work from `file://` with no network, and to print as one page."""

import json
import re
import shutil
from functools import partial
from importlib.metadata import distribution
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx

MATHJAX = "tex-svg-full.js"  # One file, with its fonts inside.
_NOT_TEXT = re.compile(r"<(script|style)\b.*?</\1>|<img\b[^>]*>| (?:style|data-[\w-]+)=\"[^\"]*\"", re.DOTALL)
_ON_SCREEN_ONLY = re.compile(r' href="slides\.html"|<span id="[^"]*" data-moved="[^"]*"></span>')


def setup(app: Sphinx) -> dict[str, bool]:
    app.config.mathjax_path = MATHJAX
    app.config.html_show_search_summary = False  # It fetches the pages. search.js takes excerpts from their texts.
    texts: dict[str, str] = {}
    app.connect("builder-inited", _share_handlers)
    app.connect("html-page-context", partial(_collect_text, texts))
    app.connect("build-finished", partial(_write_texts, texts))
    app.connect("html-page-context", _drop_thebe, priority=900)
    app.connect("html-page-context", _keep_contents, priority=900)
    app.connect("html-page-context", _drop_screen_links, priority=900)
    app.connect("build-finished", _copy_mathjax)
    return {"parallel_read_safe": True}


def _share_handlers(app: Sphinx) -> None:
    """Once any extension gives the one-page builder a handler, Sphinx stops lending it those of `html`."""
    handlers = app.registry.translation_handlers
    handlers["singlehtml"] = handlers["html"] | handlers.get("singlehtml", {})


def _drop_thebe(_app: Sphinx, _page: str, _template: str, context: dict[str, Any], _tree: Any) -> None:
    """Thebe needs a remote kernel, and its script is included twice, which throws on every page."""
    context["script_files"] = [
        script for script in context["script_files"] if "thebe" not in f"{script.filename}{script.attributes}".lower()
    ]


def _keep_contents(app: Sphinx, _page: str, _template: str, context: dict[str, Any], _tree: Any) -> None:
    """If the book's first part has one page, the theme takes that for a title, and prints no contents."""
    if app.builder.name == "singlehtml":
        context["generate_toc_html"] = partial(context["generate_toc_html"], kind="whole")


def _drop_screen_links(app: Sphinx, _page: str, _template: str, context: dict[str, Any], _tree: Any) -> None:
    """In print there are no slides to open, and the old anchor of a section would take the links to it."""
    if app.builder.name == "singlehtml" and "body" in context:
        context["body"] = _ON_SCREEN_ONLY.sub("", context["body"])


def _collect_text(
    texts: dict[str, str], app: Sphinx, page: str, _template: str, context: dict[str, Any], _tree: Any
) -> None:
    """Keep each page's text for the page of results, which alone loads them."""
    if page == "search":
        app.add_js_file("searchtexts.js")
        app.add_js_file(MATHJAX, loading_method="defer")
    elif app.builder.name == "html" and len(app.env.found_docs) > 1:  # A chapter alone has no search.
        texts[f"{page}.html"] = _NOT_TEXT.sub("", context.get("body", ""))


def _write_texts(texts: dict[str, str], app: Sphinx, _error: Exception | None) -> None:
    if texts:
        script = f"window.bookPages = {json.dumps(texts, sort_keys=True)};"
        (Path(app.outdir) / "_static" / "searchtexts.js").write_text(script, encoding="ascii")


def _copy_mathjax(app: Sphinx, _error: Exception | None) -> None:
    source = distribution("sphinx-mathjax-offline").locate_file(f"sphinx-mathjax-offline/static/mathjax/{MATHJAX}")
    static = Path(app.outdir) / "_static"
    static.mkdir(exist_ok=True)
    shutil.copyfile(str(source), static / MATHJAX)
