"""The lab's part in a build: its script, its presets, and the links to it.

The script's sources, in `book/lab`, are modules. A browser refuses modules from `file://`, so they are joined here into
one classic script, which only the pages that need it load. The library is imported only for the lab's own page.
"""

import html
import json
import posixpath
import re
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective

SOURCES = Path(__file__).parents[1] / "lab"
_IMPORT = re.compile(r'^import (?:\* as )?(\{[^}]*\}|\w+) from "(.+)";$', re.MULTILINE)
_EXPORT = re.compile(r"^export ((?:const|class|function\*?) (\w+))", re.MULTILINE)
_LINK = re.compile(r'<a data-lab="([^"]*)">')

#: What to look for in each of `mixedav.examples`, and the rule whose flows show it.
EXAMPLES = {
    "hv_priority_wins": ("HV priority wins", "av", "Choose each rule in turn, and compare the flows."),
    "av_priority_wins": ("AV priority wins", "hv", "Choose each rule in turn, and compare the flows."),
    "rules_differ_by_a_fifth": ("The rules differ by a fifth", "av", "Drivers seldom stay, and margins are thin."),
    "one_busy_zone": ("One busy zone", "av", "Every zone is linked alike, and still the rules differ."),
    "zone_unserved": ("A zone unserved under AV priority", "av", "Look at the fare in zone 3."),
    "zone_unserved_hv": ("A zone unserved under HV priority", "hv", "Open the table of zones, and look at zone 15."),
    "two_bands": ("A band with a hole", "free", "Drivers come in, drop out, and come in again."),
    "floor_is_tight": ("The lowest band", "free", "On no network do drivers come in below k = 1/(2 − β)."),
    "program_18_falls_short": ("Program (18) falls short", "hv", "It cannot send drivers where they are needed."),
    "program_34_falls_short": ("Program (34) falls short", "av", "It cannot send AVs where they are needed."),
}


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_directive("lab", Lab)
    app.add_directive("lab-one-zone", OneZone)
    app.connect("builder-inited", _write_files)
    app.connect("html-page-context", _equip_page)
    return {"parallel_read_safe": True}


def script() -> str:
    """`main.js` and all that it imports, each in a scope of its own."""
    joined: dict[str, str] = {}

    def add(path: str) -> str:
        def lookup(found: re.Match[str]) -> str:
            imported = posixpath.normpath(posixpath.join(posixpath.dirname(path), found[2]))
            return f"const {found[1]} = {add(imported)};"

        if path not in joined:
            source = _IMPORT.sub(lookup, (SOURCES / path).read_text(encoding="utf-8"))
            exports = ", ".join(name for _, name in _EXPORT.findall(source))
            body = _EXPORT.sub(r"\1", source)
            joined[path] = f'modules["{path}"] = (() => {{\n{body}\nreturn {{ {exports} }};\n}})();\n'
        return f'modules["{path}"]'

    add("main.js")
    return '"use strict";\n{\nconst modules = {};\n' + "\n".join(joined.values()) + "}\n"


def _write_files(app: Sphinx) -> None:
    static = Path(app.outdir) / "_static"
    static.mkdir(parents=True, exist_ok=True)
    (static / "lab.js").write_bytes(script().encode())
    (static / "lab.css").write_bytes((SOURCES / "lab.css").read_bytes())


def _equip_page(app: Sphinx, page: str, _template: str, context: dict[str, Any], _tree: Any) -> None:
    """The book for print keeps its pictures. A link to the lab gets an address only where there is a lab."""
    if app.builder.name != "html" or "body" not in context:
        return
    if page == "lab" or "<figure data-live=" in context["body"]:
        app.add_js_file("lab.js", loading_method="defer")
    if page == "lab":
        app.add_css_file("lab.css")
    if "lab" in app.env.found_docs:
        context["body"] = _LINK.sub(_with_address, context["body"])


