"""A study's files: its table, and one page that opens alone. `notebooks/templates/study.py` draws what is on it."""

import json
import os
import shlex
import subprocess
from pathlib import Path
from typing import Any

import jinja2
import nbformat
from markdown_it import MarkdownIt

from mixedav._text import figure_html
from mixedav_book import chapters, editions, settings, tables
from mixedav_book.execute import Job, Pool
from mixedav_book.parameters import PARAMETERS, READING, Values, is_ours, spelled
from mixedav_book.study.plan import Plan


def files(plan: Plan, rows: list[Values], pool: Pool) -> dict[str, bytes]:
    """By path: the page, the table of all runs, and each figure and table for a paper."""
    here = [settings.portable(values, Path()) for _, values in plan.runs]
    runs = [
        {"scenario": scenario, "values": {name: values[name] for name in plan.varied}}
        | {part: row[part] for part in ("results", "status", "notes")}
        for (scenario, _), values, row in zip(plan.runs, here, rows, strict=True)
    ]
    (pool.work / "study.json").write_text(json.dumps({"grid": plan.grid, "runs": runs}), encoding="ascii")
    source = (chapters.NOTEBOOKS / "templates" / "study.py").read_text(encoding="utf-8")
    [(_, notebook)] = pool.run({"study": Job("study", source, {"saved": str(pool.work / "study.json")}, "paper")})
    if isinstance(notebook, Exception):
        raise notebook

    made = editions.take_files_for_a_paper("study", notebook)
    drawn = [output for cell in notebook.cells for output in cell.get("outputs", ()) if "data" in output]
    assumed: list[Values] = next((row["assumptions"] for row in rows if "assumptions" in row), [])
    fixed = {name: value for name, value in here[0].items() if name not in plan.varied}
    template = jinja2.Template(Path(__file__).with_name("page.html").read_text("utf-8"), autoescape=True)
    page = template.render(
        chapter=plan.chapter,
        runs=runs,
        drawn=[_as_html(output, made) for output in drawn],
        assumed=[_as_html(output, made) for output in nbformat.from_dict(assumed)],
        fixed=spelled({name: value for name, value in fixed.items() if (name, value) not in READING.items()}),
        meanings={name: PARAMETERS[name].meaning for name in here[0] if is_ours(name, here[0])},
        commands=[_command(plan.chapter, values) for values in here],
    )
    return made | {"study.csv": made.pop("tables/study-all.csv"), "study.html": page.encode(errors="replace")}


def _as_html(output: nbformat.NotebookNode, made: dict[str, bytes]) -> str:
    """One output of a notebook, for the page. A table's CSV file is added to `made`."""
    about, data = editions.about_output(output), output.data
    if "text/csv" in data:
        made[f"tables/study-{about['name']}.csv"] = tables.csv_file(data["text/csv"])
    if "caption" in about:
        image = figure_html(f"data:image/png;base64,{data['image/png']}", **output.metadata["image/png"])
        return f"<figure>{image}<figcaption>{about['caption']}</figcaption></figure>"
    if "text/markdown" in data:
        return str(MarkdownIt().enable("table").render(editions.without_links(data["text/markdown"])))
    return "" if "is_caption" in about or "text/html" not in data else f"<div>{data['text/html']}</div>"


def _command(chapter: str, values: Values) -> str:
    """What gives a run's whole chapter, from the folder in which the study was started."""
    name = (
        settings.portable({"file": str(chapter.path)}, Path())["file"] if isinstance(chapter, chapters.Own) else chapter
    )
    words, defaults = ["mixedav", "run", name], chapters.defaults(chapter)
    for name, value in values.items():
        words += ["-p", name, _word(name, value)] if value != defaults[name] else []
    return shlex.join(words) if os.name == "posix" else subprocess.list2cmdline(words)


def _word(name: str, value: Any) -> str:
    if isinstance(value, list) and (name in READING or name == "hours"):
        return ",".join(map(str, value))
    return "" if value is None else value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
