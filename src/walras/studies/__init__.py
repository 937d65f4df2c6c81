"""Studies that solve the world model many times: volatility, derivatives and sweeps."""

from walras.studies.deriving import derivatives
from walras.studies.study import Study
from walras.studies.sweeping import sweep
from walras.studies.volatile import Volatility, volatility

__all__ = ["Study", "Volatility", "derivatives", "sweep", "volatility"]
