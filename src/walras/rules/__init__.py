"""The grammar that the scenarios of every model share: selectors, rates, rules, files and result columns."""
