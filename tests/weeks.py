"""A class's folder and its answers, for the tests of marking."""

import io
import json
import zipfile

import pandas as pd

from mixedav_book.cli import main

ROSTER = "name,Email,score\nAnn Lee,ann@x,a\nBo Li,bo@x,b\nZoë O'Neil </script>,zoe@x,=1+1\nAnn Lee,lee@x,d\n"


def hand_out(folder, roster=ROSTER, chapter="theorem5", *options):
    folder.with_suffix(".csv").write_text(roster, encoding="utf-8")
    assert main(["class", str(folder.with_suffix(".csv")), chapter, "--out", str(folder), *options]) == 0
    return pd.read_csv(folder / "key.csv")


class Week:
    """A class's folder, and a folder of what came back."""

    def __init__(self, folder):
        self.folder, self.inbox, self.key = folder, folder.with_name("inbox"), pd.read_csv(folder / "key.csv")
        self.right = self.key.filter(regex=r"^\d").map(lambda x: x if isinstance(x, str) else f"{x:.4f}")
        self.inbox.mkdir(exist_ok=True)

    def saved(self, student, changes=(), **fields):
        """A file in format 1, as students have stored it. Every later version must read it."""
        row = self.key.loc[student]
        file = {"format": 1, "chapter": "theorem5", "name": row["name"], "sheet": row["page"].removesuffix(".html")}
        file["values"] = {name: str(row[name]) for name in ("n", "xi", "beta", "omega", "k")}
        file["saved"] = "2030-01-02T03:04:05.678Z"
        file |= {"answers": dict(self.right.loc[student]) | dict(changes), "working": {"Exercise 1": ""}}
        return json.dumps(file | fields).encode()

    def form(self, table, name="form.csv"):
        table.to_csv(self.inbox / name, index=False)
        return self.inbox / name

    def scores(self, *paths):
        assert main(["mark", str(self.folder), *map(str, paths or [self.inbox])]) == 0
        return list(pd.read_csv(self.folder / "marks.csv", dtype=str, keep_default_na=False)["score"])

    def page(self, name="marks.html"):
        return (self.folder / name).read_text(encoding="utf-8")


def zipped(files):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()
