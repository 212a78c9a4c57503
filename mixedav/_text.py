"""Users' text, kept as text wherever it is shown."""

import html
import re
from collections.abc import Iterable, Mapping
from typing import Any

from mixedav_trips.common import quantity as quantity


def as_html(value: Any) -> str:
    """Escape `value` for HTML. MathJax ignores a delimiter that sits in an element of its own."""
    return re.sub(r"[$\\]", r"<span>\g<0></span>", html.escape(str(value)))


def summary_line(title: str, rows: Mapping[str, Any]) -> str:
    """One line, for an object's repr."""
    return f"<{title}: {'; '.join(f'{name} {value}' for name, value in rows.items())}>"


def summary_html(title: str, rows: Mapping[str, Any]) -> str:
    """A two-column table, for an object that shows itself in a notebook."""
    cells = "".join(
        f'<tr><th scope="row">{as_html(name)}</th><td>{as_html(value)}</td></tr>' for name, value in rows.items()
    )
    head = f'<thead><tr><th colspan="2">{as_html(title)}</th></tr></thead>'
    return f'<table class="dataframe">{head}<tbody>{cells}</tbody></table>'


def list_html(lines: Iterable[str]) -> str:
    """A bulleted list."""
    return f"<ul>{''.join(f'<li>{as_html(line)}</li>' for line in lines)}</ul>"


def figure_html(source: str, alt: str, width: int) -> str:
    """An image element. The class keeps the dark theme from dimming it."""
    return f'<img class="dark-light" src="{source}" alt="{html.escape(alt)}" width="{width}">'
