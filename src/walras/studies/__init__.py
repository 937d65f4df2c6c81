"""Studies that solve the world model many times: volatility, derivatives, sweeps, simulations and market reports."""

from walras.studies.deriving import derivatives
from walras.studies.markets import MarketReport, market_report
from walras.studies.simulating import Simulation, Turn
from walras.studies.study import Study
from walras.studies.sweeping import sweep
from walras.studies.volatile import Volatility, volatility

__all__ = [
    "MarketReport",
    "Simulation",
    "Study",
    "Turn",
    "Volatility",
    "derivatives",
    "market_report",
    "sweep",
    "volatility",
]
