"""The cache, failures and the output folder, with small stand-in chapters and real kernels."""

import contextlib
import json
import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import nbformat
import psutil
import pytest

from mixedav_book import chapters, execute, site
from mixedav_book.cli import main
from mixedav_book.output import FULL, Output

HEADER = chapters.source("model").split("# %%")[0]
SCRIPT = HEADER + '# %% [markdown]\n# # Title\n\n# %% tags=["parameters"]\nbeta = 0.8\nfile = None\n\n# %%\n'


@pytest.fixture
def write(tmp_path, monkeypatch):
    """Returns a function that sets the code of the chapter `model`. Jupyter Book is left out."""

    @contextlib.contextmanager
    def renderer(folder, *_):
        (folder / "html").mkdir()
        yield lambda: folder / "html"

    monkeypatch.setattr(chapters, "NOTEBOOKS", shutil.copytree(chapters.NOTEBOOKS, tmp_path / "notebooks"))
    monkeypatch.setattr(site, "renderer", renderer)
    monkeypatch.chdir(tmp_path)
    return lambda code: (chapters.NOTEBOOKS / "model.py").write_text(SCRIPT + code)


def printed(*arguments):
    assert main(["run", "model", "--out", "my output", *arguments]) == 0
    return nbformat.read("my output/model.ipynb", 4).cells[-1].outputs[0].text


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and ".mixedav" not in path.parts)
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


@pytest.mark.slow
def test_only_an_unchanged_run_comes_from_the_cache(write, tmp_path, monkeypatch):
    copies = [shutil.copytree(package, tmp_path / "library" / package.name) for package in execute.PACKAGES]
    monkeypatch.setattr(execute, "PACKAGES", copies)
    write("import uuid; print(uuid.uuid4())")
    table, options = tmp_path / "t.csv", ["-p", "file", "t.csv"]
    table.write_text("origin,destination\na,b\n")
    seen = [printed(*options)]
    assert printed(*options) == printed("--params", "my output/model-parameters.yaml") == seen[0]
    (tmp_path / "my output" / "model.ipynb").unlink()
    assert printed(*options) == seen[0]

    stamp = table.stat()
    for change in (
        lambda: (
            table.write_text("origin,destination\nb,a\n"),
            os.utime(table, ns=(stamp.st_atime_ns, stamp.st_mtime_ns)),
        ),
        lambda: (tmp_path / "library/mixedav/new.py").touch(),
        lambda: (tmp_path / "library/mixedav_trips/vocabulary.csv").write_text("edited"),
        lambda: (tmp_path / "library/mixedav_book/show.py").write_text("edited"),
        lambda: write("import uuid; print(uuid.uuid4() )"),
        lambda: options.extend(["-p", "beta", "0.7"]),
    ):
        change()
        seen.append(printed(*options))
    assert len(set(seen)) == 7
    assert "beta = 0.7" in nbformat.read("my output/model.ipynb", 4).cells[1].source


@pytest.mark.slow
def test_printed_text_does_not_depend_on_timing(write):
    write("import time; print(1, flush=True); time.sleep(0.3); print(2)")
    assert printed() == "1\n2\n"


@pytest.mark.slow
def test_a_registered_kernel_is_ignored(write, tmp_path, monkeypatch):
    decoy = tmp_path / "jupyter" / "kernels" / "python3"
    decoy.mkdir(parents=True)
    (decoy / "kernel.json").write_text(json.dumps({"argv": ["false"], "language": "python", "display_name": "x"}))
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path / "jupyter"))
    write("import sys; print(sys.executable)")
    assert printed().strip() == sys.executable


@pytest.mark.slow
@pytest.mark.parametrize(
    ("code", "problem"), [("1 / 0", "ZeroDivisionError"), ("import warnings; warnings.warn('odd')", "UserWarning: odd")]
)
def test_a_failure_names_its_cell_and_keeps_the_last_output(code, problem, write, tmp_path, capsys):
    write("print(1)")
    printed()
    before = contents(tmp_path / "my output")
    write(code)
    assert main(["run", "model", "--out", "my output"]) == 1
    error = capsys.readouterr().err
    assert "Chapter model failed in cell 3" in error
    assert problem in error
    assert contents(tmp_path / "my output") == before


