"""Who is who. An id or an email is stronger evidence than a name, and a row's number is none."""

import re
import tomllib
import unicodedata
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from pathlib import Path

from mixedav_book.parameters import Values, spelled

Row = dict[str, str]  # Cells by their headings.


@dataclass
class Student:
    """A row of a roster, with the `values` that it gives; or of a key, with all of them, the answers and the files."""

    name: str
    details: Row
    values: Values = field(default_factory=dict)
    answers: Values = field(default_factory=dict)
    stem: str = ""

    def __str__(self) -> str:
        """Their name, with what tells them from a namesake."""
        return f"{self.name:.80} ({', '.join(self.ids.values()) or self.page or 'no id':.120})".strip()

    @property
    def shown(self) -> dict[str, str]:
        """The values that their sheet shows, as text."""
        return spelled(used(self.values))

    @property
    def page(self) -> str:
        """The name of their sheet's file, if they have one."""
        return self.stem and f"{self.stem}.html"

    @cached_property
    def names(self) -> set[str]:
        """Their name in any order of words. A record can hold half of a name, with the other half in `details`."""
        spellings = filter(None, (self.name, name_in({"name": self.name} | self.details)))
        return {" ".join(sorted(words(name).split())) or name for name in spellings}

    @cached_property
    def ids(self) -> Row:
        """Their ids and emails, by their `_plain` spellings."""
        cells = (cell for heading, cell in self.details.items() if is_id(heading, cell))
        return {_plain(cell): cell for cell in cells if not means("cells.no_id", cell)}

    def likeness(self, others: list["Student"]) -> Iterator[tuple[tuple[int, bool, bool], "Student"]]:
        """The `others` who may be this student, each after the evidence: shared ids, same words, same spelling.

        An id is no proof if several have it, or if it is so small that it could count them.
        """
        own = self.ids.keys() - map(str, range(len(others) + 1))
        shared = [own & {*other.ids, _plain(other.page)} for other in others]
        owners = Counter(each for ids in shared for each in ids)
        for other, ids in zip(others, shared, strict=True):
            proofs, same_words = sum(owners[each] == 1 for each in ids), bool(self.names & other.names)
            if proofs or same_words:
                yield (proofs, same_words, self.name == other.name), other

    def conflicts(self, other: "Student") -> bool:
        """Whether their name is not within the other's, or they share no id though each has one of the same form."""
        forms = [{"email" if "@" in each else len(each) for each in one.ids} for one in (self, other)]
        is_named = self.names & other.names or _is_within(self.name, other.name)
        return not is_named or bool(forms[0] & forms[1] and self.ids.keys().isdisjoint(other.ids))


def recognised(rows: dict[int, Student], known: list[Student]) -> dict[int, Student]:
    """Who each row of a table is. The surest pairs are made first. Namesakes go by their other cells, then by order."""
    first, pairs = min(rows, default=0), []
    cells = {row: {(heading, _plain(cell)) for heading, cell in new.details.items()} for row, new in rows.items()}
    counting = [{heading for heading, cell in cells[row] if cell == str(row - first + 1)} for row in rows]
    numbering = set.intersection(*counting or [set()])
    for row, new in rows.items():
        for like, old in new.likeness(known):
            same = cells[row] & {(heading, _plain(old.details[heading])) for heading in old.details.keys() - numbering}
            pairs.append(((like, len(same)), row, old))
    found: dict[int, Student] = {}
    for _, row, old in sorted(pairs, key=lambda pair: pair[0], reverse=True):
        if row not in found and old not in found.values():
            found[row] = old
    return found


def name_in(row: Row) -> str:
    """The name in a row. A column of names is completed by a half that it lacks. A form can leave one empty."""
    kinds = ("name", "given", "family", "student")
    name, given, family, student = ([row[h] for h in row if means(f"headings.{kind}", h)] for kind in kinds)
    whole, first = (next(filter(None, cells), "") for cells in (name, given))
    if given and family:
        parts = [whole] if whole else [first, *family]
    else:
        parts = [part for part in (first, whole, *family) if whole and (part == whole or not _is_within(part, whole))]
    return unicodedata.normalize("NFC", " ".join(" ".join(parts if any(parts) else student[:1]).split()))


def is_id(heading: str, cell: str = "") -> bool:
    """Whether a column holds ids or emails of students' own. An email is known under any heading."""
    is_email = re.fullmatch(r"[^@\s]+@[\w.-]+", cell)
    return bool(is_email or means("headings.id", heading)) and not means("headings.not_id", heading)


def used(values: Values) -> Values:
    """The values, without options that are unset or off."""
    return {name: value for name, value in values.items() if value is not None and value is not False}


def words(text: str) -> str:
    """The words alone, in lower case and without the accents of Latin letters."""
    plain = re.sub("['’]s\\b", "", _unaccented(text.casefold()))
    return " ".join("".join(c if unicodedata.category(c)[0] in "LMN" else " " for c in plain).split())


@lru_cache(maxsize=10_000)
def means(entry: str, text: str) -> bool:
    """Whether `text` fits an entry of vocabulary.toml, such as "headings.name"."""
    table, name = entry.split(".")
    return bool(re.fullmatch("|".join(VOCABULARY[table][name]), words(text[:500])))


def _is_within(part: str, name: str) -> bool:
    return set(words(part).split()) <= set(words(name).split())


def _plain(cell: str) -> str:
    """An id without the signs and zeros that a course site or a spreadsheet adds to it, or takes from it."""
    return re.sub(r"^[#'0]+|[.,]0+$", "", cell.casefold())


def _unaccented(text: str) -> str:
    return re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text))


VOCABULARY = tomllib.loads(_unaccented(Path(__file__).with_name("vocabulary.toml").read_text("utf-8")))
