"""What a reader tells the user, and its one rule for doubt.

If another plausible reading would change the trips, a note is not enough. The reader names the candidates and what
settles them: in a warning if one reading is the usual one, and otherwise in an error.
"""

import zlib
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from lzma import LZMAError
from zipfile import BadZipFile

from pyarrow import ArrowInvalid

from mixedav_trips.common import OptionError, ReadError, quantity
from mixedav_trips.labels import listed

USE_PANDAS = "load the table with pandas, and pass the DataFrame"

_DAMAGE = (OSError, EOFError, UnicodeError, NotImplementedError, BadZipFile, zlib.error, LZMAError, ArrowInvalid)


class NoTimesError(OptionError):
    """A trip table that does not say when its trips start and end, so that it cannot describe a day."""


class Report(dict[str, bool]):
    """The sentences for a result's notes, and whether each also makes a warning."""

    @property
    def alarms(self) -> list[str]:
        return list(filter(self.get, self))

    def note(self, sentence: str, *, alarm: bool = False) -> None:
        """Record `sentence`, once. Set `alarm` if it tells of trips that were lost."""
        self.setdefault(sentence, bool(alarm))

    def doubt(self, sentences: str) -> None:
        """Go on with the usual reading, and warn: of what was found, what was done, and what settles it."""
        self.note(sentences, alarm=True)

    def left_out(self, names: Collection[object], noun: str, why: str = "") -> None:
        """Count and name what was left out, if anything was."""
        if len(names):
            self.note(f"Left out {counted(len(names), noun)} {why}".strip() + f": {listed(names, 5)}.")


@contextmanager
def naming(file: str, report: Report | None = None) -> Iterator[None]:
    """Turn any failure to read into a ReadError that names `file`, with the doubts so far, which may be the cause."""
    try:
        yield
    except _DAMAGE as error:
        cause = "is not readable" if isinstance(error, PermissionError) else "is damaged, cut short or unsupported"
        raise ReadError(f"Cannot read {file}. The file {cause}: {error}", file=file) from error
    except ValueError as error:
        if isinstance(error, ReadError) and error.file:
            raise
        kind = type(error) if isinstance(error, ReadError) else ReadError
        raise kind(" ".join([f"Cannot read {file}. {error}", *(report.alarms if report else ())]), file=file) from None


def counted(number: float, noun: str) -> str:
    """Such as "1 row" or "2,000 rows"."""
    return f"{quantity(number)} {noun}{'' if number == 1 else 's'}"
