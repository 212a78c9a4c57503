"""An output folder that cannot be written, or whose last run was killed."""

import itertools
import os
import shutil
import signal
from pathlib import Path

import pytest

from mixedav_book.output import FULL, STUDENT, Output

OLD = {"a.html": b'<div class="solution">', "same": b"1", "stale": b"1", "z/b.csv": b"1"}
NEW = {"a.html": b"2", "fresh/c.csv": b"2", "same": b"1", "z/b.csv": b"2"}


def publish(folder, files, job="job", edition=FULL):
    output = Output(folder, job, edition)
    with output.locked():
        output.publish(files)
    found = (path for path in folder.rglob("*") if path.is_file() and ".mixedav" not in path.parts)
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in found}


def killed(tmp_path, edition=FULL):
    """Copies of a folder as a kill would leave it, before and after each move from OLD to NEW."""
    publish(tmp_path / "out", OLD)
    copies, replace = [], Path.replace

    def watched(source, target):
        copies.append(shutil.copytree(tmp_path / "out", tmp_path / str(len(copies))))
        replace(source, target)
        copies.append(shutil.copytree(tmp_path / "out", tmp_path / str(len(copies))))

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Path, "replace", watched)
        publish(tmp_path / "out", NEW, edition=edition)
    return copies


def test_any_job_makes_a_killed_run_whole(tmp_path):
    states = [publish(folder, {}, "another") for folder in killed(tmp_path)]
    assert [state for state, _ in itertools.groupby(states)] == [OLD, NEW]
    assert not list(tmp_path.glob("*/.mixedav/staged"))


@pytest.mark.parametrize("edition", [FULL, STUDENT])
def test_the_files_of_a_killed_run_are_ours_to_replace(edition, tmp_path):
    newest = dict.fromkeys(NEW, b"3")
    for folder in killed(tmp_path, edition):
        assert publish(folder, newest, edition=edition) == newest


def test_an_edit_after_a_kill_is_kept(tmp_path):
    for folder in killed(tmp_path):
        (folder / "z" / "b.csv").write_bytes(b"mine")
        with pytest.warns(UserWarning, match="kept as"):
            assert publish(folder, NEW) == NEW | {"z/b-edited-1.csv": b"mine"}


@pytest.mark.skipif(os.name != "posix", reason="Windows has no hang-up.")
def test_a_hang_up_waits_for_the_moves(tmp_path, monkeypatch):
    publish(tmp_path, OLD)
    handlers, replace = [], Path.replace
    monkeypatch.setattr(
        Path, "replace", lambda *ends: (handlers.append(signal.getsignal(signal.SIGHUP)), replace(*ends))
    )
    before = signal.signal(signal.SIGHUP, signal.SIG_DFL)
    publish(tmp_path, NEW)
    assert signal.signal(signal.SIGHUP, before) == signal.SIG_DFL
    assert set(handlers[1:]) == {signal.SIG_IGN}


@pytest.mark.parametrize("place", ["file/below", "x" * 300])
def test_a_folder_that_cannot_be_written_is_named(place, tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(ValueError, match=rf"Cannot write to the folder .*{place[-5:]}: \w.*--out"):
        publish(tmp_path / place, NEW)
