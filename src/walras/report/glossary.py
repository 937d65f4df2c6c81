"""What each result column and scenario key means, from the registries that the models keep."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from rich.console import RenderableType

from walras.errors import ScenarioError
from walras.report.layout import definitions, page, section
from walras.rules.columns import ResultColumn
from walras.tables import did_you_mean
from walras.world import COLUMNS, Scenario


@dataclass(frozen=True)
class Topic:
    """A result table with its columns, or a scenario table with its keys."""

    kind: str
    member: str
    name: str
    summary: str
    members: dict[str, str]


def contents() -> RenderableType:
    """Every name that `explanation` knows."""
    kinds: dict[str, list[tuple[str, str]]] = {}
    for topic in _topics():
        title = f"{topic.kind.capitalize()}s and their {topic.member}s"
        kinds.setdefault(title, []).append((topic.name, ", ".join(topic.members)))
    return page(*(section(title, definitions(rows)) for title, rows in kinds.items()))


def explanation(name: str) -> RenderableType:
    """Everything that is called `name`: a table, a column or key, or one of them in a table, as in "tariff.add".

    Raises:
        ScenarioError: Nothing has that name.
    """
    wanted = name.strip("[] ").lower().replace("-", "_").removesuffix(".csv")
    topics = _topics()
    found = [part for topic in topics for part in _matches(topic, wanted)]
    if not found:
        prefixed = "." in wanted
        names = [f"{topic.name}.{member}" if prefixed else member for topic in topics for member in topic.members]
        nearest = did_you_mean(wanted, [*(topic.name for topic in topics), *dict.fromkeys(names)])
        raise ScenarioError(f'No table, column or key "{name}".{nearest} `walras explain` lists them all.')
    return page(*found)


def _matches(topic: Topic, name: str) -> Iterator[RenderableType]:
    if name == topic.name:
        yield section(f"{name}: a {topic.kind}", topic.summary, "", definitions(topic.members.items()))
    for member, meaning in topic.members.items():
        if name in (member, f"{topic.name}.{member}"):
            yield section(f'{member}: a {topic.member} of the {topic.kind} "{topic.name}"', meaning, topic.summary)


def _topics() -> list[Topic]:
    scenario_tables = [
        Topic("scenario table", "key", name, reference.summary, dict(reference.keys))
        for name, reference in Scenario.reference().items()
    ]
    return [*_result_tables(COLUMNS), *scenario_tables]


def _result_tables(columns: Iterable[ResultColumn]) -> list[Topic]:
    tables: dict[str, Topic] = {}
    for column in columns:
        shape = f"One row for each {', '.join(column.keys)}."
        topic = tables.setdefault(column.table, Topic("result table", "column", column.table, shape, {}))
        topic.members[column.name] = f"{column.meaning.rstrip('.')}. Unit: {column.unit}."
    return list(tables.values())
