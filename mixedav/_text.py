"""Users' text, kept as text wherever it is shown."""

import html
import re
from collections.abc import Mapping
from typing import Any


def as_html(value: Any) -> str:
    """Escape `value` for HTML. MathJax ignores a delimiter that sits in an element of its own."""
    return re.sub(r"[$\\]", r"<span>\g<0></span>", html.escape(str(value)))


def summary_html(title: str, rows: Mapping[str, Any]) -> str:
    """A two-column table, for an object that shows itself in a notebook."""
    cells = "".join(
        f'<tr><th scope="row">{as_html(name)}</th><td>{as_html(value)}</td></tr>' for name, value in rows.items()
    )
    head = f'<thead><tr><th colspan="2">{as_html(title)}</th></tr></thead>'
    return f'<table class="dataframe">{head}<tbody>{cells}</tbody></table>'


def quantity(value: float) -> str:
    """Six significant digits, or a whole number with separators when it is large."""
    return f"{value:,.0f}" if abs(value) >= 1e5 else f"{value:,.6g}"