def _with_address(link: re.Match[str]) -> str:
    section = "a-day" if link[1].startswith("day.") else "a-city"
    return f'<a data-lab="{link[1]}" href="lab.html?{link[1]}#{section}">'


class Lab(SphinxDirective):
    """The place of the `city` or the `day`, with its presets. Its content stands where the script does not run."""

    required_arguments = 1
    has_content = True

    def run(self) -> list[nodes.Node]:
        half = self.arguments[0]
        presets = html.escape(json.dumps({"city": city_presets, "day": day_presets}[half]()))
        opening = f'<div id="lab-{half}" class="lab tex2jax_ignore mathjax_ignore" data-presets="{presets}">'
        return [_raw(opening), *self.parse_content_to_nodes(), _raw("</div>")]


class OneZone(SphinxDirective):
    """A table of Manhattan's day as one zone, beside the same day with its map."""

    def run(self) -> list[nodes.Node]:
        from mixedav import day

        whole = day.calibrate(day.manhattan())
        lines = ["| Manhattan | AVs | mean drivers | profit | gain from mixing |", "|---|--:|--:|--:|--:|"]
        for market in (whole.replace(city=whole.city.grouped(1)), whole):
            plan, *alone = plans = [day.solve(market, fleet, progress=False) for fleet in ("mixed", "hv", "av")]
            if not all(found.optimal for found in plans):
                raise self.error("Manhattan's day was not solved to optimality.")
            gain = plan.profit / max(found.profit for found in alone) - 1
            name = "as one zone" if market.city.n == 1 else f"with its {market.city.n} zones"
            fleets = f"{plan.av_fleet.mean():,.0f} | {plan.hv_fleet.mean():,.0f}"
            lines.append(rf"| {name} | {fleets} | <span>\$</span>{round(plan.profit, -3):,.0f} | {gain:.1%} |")
        return self.parse_text_to_nodes("\n".join(lines))


def city_presets() -> list[dict[str, str | None]]:
    import mixedav as mav
    from mixedav import paper
    from mixedav_book.lab import address

    def star(n: int, xi: float, beta: float, k: float) -> str | None:
        return address(mav.Market(mav.star_to_complete(n, xi), beta, k), xi=xi)

    def shortfall(name: str) -> str:
        program = {"program_18_falls_short": paper.convex_hv, "program_34_falls_short": paper.convex_av}.get(name)
        if program is None:
            return ""
        market, rule = getattr(mav.examples, name), EXAMPLES[name][1]
        earned, best = program(market).profit, mav.solve(market, rule).profit
        return f" It earns {earned:#.6g}, or {1 - earned / best:.1%} less than {rule.upper()} priority does below."

    return [
        _preset("The paper's Figure 1, top", "A star. Move n and ξ for the others.", star(3, 0.2, 0.8, 0.91)),
        _preset("The paper's Figure 1, bottom", "Drivers stay longer, and the band closes.", star(3, 0.2, 0.95, 0.97)),
        *(
            _preset(title, about + shortfall(name), address(getattr(mav.examples, name), rule))
            for name, (title, rule, about) in EXAMPLES.items()
        ),
        _preset("A band that Theorem 5 misses", "The leaves are shown as one zone.", star(50, 0, 0.25, 0.64)),
    ]


def day_presets() -> list[dict[str, str | None]]:
    import numpy as np

    import mixedav as mav
    from mixedav import day
    from mixedav_book.lab import address

    village = day.City(np.reshape([100, 400, 100, 0] * 6, (24, 1, 1)), [[60]])
    return [
        _preset("Manhattan", "A mean business day, as one zone.", address(day.calibrate(day.manhattan()))),
        _preset(
            "The village",
            "One peak in four hours, six times over.",
            address(day.Market(village, wage=25, k=0.541, shift=2, willingness=mav.Uniform(100))),
        ),
    ]


def _preset(title: str, about: str, query: str | None) -> dict[str, str | None]:
    return {"title": title, "about": about, "query": query}


def _raw(markup: str) -> nodes.raw:
    return nodes.raw("", markup, format="html")
