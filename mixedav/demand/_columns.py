"""What column names mean, and which columns of a long table to read."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import product

from mixedav._labels import key, listed
from mixedav.demand._counts import is_number
from mixedav.demand._report import Report

ONE_PER_ROW = "rows"

# The patterns see a name without case, spaces or punctuation, so PULocationID is pu_location_id.
_PLACE = (
    "(?:location|loc|zone|taz|taxi|station|stop|node|site|place|community|area|census|tract|block|group|ward"
    "|geocode|geoid|county|state|fips|borough|district|region|city|country|airport|zip|[ml]soa|cbg|cell|h3"
    "|neighbou?rhood|terminal|kiosk|id|code|number|num|no|name|label|of|usual|trip|s)*"
)
_ENDS = {
    "origin": "origins?|origen|origine|orig|from|source|src|start|pickup|pu|entry|departure|home|residence"
    "|von|quelle|o|h(?=.)",
    "destination": "destinations?|destino|dest|dst|to|target|end|dropoff|do|exit|arrival|return|workplace"
    "|work|nach|ziel|d|w(?=.)",
}
_TRIPS = (
    "(?:trips|rides)(?!econd|tart|peed|pooled)|(?<!passenger)(?<!dis)count(?!y|r)s?|flows?|volume|demand"
    "|riders(?:hip)?|journeys|commuters|workers"
)
_COUNT = re.compile(
    rf"(?:total|num|number|no|n|of|sum|avg|average|daily|od|trip|ride|estimated)*(?:{_TRIPS})(?:total|count)?"
    "|n|cnt|freq|frequency|weight|s000|anzahl|fahrten|viajes"
)
_NEVER_COUNT = re.compile(
    "passengercount|tripspooled|triptotal|totalamt|unnamed0|index|day|hour|month|year|age|gender"
    "|.*(?:fare|price|cost|surcharge|duration|distance|payment|birth|centroid|speed|timestamp|percent).*"
    "|.*(?:amount|amt|tips?|tolls?|tax|fees?|charges?|extras?|pay|bcf|time|date|seconds|minutes|miles|km"
    "|flag|type|code|id|lat|latitude|lon|lng|longitude|basenum|basenumber|bikenumber|dist|forward)"
)
_MOMENT = re.compile(r"\d{4}[-/]\d\d?[-/]\d\d?\b|\d\d?[/.]\d\d?[/.]\d{4}\b|\d\d?/\d\d?/\d\d\b|\d\d?:\d\d\b")


@dataclass(frozen=True)
class Choices:
    """The user's names for the columns to read."""

    origin: str | None
    destination: str | None
    count: str | None


def end_of(name: str) -> tuple[str, str] | None:
    """For the name of a column of zones: "origin" or "destination", and the kind of zone."""
    for end, words in _ENDS.items():
        found = re.fullmatch(f"({_PLACE}?)({words})({_PLACE})", _squashed(name)[:60])
        if found and not (len(found[2]) == 1 and found[1]):
            return end, found[1] + found[3]
    return None


def is_count(name: str) -> bool:
    """Whether a column with this name plainly counts trips."""
    return bool(_COUNT.fullmatch(_squashed(name)))


def is_header(cells: Sequence[str], choices: Choices) -> bool:
    """Whether a row names an origin column and a destination column, unlike "From, 1/1/2024, To, …"."""
    if len(cells) == 4 and all(map(_MOMENT.match, cells[1::2])):
        return False
    names, ends = set(map(key, cells)), {found[0] for found in map(end_of, cells) if found}
    wanted = {"origin": choices.origin, "destination": choices.destination}
    return all(end in ends if name is None else key(name) in names for end, name in wanted.items())


def zone_columns(names: list[str], samples: list[list[str]], choices: Choices, report: Report) -> tuple[int, int]:
    """The origin column and the destination column. `samples` has the first values of each column."""
    ends = [end_of(name) or ("", "") for name in names]
    sides = []
    for end, choice in (("origin", choices.origin), ("destination", choices.destination)):
        named = [i for i in range(len(names)) if ends[i][0] == end]
        named = named if choice is None else [_position(end, choice, names)]
        sides.append([i for i in named if not _mostly(_MOMENT.match, samples[i])])
        if not sides[-1]:
            raise ValueError(
                f"The column {names[named[0]]!r} holds dates or times, not zones. Choose the zone columns "
                f"with origin= and destination=, from {listed(names)}."
            )
    pairs = [(i, j) for i, j in product(*sides) if i != j]
    if len(pairs) > 1:
        pairs = [(i, j) for i, j in pairs if ends[i][1] == ends[j][1]] or pairs
    if not pairs:
        raise ValueError(f"origin and destination must be two different columns of {listed(names)}.")
    kinds = {ends[i][1] for i, _ in pairs}
    best = [(i, j) for i, j in pairs if not _has_better(ends[i][1], kinds)]
    shown = {(i, j): f"{names[i]!r} to {names[j]!r}" for i, j in pairs}
    if len(best) != 1:
        raise ValueError(f"The zones could be {', or '.join(shown.values())}. Choose with origin= and destination=.")
    del shown[best[0]]
    if shown:
        report.add(f"Other zone columns, for origin= and destination=, are {', or '.join(shown.values())}.")
    return best[0]


def count_column(names: list[str], samples: list[list[str]], zones: tuple[int, int], choice: str | None) -> int | None:
    """The column that counts trips, or None if each row is one trip."""
    if choice is not None:
        if key(choice) == ONE_PER_ROW and ONE_PER_ROW not in map(key, names):
            return None
        if (column := _position("count", choice, names)) in zones:
            raise ValueError(f"count is {choice!r}, but that column holds zones. Choose another.")
        return column
    others = [i for i, name in enumerate(names) if i not in zones and (name or i > min(zones))]
    plain = [i for i in others if is_count(names[i])]
    if len(plain) == 1:
        return plain[0]
    if doubtful := plain or [i for i in others if _may_count(names[i], samples[i])]:
        raise ValueError(
            f"It is not clear whether a column counts trips: {listed(names[i] for i in doubtful)}. Choose "
            f"one with count=, or give count={ONE_PER_ROW!r} if each row is one trip."
        )
    return None


def _has_better(kind: str, kinds: set[str]) -> bool:
    """Ids are steadier than names, and Chicago withholds the census tracts of many trips."""
    if kind == "censustract":
        return "communityarea" in kinds
    return any(
        kind != other and kind.removesuffix("name") == re.sub("(id|code|number)$", "", other) != other
        for other in kinds
    )


def _may_count(name: str, sample: list[str]) -> bool:
    bare = _squashed(re.sub(r"\(.*\)", "", name))
    other = _NEVER_COUNT.fullmatch(bare) or end_of(name)
    return _mostly(is_number, sample) and bool(re.search(_TRIPS, bare) or not other)


def _position(option: str, choice: str, names: list[str]) -> int:
    found = [i for i, name in enumerate(names) if key(name) == key(choice)]
    if len(found) != 1:
        problem = "several columns have that name; rename them" if found else "no column has that name"
        raise ValueError(f"{option} is {choice!r}, but {problem}. The columns are {listed(names)}.")
    return found[0]


def _mostly(test: Callable[[str], object], sample: list[str]) -> bool:
    return 2 * sum(bool(test(cell)) for cell in sample) >= len(sample) > 0


def _squashed(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold())
