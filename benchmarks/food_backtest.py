"""Project 2010 to 2022 on observed drivers with the assumed elasticities, against FAOSTAT's figures for 2022.

The rival holds consumption per person constant. Nothing is fitted to 2022.
"""

import numpy as np
import pandas as pd
from common import print_table, shared

from walras import food

START, END = 2010, 2022


def errors(rows: pd.DataFrame) -> list[object]:
    """Return, for each forecast, the sum of its misses over the actual total, and its median miss in percent."""
    misses = [(rows[name] - rows["actual"]).abs() for name in ("model", "constant")]
    weighted = [f"{miss.sum() / rows['actual'].sum():.1%}" for miss in misses]
    return [len(rows), *weighted, *(f"{np.median(miss / rows['actual']):.1%}" for miss in misses)]


def main() -> None:
    folder = shared() / "data" / "food"
    scenario = food.Scenario(
        base=folder / "balances.csv", drivers=folder / "drivers-observed.csv", base_year=START, years=[END]
    )
    demand = food.project(scenario).demand
    first, last = (demand.xs(year, level="year") for year in (START, END))
    actual = pd.read_csv(folder / "balances.csv").query(f"year == {END}").set_index(["region", "product"])

    def paired(model: pd.Series, constant: pd.Series, actual: pd.Series) -> pd.DataFrame:
        return pd.DataFrame({"model": model, "constant": constant, "actual": actual}).dropna().query("actual > 0")

    tonnes = paired(last["quantity"], first["quantity_per_person"] * last["population"], actual["food_t"])
    calories = paired(*(table["kcal_per_person_day"] for table in (last, first, actual))).groupby(level="region").sum()
    people = last["population"].groupby(level="region").first()
    rows = [[product, *errors(group)] for product, group in tonnes.groupby(level="product")]
    rows += [
        ["All products", *errors(tonnes)],
        ["Calories, by country", *errors(calories.mul(people, axis=0).dropna())],
    ]
    print_table(
        ["Tonnes of", "Cases", "Model, weighted", "Constant, weighted", "Model, median", "Constant, median"], rows
    )


if __name__ == "__main__":
    main()
