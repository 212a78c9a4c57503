import pytest
from browsers import launched
from hypothesis import HealthCheck, settings
from tables import timed_trips

from mixedav.day.solvers import newton as days_newton
from mixedav.equilibrium import TOLERANCE
from mixedav.solvers import newton

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def forbid_fallbacks(request, monkeypatch):
    """A tuned solver that cannot certify its answer fails the test, before anything else can answer for it."""

    def steady_state(market, fleets, start=None, solve=newton.solve):
        plan = solve(market, fleets, start)
        assert plan is not None, "The steady state's tuned solver failed."
        return plan

    def whole_day(program, fleets, *others, solve=days_newton.solve):
        solution = solve(program, fleets, *others)
        assert solution is not None, "The day's tuned solver failed."
        assert program.error(solution, fleets) <= TOLERANCE, "The day's tuned solver fell short."
        return solution

    if not request.node.get_closest_marker("fallback"):
        monkeypatch.setattr(newton, "solve", steady_state)
        monkeypatch.setattr(days_newton, "solve", whole_day)


@pytest.fixture(scope="module")
def browser():
    with launched() as browser:
        yield browser


@pytest.fixture(scope="module")
def own_day(tmp_path_factory):
    path = tmp_path_factory.mktemp("day") / "trips.csv"
    path.write_text(timed_trips())
    reading = {"file": str(path), "origin": "origin", "destination": "destination", "dayfirst": True, "period": 180}
    return reading | {"k": 0.45}  # Both fleets are used, so that a cap on either matters.
