"""The world model, turn by turn."""

from walras.studies.simulating.paths import COLUMNS
from walras.studies.simulating.simulation import Simulation
from walras.studies.simulating.turns import Turn

__all__ = ["COLUMNS", "Simulation", "Turn"]
