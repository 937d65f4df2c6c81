"""Time the eleventh turn of a simulation against a cold `walras.solve` of the same equilibrium."""

from common import machine, one_thread, print_table, shared, time_jobs

import walras
from walras import Scenario, Simulation

PLAYED = 10
WAR = Scenario().tariff(importer="USA", exporter="CHN", add="25%", both_ways=True)


def with_rule(scenario: Scenario) -> Scenario:
    return scenario.tariff(importer="USA", exporter="MEX", add="10%")


def row(economy: walras.Economy, case: str, growth: float, has_rule: bool) -> list[object]:
    game = Simulation(economy, WAR.growth(population=growth, productivity=growth / 2, depreciation=0)).run(PLAYED)
    new, cold = (with_rule(Scenario()), with_rule(WAR)) if has_rule else (None, WAR)
    if growth:
        cold = cold.productivity(scale=(1 + growth / 2) ** (PLAYED + 1))
        cold = cold.endowment(factor="labour", scale=(1 + growth) ** (PLAYED + 1))
    jobs = {"turn": lambda: game.branch().step(new), "cold": lambda: walras.solve(economy, cold)}
    results, times = [job() for job in jobs.values()], time_jobs(jobs, 41)
    assert (results[0].regions["welfare_pct"] - results[1].regions["welfare_pct"]).abs().max() < 1e-6
    turn, solve = (timing.median for timing in times.values())
    return [economy.name, case, *(result.iterations for result in results), 1e3 * turn, 1e3 * solve, turn / solve]


def main() -> None:
    one_thread()
    print(machine())
    cases = [("growth", 0.01, False), ("a new tariff", 0, True), ("both", 0.01, True)]
    rows = [
        row(economy, *case) for economy in map(walras.load, ("g20", shared() / "data" / "world-2022")) for case in cases
    ]
    print_table(["Economy", "The turn brings", "Iterations", "Cold", "Turn, ms", "Cold, ms", "Ratio"], rows, 2)


if __name__ == "__main__":
    main()
