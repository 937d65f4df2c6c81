"""Finding the state at which a model's markets clear."""

from collections.abc import Iterator
from contextlib import suppress

from walras.solvers import (
    Array,
    IterationLimitError,
    Progress,
    StalledError,
    anderson,
    continuation,
    gauss_seidel,
    newton,
    tatonnement,
)
from walras.world.diagnosis import find_fault, find_limit, no_equilibrium, stopped_short
from walras.world.equations import Flows, Model, State
from walras.world.obstacles import check_for_obstacles
from walras.world.sweep import Sweep

PATH_TOLERANCE = 1e-6
"""Enough for a point on the way, which only serves as the next guess."""


def find_equilibrium(model: Model, progress: Progress, start: State | None = None) -> tuple[State, Flows]:
    """Return the equilibrium, or raise an error that says why there is none."""
    check_for_obstacles(model)
    sweep = Sweep(model)
    try:
        with suppress(StalledError):
            state = sweep.unpack(_run(sweep, sweep.pack(start or model.baseline_state()), progress))
            flows = model.evaluate(state)
            if find_fault(model, flows) is None:
                return state, flows
        # A senseless solution does not show that no sound one exists. The path from the baseline tells.
        return _follow_path(sweep, progress)
    except IterationLimitError as stop:
        how = f"the limit of {progress.max_iterations} iteration{'s' * (progress.max_iterations != 1)} was reached"
        remedy = "Raise max_iterations, or leave it out."
        raise stopped_short(model, sweep.unpack(stop.last), progress, "iteration-limit", how, remedy) from None


def _run(sweep: Sweep, x: Array, progress: Progress, patience: int = 60) -> Array:
    """Return the fixed point that the chosen solver reaches from `x`."""
    match sweep.model.options.solver:
        case "newton":
            return newton(sweep, x, progress, patience=patience // 6)
        case "tatonnement":
            return tatonnement(sweep, x, progress)
        case "gauss-seidel":
            return gauss_seidel(sweep, x, progress, blocks=sweep.shape[1])
    try:
        return anderson(sweep, x, progress, weights=sweep.weights, patience=patience)
    except StalledError as stall:
        return newton(sweep, stall.best, progress, patience=patience // 10)


def _path(sweep: Sweep, progress: Progress) -> Iterator[tuple[float, Model, State]]:
    """Yield the equilibria of ever larger parts of the shock, for as long as they can be found."""
    model = sweep.model

    def part(way: float) -> Model:
        return Model(model.shocks.part_way(way), model.options)

    def solve_at(way: float, guess: Array) -> Array:
        stage = progress if way == 1 else progress.with_tolerance(max(PATH_TOLERANCE, progress.tolerance))
        return _run(Sweep(part(way)), guess, stage, patience=30)

    for way, x in continuation(solve_at, sweep.pack(model.baseline_state())):
        yield way, part(way), sweep.unpack(x)


def _follow_path(sweep: Sweep, progress: Progress) -> tuple[State, Flows]:
    model, solver = sweep.model, sweep.model.options.solver
    way, reached, state = 0.0, model, model.baseline_state()
    before, fault, since = state, None, 0.0
    progress.continued = True
    for point in _path(sweep, progress):
        before, (way, reached, state) = state, point
        flows = reached.evaluate(state)
        if (found := find_fault(reached, flows)) is None and way == 1:
            return state, flows
        if found is None or fault is None:
            fault, since = found, way
    if fault is None and way:
        fault, since = find_limit(reached, state, before), way
    if fault is not None:
        raise no_equilibrium(fault, since, progress)
    how = f"the solver got {way:.0%} of the way from the baseline to the scenario"
    remedy = "Make the shock smaller, or raise the elasticities." if solver == "auto" else 'Try solver = "auto".'
    raise stopped_short(model, state, progress, "not-converged", how, remedy)
