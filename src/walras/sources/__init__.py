"""Where economies and scenarios come from: bundled data, and files of every kind that walras reads."""

from walras.sources.aggregation import aggregate
from walras.sources.amending import amend
from walras.sources.examples import copy_examples, example_files, find_scenario, read_scenario
from walras.sources.fetching import fetch
from walras.sources.loading import DEFAULT_DATA, load

__all__ = [
    "DEFAULT_DATA",
    "aggregate",
    "amend",
    "copy_examples",
    "example_files",
    "fetch",
    "find_scenario",
    "load",
    "read_scenario",
]
