"""A market as an address of the lab. `book/lab/address.js` describes the format, and reads it."""

from collections.abc import Iterable
from urllib.parse import urlencode

from mixedav import day
from mixedav.market import Market
from mixedav.willingness import Uniform

AnyMarket = Market | day.Market
MOST_ZONES, MOST_PERIODS = 20, 96


def address(market: AnyMarket, priority: str = "free", xi: float | None = None) -> str | None:
    """The query that opens `market`, a star if it has a `xi`. None if the lab cannot solve it."""
    if not isinstance(market.willingness, Uniform):
        return None
    fields: dict[str, object]
    if isinstance(market, day.Market):
        if not 2 <= market.city.periods <= MOST_PERIODS:
            return None
        city = market.city.grouped(1)
        fields = {"trips": _joined(city.trips.flat, 6), "minutes": _joined(city.minutes.flat, 6), "period": city.period}
        fields |= {"cost": market.k * market.wage, "saved": 0, "wage": market.wage, "shift": market.shift}
        fields = {f"day.{name}": value for name, value in (fields | {"highest": market.willingness.maximum}).items()}
    else:
        network = market.network
        if xi is not None:
            fields = {"star": network.n, "xi": xi}
        elif 2 <= network.n <= MOST_ZONES:
            fields = {"trips": _joined(network.trips.flat, 15), "name": network.labels}
        else:
            return None
        fields |= {"beta": market.beta, "omega": market.omega, "k": market.k}
        fields |= {"highest": market.willingness.maximum, "rule": priority}
    short = {name: f"{value:.15g}" if isinstance(value, float) else value for name, value in fields.items()}
    return urlencode(short | {"v": 1}, doseq=True)


def _joined(values: Iterable[float], digits: int) -> str:
    return "_".join(f"{value:.{digits}g}" for value in values)
