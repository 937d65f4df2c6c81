"""One region's markets, read from an equilibrium of the world model."""

from walras.studies.markets.report import COLUMNS, MarketReport, market_report

__all__ = ["COLUMNS", "MarketReport", "market_report"]
