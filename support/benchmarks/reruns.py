"""Time single chapters, a study and a class of forty, in turn, each into a new folder."""

import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROUNDS = 3


def seconds(*arguments: str | Path) -> float:
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        subprocess.run([sys.executable, "-m", "mixedav", *arguments, "--out", folder], check=True, capture_output=True)
        return time.perf_counter() - start


def measure(roster: Path) -> None:
    jobs: dict[str, list[str | Path]] = {
        f"run {chapter}": ["run", chapter] for chapter in ("theorem5", "manhattan", "whole_day", "what_if", "waiting")
    }
    jobs["study of 100, theorem5"] = ["study", "theorem5", "--vary", "k", "0.8:0.98:0.02", "--vary", "n", "3:12"]
    jobs["class of 40, theorem5"] = ["class", roster, "theorem5"]
    rounds = [[seconds(*arguments) for arguments in jobs.values()] for _ in range(ROUNDS)]
    medians = [statistics.median(times) for times in zip(*rounds, strict=True)]
    for name, median in zip(jobs, medians, strict=True):
        print(f"{name:<24}{median:6.1f} s, or {median / medians[0]:.2f} runs of theorem5")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as work:
        names = Path(work, "roster.csv")
        names.write_text("name\n" + "".join(f"Student {number}\n" for number in range(40)), encoding="utf-8")
        measure(names)
