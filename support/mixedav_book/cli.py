"""The `mixedav` command. It imports what is heavy only once a job's processes have started."""

import argparse
import json
import os
import re
import signal
import sys
import time
import warnings
from collections import Counter
from collections.abc import Sequence
from contextlib import nullcontext
from importlib.metadata import version
from pathlib import Path
from typing import NoReturn

import mixedav as mav
from mixedav._text import quantity
from mixedav_book import chapters, parameter_file, settings, workshop
from mixedav_book.chapters import CHAPTERS, SHEETS, SLIDES, defaults
from mixedav_book.execute import CORES, Pool
from mixedav_book.output import report
from mixedav_book.parameters import PARAMETERS
from mixedav_trips.common import OptionError

_FLAGS = ("zones", "encoding")
_NEGATIVE = re.compile(r"-([\d.]+e[-+]?\d+|\d+\.|[\d.]+:.*|inf|infinity|nan)", re.IGNORECASE)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command. The exit code is 0 on success, 2 for bad input, 1 for a failure and 130 if interrupted."""
    if arguments is None:
        # Kernels, notebooks and parameter files all speak UTF-8. So do Windows' paths, and its exec would not wait.
        if os.name == "posix" and sys.getfilesystemencoding() != "utf-8" and not sys.flags.utf8_mode:
            os.execv(sys.executable, [sys.executable, "-X", "utf8", *sys.orig_argv[1:]])
        sys.stdout.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
        signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        options = _parse(sys.argv[1:] if arguments is None else arguments)
        with warnings.catch_warnings():
            warnings.simplefilter("default", UserWarning)
            warnings.showwarning = lambda message, *_, **__: print(f"mixedav: warning: {message}", file=sys.stderr)
            options.action(options)
        sys.stdout.flush()
    except BrokenPipeError:  # The reader has seen enough, as `head` does. Python would flush again as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except (ValueError, RuntimeError, OSError) as error:
        _complain(error)
        return 2 if isinstance(error, ValueError) else 1
    except KeyboardInterrupt:
        report("mixedav: interrupted; earlier output is unchanged")
        return 130
    return 0


def _complain(error: Exception) -> None:
    report(f"mixedav: error: {error}")
    if isinstance(error, OptionError):
        report("On the command line, write name=value as -p name value.")


def _parse(arguments: Sequence[str]) -> argparse.Namespace:
    # argparse takes -1e-3 for an option, unless it has a space in it.
    words = [f" {word}" if _NEGATIVE.fullmatch(word) else word for word in arguments]
    if words[:1] == ["mark"]:  # Before Python 3.12, argparse reads no answers that follow a flag.
        words.sort(key="--add".__eq__)
    options, unknown = _parser().parse_known_args(words)
    for word, following in zip(words, [*words[1:], "-"], strict=False):
        name, _, value = word.lstrip("-").partition("=")
        if word in unknown and word.startswith("-") and name in PARAMETERS and "given" in options:
            value = value or ("VALUE" if following.startswith("-") else following)
            raise ValueError(f"Set a parameter with -p, as in: -p {name} {value}")
    return _parser().parse_args(words)


def _book(options: argparse.Namespace) -> None:
    names = [*CHAPTERS, *map(chapters.named, options.add)]
    for name in names[len(CHAPTERS) :]:
        if name in chapters.PAGES or names.count(name) > 1:
            raise ValueError(f"The book has a page called {name} already. Give --add a file with another name.")
    names += [SLIDES] if options.command == "book" else []
    with workshop.kernels(CORES) as pool:
        _build(options.command, names, options, pool, workshop.stage(options.command))


def _run(options: argparse.Namespace) -> None:
    chapter = chapters.named(options.chapter)
    with workshop.kernels(1) as pool:
        if options.watch:
            _watch(chapter, options, pool)
        _build(chapter, [chapter], options, pool, workshop.stage(chapter))


def _slides(options: argparse.Namespace) -> None:
    with workshop.kernels(1) as pool:
        _build(SLIDES, [SLIDES], options, pool, nullcontext())


def _watch(chapter: str, options: argparse.Namespace, pool: Pool) -> NoReturn:
    """Rebuild whenever the chapter, its parameter file or a file that it read is saved."""
    watched = [str(path) for path in (chapters.path(chapter), options.params) if path]
    stamps: dict[str, str | None] = {}
    while True:
        with workshop.stage(chapter) as stage:  # Jupyter Book loads while the user edits.
            while stamps and all(settings.stamp(path) == stamp for path, stamp in stamps.items()):
                time.sleep(0.05)
            time.sleep(0.05)  # An editor may save in two steps.
            stamps = {path: settings.stamp(path) for path in [*watched, *stamps]}
            try:
                with warnings.catch_warnings():  # Each build gives its warnings anew.
                    _build(chapter, [chapter], options, pool, nullcontext(stage))
                stamps |= {path: stamp for path, stamp in pool.opened.items() if path not in stamps}
            except (ValueError, RuntimeError, OSError) as error:
                _complain(error)
        report(f"watching {' and '.join(watched)}; Ctrl-C ends it")


def _build(job: str, names: list[str], options: argparse.Namespace, pool: Pool, staging: workshop.Staging) -> None:
    given = _given(options) | {name: value for name in _FLAGS if (value := getattr(options, name)) is not None}
    values = settings.resolve(names, given, options.params)
    from mixedav_book.build import build

    name = "book" if job == "pdf" else job
    folder = options.out or Path("_build", f"{name}-student" if options.student else name)
    print(build(job, values, folder.expanduser(), options.student, pool, staging), flush=True)


def _study(options: argparse.Namespace) -> None:
    chapter = chapters.named(options.chapter)
    with workshop.kernels(CORES) as pool:
        from mixedav_book import study

        plan = study.planned(chapter, _given(options), options.vary, parameter_file.load(options.params))
        print(study.run(plan, (options.out or Path("_build", f"{chapter}-study")).expanduser(), pool))


def _new(options: argparse.Namespace) -> None:
    print(chapters.new(options.file.expanduser()))


def _class(options: argparse.Namespace) -> None:
    from mixedav_book.classroom import hand_out

    folder = (options.out or Path("_build", f"{options.chapter}-class")).expanduser()
    print(hand_out(options.roster, options.chapter, folder, _given(options), options.seed, options.encoding))


def _mark(options: argparse.Namespace) -> None:
    from mixedav_book.classroom import mark

    print(mark(options.folder.expanduser(), [path.expanduser() for path in options.answers], options.add))


def _given(options: argparse.Namespace) -> dict[str, str]:
    for name, times in Counter(name for name, _ in options.given).items():
        if times > 1:
            remedy = " To add files up, write -p file a.csv,b.csv." if name == "file" else ""
            warnings.warn(f"Only the last -p {name} is read.{remedy}", stacklevel=2)
    return dict(options.given)


def _list(_: argparse.Namespace) -> None:
    for chapter in CHAPTERS:
        print(chapter)
        for name, value in defaults(chapter).items():
            print(f"  {name:<12}{json.dumps(value):<13}{PARAMETERS[name].meaning}")


def _solve(options: argparse.Namespace) -> None:
    flags = {name: value for name in defaults("your_city") if (value := getattr(options, name)) not in (None, [])}
    values = settings.resolve(["your_city"], _given(options) | flags, options.params)["your_city"]
    if values["file"] is None:
        raise ValueError("Name the trip table to solve: mixedav solve FILE")
    network = settings.read(values, mav.read_network)
    network = network.core() if values["core"] else network
    market = mav.Market(
        network, values["beta"], values["k"], values["omega"], mav.as_willingness(values["willingness"])
    )
    result = mav.solve(market, options.priority, options.fleet, options.time_limit)
    facts = {"zones": network.n, "trips": network.theta.sum()}
    facts |= {name: values[name] for name in ("beta", "k", "omega", "willingness")}
    facts |= {name: getattr(result, name) for name in ("priority", "regime", "profit", "bound", "optimal")}
    facts |= {name: getattr(result, name).sum() for name in ("hv_rides", "av_rides", "hv_fleet", "av_fleet")}
    facts["consumer_surplus"] = result.consumer_surplus
    if options.json:
        print(json.dumps(facts | {"notes": network.notes}, indent=2))
        return
    print(*network.notes, "", sep="\n")
    for name, value in facts.items():
        print(f"{name:<18}{quantity(value) if isinstance(value, float) else value}")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("mixedav", description="Mixed autonomy in ride-hailing, as a book that runs.")
    parser.add_argument("--version", action="version", version=version("mixedav"))
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    given = argparse.ArgumentParser(add_help=False)
    given.add_argument(
        "-p", dest="given", nargs=2, action="append", default=[], metavar=("NAME", "VALUE"), help="set a parameter"
    )
    values = argparse.ArgumentParser(add_help=False, parents=[given])
    values.add_argument("--params", type=Path, metavar="FILE", help="read parameters from YAML; -p overrides them")
    out = argparse.ArgumentParser(add_help=False)
    out.add_argument("--out", type=Path, metavar="DIR", help="where to write (default: a folder in _build)")
    builds = argparse.ArgumentParser(add_help=False, parents=[values, out])
    for name in _FLAGS:
        builds.add_argument(f"--{name}", help=PARAMETERS[name].meaning)
    builds.add_argument("--student", action="store_true", help="leave out the solutions to the exercises")
    whole = argparse.ArgumentParser(add_help=False, parents=[builds])
    whole.add_argument("--add", action="extend", nargs="+", default=[], metavar="FILE", help="your own chapters")
    whole.set_defaults(action=_book)
    one = argparse.ArgumentParser(add_help=False)
    one.add_argument("chapter", metavar="CHAPTER", help=f"{', '.join(CHAPTERS)}, or your own .py or .ipynb file")

    commands.add_parser("book", parents=[whole], help="build the whole book")
    commands.add_parser("pdf", parents=[whole], help="print the whole book through Chromium")
    commands.add_parser("slides", parents=[builds], help="write a lecture's slides").set_defaults(action=_slides)
    run = commands.add_parser("run", parents=[one, builds], help="run one chapter, to a notebook and a page")
    run.add_argument("--watch", action="store_true", help="rebuild whenever the chapter or --params is saved")
    run.set_defaults(action=_run)
    study = commands.add_parser("study", parents=[one, values, out], help="run a chapter many times, to one table")
    vary = "a parameter and its values, each of which may be a range FIRST:LAST:STEP"
    study.add_argument("--vary", action="append", nargs="+", default=[], metavar=("NAME", "VALUE"), help=vary)
    study.set_defaults(action=_study)
    new = commands.add_parser("new", help="write a short chapter to start your own from")
    new.add_argument("file", type=Path, metavar="FILE", help="such as mine.py")
    new.set_defaults(action=_new)
    commands.add_parser("list", help="list the chapters, their parameters and defaults").set_defaults(action=_list)

    sheets = commands.add_parser("class", parents=[given, out], help="write a sheet for each student, and a key")
    sheets.set_defaults(action=_class)
    sheets.add_argument("roster", type=Path, metavar="ROSTER", help="a CSV or Excel table with a column of names")
    sheets.add_argument("chapter", metavar="CHAPTER", help=", ".join(SHEETS))
    sheets.add_argument("--seed", type=int, help="seed of the values that are drawn (default: the folder's, or 0)")
    sheets.add_argument("--encoding", help="the code page of the roster (if none, it is found)")

    mark = commands.add_parser("mark", help="mark a class's answers, and write feedback for each student")
    mark.set_defaults(action=_mark)
    mark.add_argument("folder", type=Path, metavar="DIR", help="the folder that mixedav class wrote")
    mark.add_argument("answers", type=Path, metavar="ANSWERS", nargs="*", help="files, a folder, a zip or a table")
    mark.add_argument("--add", action="store_true", help="keep the submissions that were marked before")

    solve = commands.add_parser("solve", parents=[values], help="solve the market of one trip table")
    solve.set_defaults(action=_solve)
    solve.add_argument("file", metavar="FILE", nargs="*", help="trip tables, a folder or a zip; their trips add up")
    for name, default in defaults("your_city").items():
        if isinstance(default, bool):
            solve.add_argument(f"--{name}", action="store_true", default=None, help=PARAMETERS[name].meaning)
        elif name != "file":
            meaning = PARAMETERS[name].meaning
            solve.add_argument(f"--{name}", help=f"{meaning} (default: {default})" if default else meaning)
    solve.add_argument("--priority", default="free", help="who gets a ride first: free (default), hv, av or weighted")
    solve.add_argument("--fleet", default="mixed", help="the fleets allowed: mixed (default), hv or av")
    solve.add_argument("--time-limit", type=float, default=60, metavar="SECONDS", help="for a priority rule's search")
    solve.add_argument("--json", action="store_true", help="print the result as JSON")
    return parser
