"""What column names mean, and which columns of a long table to read."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import permutations, product

from mixedav._labels import key, listed
from mixedav.demand._counts import is_number
from mixedav.demand._report import Report

ONE_PER_ROW = "rows"

# The patterns see a name without case, spaces or punctuation, so PULocationID is pu_location_id.
_PLACE = (
    "(?:location|loc|zone|taz|taxi|station|stop|node|site|place|community|area|census|tract|block|group|ward"
    "|geocode|geoid|county|state|fips|borough|district|region|city|country|airport|zip|[ml]soa|cbg|cell|h3"
    "|neighbou?rhood|terminal|kiosk|pk|id|code|number|num|no|name|label|of|usual|trip|s)*"
)
_ID = "(?:id|code|cd|number)$"
_ENDS = {
    "origin": "origins?|origen|origine|orig|from|source|src|start(?:ing)?|pickup|pu|entry|departure|home"
    "|residence|checkout|boarding|von|quelle|o|h(?=.)",
    "destination": "destinations?|destino|dest|dst|to|target|end(?:ing)?|dropoff|do|exit|arrival|return"
    "|alighting|workplace|work|nach|ziel|d|w(?=.)",
}
_TRIPS = (
    "(?:trips|rides)(?!econd|tart|peed|pooled)|(?<!passenger)(?<!dis)count(?!y|r)s?|flows?|volume|demand"
    "|riders(?:hip)?|journeys|commuters|workers"
)
_COUNT = re.compile(
    rf"(?:total|num|number|no|n|of|sum|avg|average|daily|od|trip|ride|estimated)*(?:{_TRIPS})(?:total|count)?"
    "|n|cnt|countstar|freq|frequency|weight|s000|anzahl|fahrten|viajes"
)
_NEVER_COUNT = re.compile(
    "passengercount|tripspooled|triptotal|totalamt|unnamed0|index|day|hour|month|year|age|gender|bike|accuracy"
    "|is(?:member|shared)|sharedtrip.*|computedregion.*|communityareas"
    "|.*(?:pu|do|pickup|dropoff|start|end|file)(?:year|month|day|hour)"
    "|.*(?:fare|price|cost|surcharge|duration|distance|payment|birth|centroid|speed|timestamp|percent|calories|carbon).*"
    "|.+amount|.*(?:amt|zip|tips?|tolls?|tax|fees?|charges?|extras?|pay|bcf|time|date|seconds|minutes|miles|km"
    "|flag|type|code|id|lat|latitude|lon|lng|longitude|basenum|basenumber|bikenumber|dist|forward)"
)
_MOMENT = re.compile(
    r"\d{4}[-/]\d\d?[-/]\d\d?(?:\b|T)|\d\d?[-/.]\d\d?[-/.]\d{4}\b|\d\d?/\d\d?/\d\d\b|(?:.* )?\d\d?:\d\d\b"
    r"|\d\d?[- ]?(?i:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[- ]?\d\d"
)
# Unix times and coordinates are zones only if the user says so.
_UNLIKELY = re.compile(r"1[3-9]\d{8}(?:\d{3})?(?:\.\d+)?$|POINT ?\(|[(\[]?-?\d+\.\d+, ?-?\d+\.\d+")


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
    # Other words may stand beside a place, as in "Origin Station Complex ID", or a code, as in "dest_sa2".
    parts = re.findall(r"[^\W\d_][^\W_]*", name[:60].casefold())
    ends = [end for part in parts for end, words in _ENDS.items() if re.fullmatch(words, part)]
    rest = [part for part in parts if not re.fullmatch("|".join(_ENDS.values()), part)]
    placed = any(re.fullmatch(rf"(?!trips?$|of$|s$){_PLACE}|[a-z]{{2,}}\d+[a-z]*", part) for part in rest)
    measured = any(_NEVER_COUNT.fullmatch(part) and not re.search(_ID, part) for part in rest)
    return (ends[0], "".join(rest)) if len(ends) == 1 and placed and not measured else None


def is_count(name: str) -> bool:
    """Whether a column with this name plainly counts trips."""
    return bool(_COUNT.fullmatch(_squashed(name)))


def ends_named(cells: Sequence[str]) -> set[str]:
    """The ends that a row names. An unusual kind of zone must be named at both."""
    found = set(filter(None, map(end_of, cells)))
    kinds = [kind for _, kind in found]
    return set() if is_lettered(cells) else {end for end, kind in found if _is_usual(kind) or kinds.count(kind) > 1}


def is_lettered(cells: Sequence[str]) -> bool:
    """Whether a row names zones A, B, C and so on, among which O, D and N are no more than letters."""
    return set("abcdefg") <= set(map(key, cells))


def is_header(cells: Sequence[str], choices: Choices) -> bool:
    """Whether a row names an origin column and a destination column, unlike "From, 1/1/2024, To, …"."""
    if len(cells) == 4 and all(map(_MOMENT.match, cells[1::2])):
        return False
    names, ends = set(map(key, cells)), ends_named(cells)
    wanted = {"origin": choices.origin, "destination": choices.destination}
    return all(end in ends if name is None else key(name) in names for end, name in wanted.items())


def zone_columns(names: list[str], samples: list[list[str]], choices: Choices, report: Report) -> tuple[int, int]:
    """The origin column and the destination column. `samples` has the first values of each column."""
    ends = [end_of(name) or ("", "") for name in names]
    sides = []
    for end, choice in (("origin", choices.origin), ("destination", choices.destination)):
        named = [i for i in range(len(names)) if ends[i][0] == end]
        named = named if choice is None else [_position(end, choice, names)]
        unfit = [_MOMENT, _UNLIKELY] if choice is None else [_MOMENT]
        sides.append([i for i in named if not any(_mostly(kind.match, samples[i]) for kind in unfit)])
        if not sides[-1]:
            raise ValueError(
                f"The column {names[named[0]]!r} holds dates or times, or coordinates, not zones. Choose the zone "
                f"columns with origin= and destination=, from {listed(names)}."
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
    kinds = {i: found[1] for i, found in enumerate(map(end_of, names)) if found}
    paired = {i for i, j in permutations(kinds, 2) if kinds[i] == kinds[j]}  # other columns of zones
    if doubtful := plain or [i for i in others if i not in paired and _may_count(names[i], samples[i])]:
        raise ValueError(
            f"It is not clear whether a column counts trips: {listed(names[i] for i in doubtful)}. Choose "
            f"one with count=, or give count={ONE_PER_ROW!r} if each row is one trip."
        )
    return None


def _has_better(kind: str, kinds: set[str]) -> bool:
    """Ids are steadier than names, and Chicago withholds the census tracts of many trips."""
    if kind == "censustract":
        return any(other.startswith("communityarea") for other in kinds)
    if not _is_usual(kind) and not re.search(rf"{_ID}|\d", kind) and any(map(_is_usual, kinds)):
        return True  # such as a station's description
    return any(kind != other and kind.removesuffix("name") == re.sub(_ID, "", other) != other for other in kinds)


def _is_usual(kind: str) -> bool:
    return bool(re.fullmatch(_PLACE, kind))


def _may_count(name: str, sample: list[str]) -> bool:
    bare = _squashed(re.sub(r"\(.*\)", "", name))
    serial = _mostly(re.compile(r"\d{9,}$").match, sample)
    other = _NEVER_COUNT.fullmatch(bare) or serial
    # Small counts are often withheld, as "<5", "*" or "NA".
    numeric = any(map(is_number, sample)) and _mostly(lambda cell: is_number(cell) or len(cell) <= 4, sample)
    return numeric and bool(re.search(_TRIPS, bare) or not other)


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
