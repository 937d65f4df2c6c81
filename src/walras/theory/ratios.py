"""Division in which a zero is masked, never replaced by a small number."""

import numpy as np

from walras.solvers import Array


def ratio(part: Array, whole: Array, otherwise: Array | float = 0.0) -> Array:
    """Return part / whole, and `otherwise` where the whole is zero."""
    empty = whole == 0
    return np.where(empty, otherwise, part / np.where(empty, 1, whole))


def percent(new: Array, old: Array | float = 1.0) -> Array:
    """Return the change in percent, which is empty from a zero baseline."""
    return 100 * (ratio(new, np.asarray(old), np.nan) - 1)
