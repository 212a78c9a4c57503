"""What the paper prints: its convex programs, its definitions of equilibrium, and exact tests of both."""

from mixedav.paper.definitions import Verdict, check
from mixedav.paper.exact import ExactBounds, exact_bounds
from mixedav.paper.programs import ProgramResult, Recovery, convex_av, convex_hv, weighted_relaxation

__all__ = [
    "ExactBounds",
    "ProgramResult",
    "Recovery",
    "Verdict",
    "check",
    "convex_av",
    "convex_hv",
    "exact_bounds",
    "weighted_relaxation",
]
