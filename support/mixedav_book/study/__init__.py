"""Many runs of one chapter, each as far as its results, in one table and one page.

`plan` says which runs there are. Each one that ends is saved at once, under a key for all that it depends on, so a
study can go on after any interruption. `page` then has a notebook draw the tables and figures.
"""

import json
import warnings
from contextlib import closing
from pathlib import Path

from nbformat import NotebookNode
from tqdm import tqdm

from mixedav_book import chapters, editions, parameter_file, settings
from mixedav_book.execute import Job, Pool, key
from mixedav_book.output import FULL, Output, report, write
from mixedav_book.parameters import Values, require_outside
from mixedav_book.study import page
from mixedav_book.study.plan import Plan, planned

RUNS, FORMAT = ".mixedav/runs", 1


def run(plan: Plan, folder: Path, pool: Pool) -> Path:
    """Write a study to `folder`, and return its page. If any run failed, that is an error once all is written."""
    require_outside((values for _, values in plan.runs), folder)
    output = Output(folder, "study", FULL)
    with output.locked():
        try:
            rows = _rows(plan, folder, pool)
        except KeyboardInterrupt:
            report("The finished runs are saved. The same command goes on from there.")
            raise
        output.publish(page.files(plan, rows, pool) | {"study-parameters.yaml": plan.record(folder).encode()})
    for note in dict.fromkeys(note for row in rows if row["status"] != "failed" for note in row["notes"]):
        warnings.warn(note, stacklevel=2)
    if unproved := sum(row["status"] == "not proved" for row in rows):
        warnings.warn(f"{unproved} of {len(rows)} runs are not proved optimal. Their rows say so.", stacklevel=2)
    if failed := [row["notes"][0] for row in rows if row["status"] == "failed"]:
        where = f"They are marked in {folder / 'study.html'}, and the same command tries them again."
        raise RuntimeError(f"{len(failed)} of {len(rows)} runs failed. {where} The first:\n{failed[0]}")
    return folder / "study.html"


def example(pool: Pool, folder: Path) -> dict[str, bytes]:
    """The page and the table of the study that the book shows."""
    plan = planned("theorem5", {}, [], parameter_file.load(chapters.BOOK / "study.yaml"))
    rows = _rows(plan, folder, pool)
    if failed := [row["notes"][0] for row in rows if row["status"] == "failed"]:
        raise RuntimeError(failed[0])
    files = page.files(plan, rows, pool)
    return {name: files[name] for name in ("study.html", "study.csv")}


def _rows(plan: Plan, folder: Path, pool: Pool) -> list[Values]:
    """What each run gave. Only those that `folder` has not saved are executed."""
    source = chapters.source(plan.chapter)
    digests = [settings.digest(values) for _, values in plan.runs]
    shared = key(FORMAT, pool.library, source)
    keys = [
        key(shared, settings.portable(v, folder), digest) for (_, v), digest in zip(plan.runs, digests, strict=True)
    ]
    rows = {name: row for name in keys if (row := _saved(folder / RUNS / f"{name}.json"))}
    lacking = {name: number for number, name in enumerate(keys) if name not in rows}
    report(f"{plan.chapter}: {len(keys):,} runs, of which {len(lacking):,} are new")
    jobs = {name: Job(plan.chapter, source, plan.runs[number].values, "results") for name, number in lacking.items()}
    with closing(pool.run(jobs)) as outcomes:
        for name, notebook in tqdm(outcomes, total=len(jobs), unit="run", disable=not jobs, mininterval=0.5):
            settings.require_unchanged(jobs[name].values, digests[lacking[name]])
            rows[name] = _row(notebook, is_own=isinstance(plan.chapter, chapters.Own))
            if rows[name]["status"] != "failed":
                write(folder / RUNS, {f"{name}.json": json.dumps(rows[name]).encode()})
    return [rows[name] for name in keys]


def _saved(file: Path) -> Values | None:
    """A finished run, unless a file that it read has changed since."""
    try:
        row = dict(json.loads(file.read_bytes()))
    except (OSError, ValueError):
        return None
    return row if all(settings.stamp(path) == stamp for path, stamp in row["opened"].items()) else None


def _row(notebook: NotebookNode | Exception, is_own: bool) -> Values:
    if isinstance(notebook, Exception) or not (results := editions.recorded(notebook, "results")):
        problem = notebook if isinstance(notebook, Exception) else "The run recorded no results."
        return {"status": "failed", "notes": [str(problem)], "results": {}}
    warned = editions.recorded(notebook, "warned")  # For each warning, whether the optimum is still proved.
    proofs = [value for name, value in results.items() if name.split("_")[-1] == "proved" and value is not None]
    assumed = [cell for cell in notebook.cells if editions.tagged(cell, "assumptions")]
    return {
        "format": FORMAT,
        "status": "ok" if all([*proofs, *warned.values()]) else "not proved",
        "notes": [
            note.removeprefix("Warning: ") for note in (*warned, *editions.recorded(notebook, "unused").values())
        ],
        "results": results,
        "assumptions": [output for cell in assumed for output in cell.outputs if "data" in output],
        "opened": editions.recorded(notebook, "opened") if is_own else {},
    }
