"""A class: a sheet of questions for each student of a roster, each with their own numbers, and a key."""

import tempfile
import warnings
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

import nbformat
import pandas as pd
from tqdm import tqdm

from mixedav.compendium import handouts, inputs, tables
from mixedav.compendium.classroom import draws, pages, roster
from mixedav.compendium.classroom.sheet import Sheet
from mixedav.compendium.files import checksum, write_all
from mixedav.compendium.output import CLASS, SHEETS, Output
from mixedav.compendium.parameters import checked, require_known, spelled


def hand_out(
    path: Path, chapter: str, folder: Path, given: Mapping[str, Any], seed: int, encoding: str | None = None
) -> Path:
    """Write the sheets for the roster at `path`, and return the key. `given` holds for all, unless a row differs."""
    sheet = Sheet(chapter)
    for name in given:
        require_known("parameter", name, sheet.defaults)
    common = {name: checked(name, value) for name, value in given.items()}
    students = roster.read(path, sheet.defaults, encoding)
    for student in students:
        inputs.require_outside(common | student.given, folder)

    output = Output(folder, "class", CLASS)
    with output.locked(partial(handouts.require_apart, output)):
        files, rows = {}, []
        dealer = draws.Dealer(sheet, seed)
        for student in tqdm(students, "sheets", unit="student"):
            with student.named():
                values = dealer.deal(student, common | student.given)
                answers = sheet.answers(values)
            notebook = sheet.notebook(student.name, values)
            files[f"{SHEETS}/{student.stem}.ipynb"] = nbformat.writes(notebook).encode()
            files[f"{SHEETS}/{student.stem}.html"] = pages.sheet(notebook, student.name, values).encode()
            shown = {name: spelled(name, value) for name, value in values.items()}
            rows.append({"name": student.name, **student.details, **shown, **answers, "page": f"{student.stem}.html"})
        key = pd.DataFrame(rows).set_index("name")
        files |= {"key.csv": tables.csv_file(tables.csv(key)), "key.html": pages.key(sheet, key, seed).encode()}
        _publish(output, files)
    return folder / "key.html"


def _publish(output: Output, files: Mapping[str, bytes]) -> None:
    """Sheets may already be with their students, so say if the new key no longer fits one."""
    before = {name: digest for name, digest in output.files().items() if name.endswith(".ipynb")}
    with tempfile.TemporaryDirectory(prefix="mixedav-") as work:
        write_all(Path(work), files)
        changed = [name for name in before if name not in files or checksum(Path(work, name)) != before[name]]
        output.publish(Path(work), key="")
    if changed:
        names = ", ".join(Path(name).stem for name in changed[:3]) + ", …" * (len(changed) > 3)
        warnings.warn(f"{len(changed)} of the earlier sheets changed or went: {names}", stacklevel=3)