@pytest.mark.slow
def test_a_broken_link_fails_the_build(tmp_path):
    site.prepare(tmp_path / "book", only="page")
    (tmp_path / "book" / "page.md").write_text("# Page\n\n[nowhere](missing.md)\n")
    with site.renderer(tmp_path / "book", "html") as render, pytest.raises(RuntimeError, match=r"md.*missing"):
        render()


def test_an_interrupt_leaves_no_output_and_no_traceback(tmp_path):
    command = [sys.executable, "-m", "mixedav", "run", "priority", "--out", tmp_path]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        assert "running" in process.stderr.readline()
        process.send_signal(signal.SIGTERM)
        assert process.stderr.read() == "mixedav: interrupted; earlier output is unchanged\n"
    assert (process.returncode, contents(tmp_path)) == (130, {})


@pytest.mark.slow
def test_two_runs_into_one_folder_both_succeed(tmp_path):
    command = [sys.executable, "-m", "mixedav", "run", "your_city", "--student", "--out", tmp_path / "a b"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as first:
        assert "running" in first.stderr.readline()
        second = subprocess.run(command, capture_output=True, text=True, check=True)
        first.communicate()
    assert first.returncode == 0
    assert "waiting" in second.stderr
    assert "nothing has changed" in second.stderr
    files = contents(tmp_path / "a b")
    assert {"figures/your_city-zones.png", "tables/your_city-zones.csv", "your_city-parameters.yaml"} <= set(files)
    for name in ("your_city.html", "your_city.ipynb"):
        assert b"Change the units" in files[name]
        assert b"profit scales" not in files[name]


def publish(tmp_path, files, job="job"):
    output = Output(tmp_path / "out", job, FULL)
    with output.locked():
        output.publish(files, "key")
    return contents(tmp_path / "out")


def test_only_its_own_stale_files_are_removed(tmp_path):
    publish(tmp_path, {"figures/old": b"1", "shared": b"1"})
    publish(tmp_path, {"shared": b"1"}, job="another")
    (tmp_path / "out" / "figures" / "mine").write_bytes(b"mine")
    assert publish(tmp_path, {"new": b"2"}) == {"figures/mine": b"mine", "new": b"2", "shared": b"1"}


@pytest.mark.parametrize("mine", ["page", "figures"])
def test_a_users_file_is_never_overwritten(mine, tmp_path):
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / mine).write_bytes(b"mine")
    with pytest.raises(ValueError, match="in the way"):
        publish(tmp_path, {"page": b"1", "figures/a": b"1"})
    assert contents(tmp_path / "out") == {mine: b"mine"}


def test_an_edited_file_is_kept(tmp_path):
    publish(tmp_path, {"p.yaml": b"1"})
    (tmp_path / "out" / "p.yaml").write_bytes(b"edited")
    with pytest.warns(UserWarning, match="kept as"):
        assert publish(tmp_path, {"p.yaml": b"2"}) == {"p.yaml": b"2", "p-edited-1.yaml": b"edited"}


@pytest.mark.parametrize("failing", range(5))
def test_a_failed_publish_leaves_the_earlier_output_whole(failing, tmp_path, monkeypatch):
    before = publish(tmp_path, {"a.csv": b"1", "stale": b"1"})
    moves, replace = iter(range(99)), Path.replace

    def held_open(source, target):
        if next(moves) == failing:
            raise PermissionError(13, "Permission denied")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", held_open)
    with pytest.raises(OSError, match=r"Cannot write \S+out.\S+: Permission denied.*Excel"):
        publish(tmp_path, {"a.csv": b"2", "tables/b.csv": b"2"})
    assert contents(tmp_path / "out") == before
    assert {path.name for path in (tmp_path / "out" / ".mixedav").iterdir()} <= {"cache", "lock", "manifest.json"}


