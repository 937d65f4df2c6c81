"""The kinds of value that a scenario key can take. Lenient input is converted here, once."""

import math
from collections.abc import Iterable
from decimal import Decimal, InvalidOperation
from numbers import Real
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, PlainSerializer

from walras.tables import fold

LIKELY_PERCENTAGE = 3
"""A bare rate this large is far more often a forgotten % sign than a rate of 300% or more."""


def _number(value: Any) -> float:
    if isinstance(value, str) and value.strip().endswith("%"):
        raise ValueError("must be a plain number, not a percentage; as a multiple, 10% more is 1.1")
    if isinstance(value, bool) or not isinstance(value, Real | str | Decimal):
        raise ValueError("must be a number")
    try:
        number = float(value)
    except (ValueError, OverflowError):
        raise ValueError("must be a number") from None
    if not math.isfinite(number):
        raise ValueError("must be a finite number")
    return number


def _rate(value: Any) -> float:
    if isinstance(value, str) and value.strip().endswith("%"):
        digits = value.strip()[:-1].strip().replace("\N{MINUS SIGN}", "-").replace("\N{EN DASH}", "-")
        if len(digits.partition(",")[2]) != 3:
            digits = digits.replace(",", ".")
        try:
            return _number(Decimal(digits).scaleb(-2))
        except InvalidOperation:
            raise ValueError('must be a rate such as 0.25 or "25%"') from None
    rate = _number(value)
    if abs(rate) >= LIKELY_PERCENTAGE:
        raise ValueError(
            f'would mean {rate * 100:g}%. Write "{rate:g}%" or {rate / 100:g}; or "{rate * 100:g}%" if you do mean that'
        )
    return rate


def percent_text(rate: float) -> str:
    """Return a rate as a percentage that reads back exactly."""
    return f"{Decimal(repr(float(rate))).scaleb(2):f}%"


def _labels(value: Any) -> tuple[str, ...]:
    items = list(value) if isinstance(value, Iterable) and not isinstance(value, str | dict) else [value]
    if not all(isinstance(item, str | int) and not isinstance(item, bool) for item in items):
        raise ValueError("must be a label, a group or a list of them")
    labels = tuple(str(item).strip() for item in items)
    if not labels or not all(labels):
        raise ValueError("is empty; leave the key out to select everything")
    return labels


def _plain_labels(labels: tuple[str, ...]) -> str | list[str]:
    return labels[0] if len(labels) == 1 else list(labels)


def _word(value: Any) -> Any:
    return fold(value).replace("_", "-").replace(" ", "-") if isinstance(value, str) else value


Word = BeforeValidator(_word)
"""For a choice among fixed words, which are written in lower case with hyphens."""
Number = Annotated[float, BeforeValidator(_number)]
Positive = Annotated[float, Field(gt=0), BeforeValidator(_number)]
NonNegative = Annotated[float, Field(ge=0), BeforeValidator(_number)]
Rate = Annotated[float, BeforeValidator(_rate, json_schema_input_type=float | str), PlainSerializer(percent_text)]
Selector = Annotated[
    tuple[str, ...], BeforeValidator(_labels, json_schema_input_type=str | list[str]), PlainSerializer(_plain_labels)
]
