"""The paper's numbers as links, and the verdicts of `claims` on the page `paper`.

An equation is defined by a `\\tag{13}` in a display, or by its number in bold, and a statement by its box. On the pages
that `paper_pages` names, "(13)" and "Theorem 3" link there. Where the build lacks that place, they stay plain text.
"""

import json
import re
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path

from docutils import nodes
from sphinx.addnodes import pending_xref
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.errors import ExtensionError
from sphinx.util.nodes import make_refnode

_KINDS = "Assumption|Definition|Lemma|Theorem|Corollary|Proposition"
_EQUATION = re.compile(r"\((S?\d+)\)")
_MENTION = re.compile(rf"{_EQUATION.pattern}|({_KINDS})(?:\s\d\b|s\s\d(?:(?:,|\sand|\sto)\s\d\b)+)")
_MOVED = re.compile(r'<span id="([\w-]+)" data-moved=')
_TAG = re.compile(r"\\tag\{(.+?)\}")
_VERDICT = re.compile(r"\{\{(.+?)\}\}")


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_config_value("paper_pages", [], "env")
    app.connect("source-read", _fill_in_verdicts)
    app.connect("doctree-read", _link_page)
    app.connect("doctree-read", _keep_moved_headings)
    app.connect("missing-reference", _resolve)
    return {"parallel_read_safe": True}


def _fill_in_verdicts(app: Sphinx, page: str, source: list[str]) -> None:
    """Replace each {{Theorem 3}} by that claim's verdict."""
    if page != "paper":
        return
    verdicts = _verdicts(Path(app.srcdir) / "claims.ipynb")
    if unmatched := verdicts.keys() ^ set(_VERDICT.findall(source[0])):
        raise ExtensionError(f"Only one of paper.md and claims.py has {', '.join(sorted(unmatched))}.")
    source[0] = _VERDICT.sub(lambda claim: verdicts[claim[1]].replace("](#", "](claims.ipynb#"), source[0])


def _verdicts(claims: Path) -> dict[str, str]:
    """The Markdown of each verdict, by claim. The chapter was executed, so the checks behind them have passed."""
    cells = json.loads(claims.read_text(encoding="utf-8"))["cells"]
    outputs = (output for cell in cells for output in cell.get("outputs", ()))
    table = next(o for o in outputs if o.get("metadata", {}).get("mixedav", {}).get("name") == "verdicts")
    rows = (line.strip("| \n").split(" | ") for line in table["data"]["text/markdown"][2:])
    return {" ".join(claim.split()): verdict for claim, _, verdict in rows}


def _link_page(app: Sphinx, tree: nodes.document) -> None:
    page = app.env.docname
    if page not in app.config.paper_pages:
        return
    for node, label in list(_definitions(tree)):
        if label not in node["ids"]:
            node["ids"].append(label)
        app.env.get_domain("std").note_hyperlink_target(label, page, label)
    for node in list(tree.findall(lambda node: isinstance(node, nodes.paragraph | nodes.strong | nodes.emphasis))):
        if isinstance(node.parent, nodes.inline | nodes.reference) or _defines(node):
            continue  # It is a link already, or the place to which links lead.
        children = []
        for is_text, run in groupby(node.children, lambda child: isinstance(child, nodes.Text)):
            pieces = list(run)  # Each line of the source is one, and a mention may span two.
            children += _linked("".join(pieces), page) if is_text else pieces
        node[:] = children


def _keep_moved_headings(app: Sphinx, tree: nodes.document) -> None:
    """Let other chapters link to a section's old place, from which the reader is sent on."""
    for raw in tree.findall(nodes.raw):
        if moved := _MOVED.match(raw.astext()):
            app.env.metadata[app.env.docname]["myst_slugs"][moved[1]] = (raw.line, moved[1], "")


def _defines(node: nodes.Element) -> re.Match[str] | None:
    return _EQUATION.fullmatch(node.astext()) if isinstance(node, nodes.strong) else None


def _definitions(tree: nodes.document) -> Iterator[tuple[nodes.Element, str]]:
    """Each place that can be linked to, with its label. A tag becomes Sphinx's own number, which fits a phone."""
    for node in tree.findall(nodes.Element):
        if isinstance(node, nodes.math_block) and (tag := _TAG.search(node.astext())):
            node[:], node["number"] = [nodes.Text(_TAG.sub("", node.astext()))], tag[1]
            yield from ((node, f"equation-{number.lower()}") for number in tag[1].split(", "))
        elif number := _defines(node):
            yield node, f"equation-{number[1]}"
        elif "proof" in node["classes"]:
            yield node, node["label"]


def _linked(text: str, page: str) -> list[nodes.Node]:
    pieces, done = [], 0
    for start, end, label in _mentions(text):
        words = nodes.inline("", text[start:end])
        link = pending_xref("", words, refdomain="", reftype="paper", reftarget=label.lower(), refdoc=page)
        pieces += [nodes.Text(text[done:start]), link]
        done = end
    return [*pieces, nodes.Text(text[done:])]


def _mentions(text: str) -> Iterator[tuple[int, int, str]]:
    """Where each link starts and ends, and its label. "Lemmas 4 and 6" has two: "Lemmas 4", and "6"."""
    for mention in _MENTION.finditer(text):
        equation, kind = mention.groups()
        if equation:
            yield *mention.span(), f"equation-{equation}"
        else:
            first, *others = re.compile(r"\d").finditer(text, *mention.span())
            yield mention.start(), first.end(), f"{kind}-{first[0]}"
            yield from ((*digit.span(), f"{kind}-{digit[0]}") for digit in others)


def _resolve(app: Sphinx, env: BuildEnvironment, link: pending_xref, words: nodes.Element) -> nodes.Element | None:
    if link["reftype"] != "paper":
        return None
    place = env.get_domain("std").anonlabels.get(link["reftarget"])
    return make_refnode(app.builder, link["refdoc"], *place, words) if place else words
