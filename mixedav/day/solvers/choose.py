"""Use what is known in advance, then the tuned solver, then CVXPY."""

from dataclasses import dataclass

from mixedav._compact import AV, HV, Fleets
from mixedav.day._program import TOLERANCE, Program, Solution
from mixedav.day.solvers import newton, rival

MOST_LEGS_IN_CVXPY = 400_000  # Beyond this it takes many gigabytes, and up to hours.


@dataclass(frozen=True)
class Solver:
    """The way to an optimum. `method` and `progress` are as for `solve`."""

    method: str = "auto"
    progress: bool = False

    def optimum(self, program: Program, fleets: Fleets, start: Solution | None = None) -> Solution:
        """The best solution for `fleets`. `start` is the optimum of a nearby market, if one is at hand."""
        if program.base_share(fleets) == 0:  # No fare covers the time of its own ride.
            return program.nothing()
        if len(fleets) == 1:
            return self._numerically(program, fleets, start)
        k = program.market.k
        if k >= 1:  # Drivers can copy any plan of AVs, and their values prove it.
            alone = self.optimum(program, (HV,))
            return program.tidy(alone._replace(values=alone.values[[HV, HV]]))
        if k < 0.4 and (proof := self._unbeaten(program, AV)):  # Likely, and several times quicker.
            return proof
        both = self._numerically(program, fleets, start)
        hours = program.hours(both)
        # Next to a threshold a sliver of one fleet may be noise. The dual test is sharper.
        if 0 < hours.min() < 1e-5 * hours.max() and (proof := self._unbeaten(program, int(hours.argmax()))):
            return proof
        return both

    def _unbeaten(self, program: Program, own: int) -> Solution | None:
        alone = self.optimum(program, (own,))
        return rival.unbeaten(program, alone, own, rival.best_tours(program, alone, own))

    def _numerically(self, program: Program, fleets: Fleets, start: Solution | None) -> Solution:
        tuned = newton.solve(program, fleets, start, self.progress) if self.method == "auto" else None
        if tuned is not None and program.error(tuned, fleets) <= TOLERANCE:
            return tuned
        if self.method == "auto" and len(program.empty.hours) > MOST_LEGS_IN_CVXPY:
            if tuned is None:
                raise RuntimeError(
                    "The solver broke down, and the city is too large to fall back on CVXPY unasked. "
                    "Use fewer zones or longer periods, or pass method='cvxpy'."
                )
            return tuned
        from mixedav.day.solvers import convex

        try:
            reference = convex.solve(program, fleets)
        except RuntimeError:
            if tuned is None:
                raise
            return tuned
        return min(reference, tuned or reference, key=lambda solution: program.error(solution, fleets))
