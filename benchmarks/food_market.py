"""Time the food market for all countries and products, and see how far its prices are from those of finer steps."""

from common import machine, one_thread, print_table, shared, time_once

from walras import food

FINEST = 1e-5


def main() -> None:
    one_thread()
    folder = shared() / "data" / "food"
    scenario = food.Scenario(base=folder / "balances.csv", drivers=folder / "drivers-ssp2.csv", base_year=2022)
    finest = food.market(scenario.market(step=FINEST)).demand
    years, rows = finest.index.get_level_values("year").nunique(), []
    for step in (0.1, 0.02, 0.002):
        plan = scenario.market(step=step)
        seconds = time_once(lambda plan=plan: food.market(plan))
        gap = (food.market(plan).demand["price"] / finest["price"] - 1).abs().max()
        rows.append([f"{step:.1%}", seconds / years, f"{gap:.3%}"])
    print(f"{machine('scipy')}\n{len(finest) // years:,} markets in each of {years} years.")
    print_table(["Step", "Seconds a year", f"Largest price gap to a step of {FINEST:.3%}"], rows)


if __name__ == "__main__":
    main()
