"""Studies that solve the world model many times: volatility, derivatives, sweeps and simulations."""

from walras.studies.deriving import derivatives
from walras.studies.simulating import Simulation, Turn
from walras.studies.study import Study
from walras.studies.sweeping import sweep
from walras.studies.volatile import Volatility, volatility

__all__ = ["Simulation", "Study", "Turn", "Volatility", "derivatives", "sweep", "volatility"]
