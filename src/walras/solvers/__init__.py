"""Solvers for x = step(x). They know nothing of what x means."""

from walras.solvers.anderson import anderson
from walras.solvers.progress import Array, IterationLimitError, Progress, StalledError, Step, relative_gaps

__all__ = ["Array", "IterationLimitError", "Progress", "StalledError", "Step", "anderson", "relative_gaps"]
