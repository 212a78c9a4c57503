"""Slips on the command line, and a reader that leaves early."""

import os
import subprocess
import sys

import pytest

import mixedav as mav
from mixedav_book.cli import main


@pytest.mark.parametrize(
    ("arguments", "remedy"),
    [
        ("run theorem5 --beta 0.7", "-p beta 0.7"),
        ("run --beta 0.7 theorem5", "-p beta 0.7"),
        ("book --k=0.9", "-p k 0.9"),
        ("run theorem5 -n 5", "-p n 5"),
        ("run whole_day --zones 8 --weekdays --student", "-p weekdays VALUE"),
        ("class roster.csv model --omega 2", "-p omega 2"),
    ],
)
def test_a_parameter_given_as_a_flag(arguments, remedy, capsys):
    assert main(arguments.split()) == 2
    assert capsys.readouterr().err.endswith(f"{remedy}\n")


def test_another_unknown_flag_is_still_refused(capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["run", "model", "--quick"])
    assert "unrecognized arguments: --quick" in capsys.readouterr().err


def test_a_parameter_given_twice(capsys):
    assert main(["solve", str(mav.examples.trip_table), "-p", "k", "0.5", "-p", "k", "0.9"]) == 0
    assert "Only the last -p k is read." in capsys.readouterr().err


@pytest.mark.skipif(os.name != "posix", reason="Windows reports a closed pipe as an invalid argument.")
def test_a_closed_pipe_ends_quietly():
    reading, writing = os.pipe()
    os.close(reading)
    result = subprocess.run([sys.executable, "-m", "mixedav", "list"], stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)
    assert (result.returncode, result.stderr) == (141, b"")
