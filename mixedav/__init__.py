"""When does a ride-hailing platform use autonomous vehicles, drivers, or both?

An executable companion to Wei, Pedarsani and Coogan, "Mixed Autonomy in Ride-Sharing Networks". This package is the
model. Start with `Market` and `solve`, and for the equations with `solvers/convex.py`. Our own model of a whole day is
in `day`.
"""

from typing import TYPE_CHECKING

from mixedav._lazy import on_first_use

if TYPE_CHECKING:
    from mixedav import examples, paper, plots, star
    from mixedav.band import Thresholds, sweep, thresholds
    from mixedav.data.manhattan import manhattan
    from mixedav.equilibrium import Equilibrium
    from mixedav.from_file import read_network
    from mixedav.market import Market
    from mixedav.model import Model
    from mixedav.network import Network, star_to_complete
    from mixedav.simulation import simulate
    from mixedav.solvers import NotOptimalWarning, solve
    from mixedav.willingness import Exponential, Pareto, Uniform, as_willingness

__all__ = [
    "Equilibrium",
    "Exponential",
    "Market",
    "Model",
    "Network",
    "NotOptimalWarning",
    "Pareto",
    "Thresholds",
    "Uniform",
    "as_willingness",
    "examples",
    "manhattan",
    "paper",
    "plots",
    "read_network",
    "simulate",
    "solve",
    "star",
    "star_to_complete",
    "sweep",
    "thresholds",
]

_HOMES = "willingness network market from_file data.manhattan equilibrium solvers band simulation model"
__getattr__, __dir__ = on_first_use(globals(), _HOMES)
