"""What a column's name says, word by word.

Each row of `vocabulary.csv` has a name or a part of one, its roles, and the publisher or the language that it comes
from. Case, accents, punctuation and a plural's s do not matter, so "pu", "location" and "id" explain PULocationID and
pu_location_id alike. book/trip_tables.md explains each role.
"""

import csv
import re
import unicodedata
from dataclasses import dataclass
from functools import cache, lru_cache
from importlib.resources import files

ENDS = ("origin", "destination")
UNITS = ("milliseconds", "seconds", "minutes", "hours")
_LONGEST_NAME = 80


@dataclass(frozen=True)
class Word:
    """A part of a name. One that the vocabulary does not have has no roles."""

    text: str
    roles: frozenset[str] = frozenset()


@dataclass(frozen=True)
class Name:
    """A column's name, in words."""

    words: tuple[Word, ...]

    def has(self, *roles: str) -> bool:
        """Whether some word has one of these roles."""
        return any(word.roles.intersection(roles) for word in self.words)

    def only(self, *roles: str) -> bool:
        """Whether every word has one of these roles, or is a filler."""
        return all(word.roles & {*roles, "filler"} for word in self.words)

    def without(self, *roles: str) -> "Name":
        """The words that have none of these roles."""
        return Name(tuple(word for word in self.words if not word.roles.intersection(roles)))

    @property
    def is_known(self) -> bool:
        return all(word.roles for word in self.words)

    @property
    def is_count(self) -> bool:
        """Whether a column with this name plainly counts trips."""
        is_weight = len(self.words) == 1 and self.has("weight")
        return is_weight or (self.has("count") and self.only("count", "qualifier", "trip"))

    @property
    def end(self) -> str | None:
        """The end of a trip that the name speaks of, if it speaks of just one."""
        ends = [end for end in ENDS if self.has(end)]
        return ends[0] if len(ends) == 1 and not self.only("prefix") else None

    @property
    def kind(self) -> tuple[str, ...]:
        """What is left without the end, which is the same for "start station id" and "id_station_end"."""
        return tuple(sorted(word.text for word in self.without(*ENDS).words))


@lru_cache(maxsize=20_000)
def name(text: str) -> Name:
    """Split `text` into the vocabulary's words, and whatever else it has."""
    text = re.sub(r"^\d+ - ", "", text[:_LONGEST_NAME])  # the number of a question on a form
    parts = re.split(r"[\W_]+|(?<=[a-z])(?=[A-Z])", _without_accents(text))
    whole = _spelt(squashed(text))
    return Name(whole or tuple(word for part in parts if part for word in _words(part.casefold())))


def squashed(text: str) -> str:
    """`text` without case, accents, spaces or punctuation."""
    return re.sub(r"[\W_]", "", _without_accents(text).casefold())


@cache
def vocabulary() -> dict[str, Word]:
    """Each word, by its spelling."""
    with files(__package__).joinpath("vocabulary.csv").open(encoding="utf-8") as file:
        words = [Word(squashed(row["name"]), frozenset(row["role"].split())) for row in csv.DictReader(file)]
    plurals = {word.text + "s": word for word in words if len(word.text) > 2}
    return plurals | {word.text: word for word in words}


def _words(part: str) -> tuple[Word, ...]:
    """The words of a part that has no spaces. A known word may be run together with one that is not."""
    if known := _spelt(part):
        return known
    for size in range(len(part) - 1, 1, -1):
        first, last = (vocabulary().get(edge) for edge in (part[:size], part[-size:]))
        if first and _is_no_accident(first, letters=5):
            return (first, *_words(part[len(first.text) :]))
        if last and (_is_no_accident(last, letters=4) or last.text == "id"):
            return (*_words(part[:-size]), last)
    return (Word(part),)


def _is_no_accident(word: Word, letters: int) -> bool:
    """Short words turn up inside longer ones, as "lat" does in "late". An end must also be met by its opposite."""
    return len(word.text) >= (3 if word.roles.intersection(ENDS) else letters) or not word.text.isascii()


@lru_cache(maxsize=20_000)
def _spelt(text: str, *, is_start: bool = True) -> tuple[Word, ...]:
    """The fewest known words that spell all of `text`, or none. A lone letter is a word only at the start."""
    spellings = []
    for size in range(len(text), 0, -1):
        first, rest = text[:size], text[size:]
        is_digits = first.isdecimal() and not rest[:1].isdecimal()
        word = vocabulary().get(first) or (Word(first, frozenset({"filler"})) if is_digits else None)
        others = _spelt(rest, is_start=False) if word else ()
        is_letter = size == 1 and first.isascii() and first.isalpha()
        is_stray = is_letter and (not is_start or Name(others[:1]).has(*UNITS))  # "dms" is not "d" and "ms"
        if word and not is_stray and (others or not rest):
            spellings.append((word, *others))
    return min(spellings, key=len, default=())


def _without_accents(text: str) -> str:
    letters = (letter for letter in unicodedata.normalize("NFKD", text) if not "\u0300" <= letter <= "\u036f")
    return unicodedata.normalize("NFC", "".join(letters))