@pytest.mark.slow
def test_a_run_repeats_after_it_moves_with_its_data(write, tmp_path, monkeypatch):
    write("print(open(file).read())")
    (tmp_path / "here").mkdir()
    monkeypatch.chdir(tmp_path / "here")
    Path("t.csv").write_text("origin,destination\na,b\n")
    first = printed("-p", "file", "t.csv")
    assert not [name for name, data in contents(Path("my output")).items() if str(tmp_path).encode() in data]
    monkeypatch.chdir(shutil.move(tmp_path / "here", tmp_path / "there"))
    shutil.rmtree("my output/.mixedav/cache")
    Path("my output/model.ipynb").unlink()
    assert printed("--params", "my output/model-parameters.yaml") == first


def test_a_manifest_without_editions_still_opens(tmp_path):
    publish(tmp_path, {"old.html": b'<div class="solution">'})
    manifest = tmp_path / "out" / ".mixedav" / "manifest.json"
    files = json.loads(manifest.read_text())["job"]["files"]
    manifest.write_text(json.dumps({"job": {"key": "key", "files": files}}))
    assert main(["run", "model", "--student", "--out", str(tmp_path / "out")]) == 2
    assert publish(tmp_path, {"new": b"2"}) == {"new": b"2"}


@pytest.mark.slow
def test_editions_do_not_mix(write, tmp_path, capsys):
    write('print(1)\n\n# %% tags=["solution"]\nprint("the answer")')
    printed()
    folder, full = tmp_path / "my output", contents(tmp_path / "my output")
    assert main(["run", "your_city", "--student", "--out", "my output"]) == 2
    assert "solutions in my output/model.ipynb. The editions must not mix" in capsys.readouterr().err
    (folder / "model.ipynb").write_bytes(edited := full["model.ipynb"] + b"\n")
    assert main(["run", "model", "--student", "--out", "my output"]) == 2
    assert contents(folder) == full | {"model.ipynb": edited}

    (folder / "model.ipynb").write_bytes(full["model.ipynb"])
    assert printed("--student") == "1\n"
    assert not [path for path in folder.rglob("*") if path.is_file() and b"the answer" in path.read_bytes()]
    assert main(["run", "model", "--out", "my output/inside"]) == 2
    assert capsys.readouterr().err.count("editions must not mix") == 2


@pytest.mark.slow
def test_a_student_edition_says_when_it_replaces_the_full_one(write, capsys):
    write('print(1)\n\n# %% tags=["solution"]\nprint("the answer")')
    printed()
    printed("--student")
    assert "replaced the full edition of my output/model.html" in capsys.readouterr().err
    printed("--student", "-p", "beta", "0.7")
    assert "replaced" not in capsys.readouterr().err


@pytest.mark.slow
@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
def test_no_kernel_outlives_its_run(how, write, tmp_path):
    """The kernel is in one call that never returns to Python, as it is in a global search."""
    mark = tmp_path / "kernel"
    write(f"import os, pathlib; pathlib.Path({str(mark)!r}).write_text(str(os.getpid())); sum(range(10**15))")
    code = "import pathlib, signal; signal.signal(2, signal.default_int_handler); "
    code += "from mixedav_book import cli; from mixedav_book import chapters; "
    code += "chapters.NOTEBOOKS = pathlib.Path('notebooks'); cli.main(['run', 'model'])"
    with subprocess.Popen([sys.executable, "-c", code], env=os.environ | {"TMPDIR": str(tmp_path)}) as process:
        while not (mark.exists() and mark.read_text()):
            assert process.poll() is None
            time.sleep(0.05)
        kernel = psutil.Process(int(mark.read_text()))
        process.send_signal(how)
    for _ in range(400):
        with contextlib.suppress(psutil.NoSuchProcess):
            if kernel.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.05)
                continue
        return
    kernel.kill()
    pytest.fail("The kernel was left running.")


def test_pdf_says_how_to_get_a_browser(monkeypatch, tmp_path, capsys):
    monkeypatch.setenv("MIXEDAV_CHROMIUM", str(tmp_path / "none"))
    assert main(["pdf", "--out", str(tmp_path)]) == 1
    assert "apt-get install chromium" in capsys.readouterr().err
