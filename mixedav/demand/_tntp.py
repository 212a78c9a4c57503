"""Trip files in the TNTP format of the Transportation Networks for Research collection."""

import re
from collections.abc import Iterable
from decimal import Decimal
from functools import cache

import numpy as np

from mixedav._checks import Array
from mixedav._labels import require_size
from mixedav.demand._long import Tally
from mixedav.demand._report import Report, counted

_AMOUNT = r"(?:\d+\.?\d*|\.\d+)(?:e[+-]?0?\d{1,2})?"
_ORIGIN = re.compile(r"origin\s+(\d+)\b", re.IGNORECASE)
_ENTRY = re.compile(rf"(\d+)\s*:\s*({_AMOUNT})(?:\s*;|\s|$)", re.IGNORECASE)
_STATED = re.compile(rf"<(number of zones|total od flow)>\s*({_AMOUNT})$", re.IGNORECASE)


def is_tntp(lines: list[str]) -> bool:
    """Whether a file that starts with `lines` is in this format."""
    lines = [line.strip() for line in lines]
    return any(map(_STATED.match, lines)) or (any(map(_ORIGIN.match, lines)) and any(map(_ENTRY.match, lines)))


def read(lines: Iterable[str], report: Report) -> tuple[Array, list[str]]:
    """The matrix of trips and its labels, checked against the file's own zone count and total."""
    tally, origin, stated = Tally(), None, {}
    entries: list[tuple[int, float]] = []

    def finish_origin() -> None:
        if entries:
            destinations, trips = map(np.array, zip(*entries, strict=True))
            tally.add(np.full(len(trips), origin), destinations, trips)
            entries.clear()

    zone = cache(tally.zone)
    for number, whole in enumerate(lines, 1):
        line = whole.partition("~")[0].strip()
        if found := _STATED.match(line):
            stated[found[1].lower()] = Decimal(found[2])
            require_size(int(stated.get("number of zones", 0)))
        elif not re.match("<(?!number of zones|total od flow)", line, re.IGNORECASE):
            if found := _ORIGIN.match(line):
                finish_origin()
                origin, line = zone(found[1]), line[found.end() :]
            if (line if origin is None else _ENTRY.sub("", line)).strip():
                raise ValueError(
                    f"Line {number} has {whole.strip()[:60]!r}, but a TNTP trip file has lines such as "
                    "'Origin 1', each followed by entries such as '2 : 100.0;', with no negative counts."
                )
            entries.extend((zone(label), float(trips)) for label, trips in _ENTRY.findall(line))
    finish_origin()
    if (declared := int(stated.get("number of zones", len(tally.numbers)))) < len(tally.numbers):
        miscount = f"<NUMBER OF ZONES> is {declared}, but the file has {len(tally.numbers)}."
        if "total od flow" not in stated:  # which would vouch for the extra zones' trips
            raise ValueError(f"{miscount} Correct it.")
        report.add(f"{miscount} All were read.")
    elif unseen := declared - len(tally.numbers):
        report.add(f"Left out {counted(unseen, 'zone')} that <NUMBER OF ZONES> counts but no line names.")
    matrix, labels = tally.result(report)
    if "total od flow" in stated:
        _check_total(stated["total od flow"], matrix.sum())
        report.add("The trips add up to the total that the file states.")
    return matrix, labels


def _check_total(stated: Decimal, found: float) -> None:
    rounding = 0.5 * 10.0 ** int(stated.as_tuple().exponent) + 1e-5 * found
    if abs(found - float(stated)) > rounding:
        raise ValueError(
            f"<TOTAL OD FLOW> is {stated}, but the trips add up to {found:.10g}. The file may be cut short. "
            "If it is whole, correct or delete that line."
        )
