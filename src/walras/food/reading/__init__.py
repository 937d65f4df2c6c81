"""Readers for the food model's files. Each gives a tidy DataFrame and a list of warnings."""

from walras.food.reading.base import read_base
from walras.food.reading.drivers import read_drivers
from walras.food.reading.layout import Source
from walras.food.reading.parameters import read_elasticities, read_prices
from walras.food.reading.regions import match_regions

__all__ = ["Source", "match_regions", "read_base", "read_drivers", "read_elasticities", "read_prices"]
