"""Time single chapters and a class of forty against another installation, in turn, each into a new folder."""

import argparse
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

OURS = Path(sys.executable).with_name("mixedav")


def seconds(*command: str | Path) -> float:
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        subprocess.run([*command, "--out", folder], check=True, capture_output=True)
        return time.perf_counter() - start


def compare(other: Path) -> None:
    theirs = {}
    for chapter in ("theorem5", "manhattan"):
        rounds = [[seconds(tool, "run", chapter, "-p", "beta", "0.7") for tool in (OURS, other)] for _ in range(5)]
        ours, theirs[chapter] = map(statistics.median, zip(*rounds, strict=True))
        print(
            f"{chapter:<12}{ours:6.1f} s against {theirs[chapter]:5.1f} s: {ours / theirs[chapter]:.2f} (target: 0.5)"
        )
    with tempfile.TemporaryDirectory() as folder:
        roster = Path(folder, "roster.csv")
        roster.write_text("name\n" + "".join(f"Student {number}\n" for number in range(40)), encoding="utf-8")
        ours = seconds(OURS, "class", roster, "theorem5")
    print(f"{'class of 40':<12}{ours:6.1f} s, or {ours / theirs['theorem5']:.2f} of its runs of theorem5 (target: 10)")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other", type=Path, help="the mixedav command of the other installation")
    compare(parser.parse_args().other)
