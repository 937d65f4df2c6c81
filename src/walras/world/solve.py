"""From an economy and a scenario to a checked result."""

import numpy as np

from walras.errors import NoEquilibriumError, ScenarioError
from walras.solvers import Progress
from walras.world.checks import equilibrium_gaps
from walras.world.economy import Economy
from walras.world.equations import Model
from walras.world.equilibrium import find_equilibrium
from walras.world.outcomes import Outcomes
from walras.world.outcomes.base import Point, find_numeraire
from walras.world.result import Result
from walras.world.scenario import Scenario, scenario_shocks

CHECK_MARGIN = 1000
"""How much looser the checks are than the solver's tolerance: a gap in a price is multiplied by elasticities."""


def solve(
    economy: Economy,
    scenario: Scenario | None = None,
    *,
    solver: str | None = None,
    tolerance: float | None = None,
    max_iterations: int | None = None,
    warm_start: Result | None = None,
) -> Result:
    """Return the equilibrium of an economy under a scenario.

    Args:
        solver, tolerance, max_iterations: Override the scenario's `[model]` options of the same names.
        warm_start: An earlier result on this economy to start from. It changes the speed, not the answer.

    Raises:
        ScenarioError: The scenario does not fit the economy.
        NoEquilibriumError: There is no equilibrium, or none was found. No unconverged answer is ever returned.
    """
    scenario = Scenario() if scenario is None else scenario
    if not isinstance(economy, Economy) or not isinstance(scenario, Scenario):
        raise ScenarioError(
            "solve takes an Economy, from walras.load, and a Scenario, from Scenario() or Scenario.read."
        )
    overrides = {"solver": solver, "tolerance": tolerance, "max_iterations": max_iterations}
    if given := {key: value for key, value in overrides.items() if value is not None}:
        scenario = scenario.model(**given)
    options = scenario.options
    numeraire = find_numeraire(options.numeraire, economy._axes)
    progress = Progress(options.tolerance, options.max_iterations)
    with np.errstate(all="ignore"):
        model = Model(scenario_shocks(scenario, economy._baseline(options), economy._axes), options)
        outcomes = Outcomes(Point(model, find_equilibrium(model, progress), numeraire))
        result = Result(economy, scenario, outcomes, progress, equilibrium_gaps(outcomes), ())
    if failed := [name for name, gap in result.checks.items() if not gap <= CHECK_MARGIN * options.tolerance]:
        raise NoEquilibriumError(f"failed checks {failed} {result.checks}")
    return result
