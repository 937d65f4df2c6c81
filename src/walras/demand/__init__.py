"""Demand, elasticities and welfare at given prices, by the equations that the equilibrium runs.

Values by good may be a list, array, dict or Series; one number stands for every good. Dicts and Series are matched by
label, lists and arrays by position. Results are labelled. Bad input raises `walras.DataError`.
"""

from walras.demand.armington import Armington
from walras.demand.budgets import LES, CobbDouglas
from walras.demand.measures import Elasticities, Welfare

__all__ = ["LES", "Armington", "CobbDouglas", "Elasticities", "Welfare"]
