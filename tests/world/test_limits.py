"""Where markets run away, the error names the limit that they run into."""

import pytest

from walras import NoEquilibriumError, Scenario, solve

FIXED = Scenario().model(production_elasticity=0, factor_elasticity=0, input_elasticity=0)


@pytest.mark.parametrize(
    ("scenario", "cause", "word"),
    [
        (FIXED.capacity(sector="steel", limit=0.2), "shortage", "steel"),
        (Scenario().capacity(region="Isle", limit=0), "no-income", "Isle"),
    ],
)
def test_the_limit_is_named(tiny, scenario, cause, word):
    with pytest.raises(NoEquilibriumError, match=word) as caught:
        solve(tiny, scenario)
    assert caught.value.cause == cause


def test_labour_can_be_free_in_one_region_while_another_has_a_floor(tiny):
    scenario = FIXED.endowment(region="South", factor="labour", scale=1.3).wage_floor(region="North", limit=0.9)
    assert solve(tiny, scenario).factors.loc[("South", "labour"), "price_pct"] == -100
