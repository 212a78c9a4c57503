from mixedav.network import Network, star_to_complete
from mixedav.market import Market
from mixedav.willingness import Uniform, Exponential, Pareto
