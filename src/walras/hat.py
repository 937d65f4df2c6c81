"""Hat-algebra npz files: parameters, shocks and solutions. `walras.load` reads parameters."""

from walras.sources.hat import read_shocks, read_solution, write_parameters, write_shocks, write_solution

__all__ = ["read_shocks", "read_solution", "write_parameters", "write_shocks", "write_solution"]
