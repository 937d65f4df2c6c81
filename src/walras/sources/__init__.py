"""Where economies and scenarios come from: bundled data, and files of every kind that walras reads."""

from walras.sources.examples import copy_examples, example_files, read_scenario
from walras.sources.loading import DEFAULT_DATA, load

__all__ = ["DEFAULT_DATA", "copy_examples", "example_files", "load", "read_scenario"]
