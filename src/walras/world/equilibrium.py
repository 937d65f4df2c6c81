"""Finding the state at which a model's markets clear."""

import numpy as np

from walras.errors import NoEquilibriumError
from walras.solvers import IterationLimitError, Progress, StalledError, anderson
from walras.world.equations import Model, State
from walras.world.sweep import Sweep


def find_equilibrium(model: Model, progress: Progress, start: State | None = None) -> State:
    """Return the equilibrium, or raise an error that says why there is none."""
    sweep = Sweep(model)
    try:
        return sweep.unpack(anderson(sweep, sweep.pack(start or model.baseline_state()), progress))
    except IterationLimitError:
        raise NoEquilibriumError("iteration limit", "iteration-limit", progress.residuals) from None
    except StalledError:
        raise NoEquilibriumError("stalled", "not-converged", progress.residuals) from None
