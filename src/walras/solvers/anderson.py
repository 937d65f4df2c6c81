"""Anderson acceleration of a fixed-point iteration."""

import numpy as np

from walras.solvers.progress import Array, Progress, StalledError, Step, relative_gaps

RIDGE = 1e-12
"""Added to the diagonal of the least-squares problem, relative to that diagonal, to keep it solvable."""
SETBACK = 30.0
"""An extrapolation is abandoned if its residual is this many times the best so far, and above 1."""


class _Memory:
    """The latest changes in the moves and in the images of an iteration, or of a batch of them, in ring buffers."""

    def __init__(self, depth: int, shape: tuple[int, ...]) -> None:
        *batch, size = shape
        self.move_changes = np.empty((*batch, depth, size))
        self.image_changes = np.empty((*batch, depth, size))
        self.gram = np.empty((*batch, depth, depth))
        self.overlaps = np.zeros((*batch, depth))
        self.depth, self.count = depth, 0
        self.last: tuple[Array, Array] | None = None

    def extrapolate(self, move: Array, image: Array) -> Array:
        """Return the combination of the remembered images whose combined move is smallest."""
        last, self.last = self.last, (move, image)
        if last is None:
            return image
        slot, used = self.count % self.depth, min(self.count + 1, self.depth)
        self.count += 1
        change = np.subtract(move, last[0], out=self.move_changes[..., slot, :])
        np.subtract(image, last[1], out=self.image_changes[..., slot, :])
        # The new row of the Gram matrix is the difference of two overlaps, which saves one product with the memory.
        overlaps = self.move_changes[..., :used, :] @ move[..., None]
        self.gram[..., slot, :used] = self.gram[..., :used, slot] = overlaps[..., 0] - self.overlaps[..., :used]
        self.gram[..., slot, slot] = np.vecdot(change, change) * (1 + RIDGE) + 1e-300
        self.overlaps[..., :used] = overlaps[..., 0]
        try:
            weights = np.linalg.solve(self.gram[..., :used, :used], overlaps)
        except np.linalg.LinAlgError:
            self.count = 0
            return image
        return image - (weights.mT @ self.image_changes[..., :used, :])[..., 0, :]


def anderson(
    step: Step, x: Array, progress: Progress, *, weights: Array | float = 1.0, depth: int = 20, patience: int = 60
) -> Array:
    """Return a fixed point of `step`.

    `weights` say how much each variable's move counts in the choice of an extrapolation.
    After a setback the iteration forgets its memory and goes on from its best point with a shorter step.
    It stalls once `patience` iterations have not halved the residual.
    """
    memory, damping = _Memory(depth, x.shape), 1.0
    best, best_move, best_residual = x, np.zeros_like(x), np.inf
    milestone, waited = np.inf, 0
    while waited < patience:
        image = step(x)
        move = image - x
        residual = progress.record("anderson", x, move)
        if residual <= progress.tolerance:
            return x
        milestone, waited = (residual, 0) if residual < milestone / 2 else (milestone, waited + 1)
        if residual < best_residual:
            best, best_move, best_residual = x, move, residual
        elif best_residual == np.inf:
            break
        elif residual > max(SETBACK * best_residual, 1) and (residual == np.inf or memory.count > 1):
            memory, damping = _Memory(depth, x.shape), max(damping / 2, 0.1)
            x = best + damping * best_move
            continue
        x = memory.extrapolate(weights * move, image if damping == 1 else x + damping * move)
    raise StalledError(best)


def anderson_batch(
    step: Step, x: Array, tolerance: float, *, weights: Array | float = 1.0, depth: int = 8, limit: int = 100
) -> tuple[Array, Array]:
    """Iterate each row of `x` on its own, all in one call of `step`. Return the rows, and which are fixed points.

    A row is taken as it stands when it first converges, so its answer does not depend on its neighbours. There are
    no safeguards: the caller passes a row that fails to a solver that has them.
    """
    memory, answers = _Memory(depth, x.shape), np.array(x)
    solved = np.zeros(len(x), dtype=bool)
    for _ in range(limit):
        image = step(x)
        move = image - x
        residuals = relative_gaps(x, move).max(-1)
        if (new := (residuals <= tolerance) & ~solved).any():
            answers[new], solved = x[new], solved | new
        if (solved | np.isnan(residuals)).all():
            break
        x = memory.extrapolate(np.multiply(move, weights, out=move), image)
    return answers, solved
