"""Gaps between receipts and payments: measuring them, refusing large ones and closing small ones."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from walras.errors import DataError
from walras.tables.numbers import Floats

if TYPE_CHECKING:
    import pandas as pd

# One gap is large if it passes both of the first two; all gaps together, if they pass the third.
_OF_ACCOUNT = 0.02
_OF_MATRIX = 1e-4
_ALL_OF_MATRIX = 0.01
_TOLERANCE = 1e-14
_ITERATIONS = 60


def gap_table(values: Floats, labels: Sequence[str]) -> pd.DataFrame:
    """Each account's receipts, payments and their difference, largest difference first."""
    import pandas as pd

    receipts, payments = values.sum(axis=1), values.sum(axis=0)
    order = np.argsort(-np.abs(receipts - payments), kind="stable")
    columns = {"receipts": receipts[order], "payments": payments[order], "gap": (receipts - payments)[order]}
    return pd.DataFrame({"account": [labels[account] for account in order], **columns})


def check_gaps(values: Floats, labels: Sequence[str], origin: str) -> None:
    """Refuse a matrix whose gaps are more than rounding and small slips explain."""
    sizes = np.abs(values)
    gaps = np.abs(values.sum(axis=1) - values.sum(axis=0))
    if (values == values.round()).all():
        # Rounding to whole numbers leaves a gap of one in the smallest of matrices.
        gaps = np.maximum(gaps - 1, 0)
    large = gaps > np.maximum(_OF_ACCOUNT * np.maximum(sizes.sum(axis=0), sizes.sum(axis=1)), _OF_MATRIX * sizes.sum())
    if gaps.sum() > _ALL_OF_MATRIX * sizes.sum():
        raise _unbalanced(values, labels, origin)
    if large.any():
        raise _unbalanced(values, labels, origin, {labels[int(account)] for account in np.flatnonzero(large)})


def balance(values: Floats, labels: Sequence[str], origin: str) -> Floats:
    """[row, column] The balanced matrix nearest in cross-entropy that has the same signs and zeros.

    Each cell is scaled by exp(±(λ[row] - λ[column])), with the cell's own sign, and Newton's method finds λ.
    """
    start = _without_dead_ends(values)
    signs, multipliers = np.sign(start), np.zeros(len(start))
    current = start
    for _ in range(_ITERATIONS):
        gaps = current.sum(axis=1) - current.sum(axis=0)
        links = np.abs(current) + np.abs(current.T)
        sizes = links.sum(axis=1)
        if (np.abs(gaps) <= _TOLERANCE * sizes).all():
            return current
        # Only differences of λ matter. A slight ridge pins their level, and spreads rounding in proportion to size.
        scale = 1 / np.sqrt(np.where(sizes > 0, sizes, 1))
        hessian = (1 + 1e-10) * np.eye(len(start)) - links * np.outer(scale, scale)
        step = scale * np.linalg.solve(hessian, scale * gaps)
        multipliers -= step / max(1.0, np.ptp(step))
        current = start * np.exp(signs * (multipliers[:, None] - multipliers))
    raise _unbalanced(values, labels, origin)


def _without_dead_ends(values: Floats) -> Floats:
    """Zero the accounts that money only enters or only leaves. A negative cell is a payment the other way."""
    values = values.copy()
    while True:
        paid = (values > 0) | (values.T < 0)
        dead = paid.any(axis=0) != paid.any(axis=1)
        if not dead.any():
            return values
        values[dead] = values[:, dead] = 0


def _unbalanced(values: Floats, labels: Sequence[str], origin: str, among: set[str] | None = None) -> DataError:
    rows = gap_table(values, labels).to_numpy()
    worst = [
        f'"{label}" receives {receipts:,.7g} and pays {payments:,.7g}'
        for label, receipts, payments, gap in rows
        if abs(gap) > 1e-3 * abs(rows[0, -1]) * (among is None) and (among is None or label in among)
    ]
    hint = "" if (values < 0).any() else " No cell is negative: minus signs may have been lost."
    return DataError(
        f"{origin} does not balance, and the gaps are too large to repair. The worst accounts: {'; '.join(worst[:5])}. "
        f"Check their rows and columns against the source.{hint}"
    )
