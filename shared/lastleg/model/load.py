"""Sizes and capacities: a plain number, or an amount for each unit."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Annotated, Any

from pydantic import Field, TypeAdapter, ValidatorFunctionWrapHandler, WrapValidator

from lastleg.validation import limits
from lastleg.validation.base import Amount, Id

# Sizes are floats, and 0.1 + 0.2 must fit in 0.3.
LOAD_TOLERANCE = 1e-9
PLAIN = ""
"""The unit of a plain number."""

_ByUnit = Annotated[dict[Id, Amount], Field(max_length=limits.UNITS)]
_NUMBER, _UNITS = TypeAdapter[float](Amount), TypeAdapter[dict[str, float]](_ByUnit)


def _one_or_the_other(value: Any, _: ValidatorFunctionWrapHandler) -> float | dict[str, float]:
    """A plain union would report a fault once for each of its forms."""
    return (_UNITS if isinstance(value, Mapping) else _NUMBER).validate_python(value)


Load = Annotated[Amount | _ByUnit, WrapValidator(_one_or_the_other)]


def by_unit(load: float | Mapping[str, float]) -> Mapping[str, float]:
    return {PLAIN: load} if isinstance(load, (float, int)) else load


def total(sizes: Iterable[float | Mapping[str, float]]) -> dict[str, float]:
    sums = defaultdict[str, float](float)
    for size in sizes:
        for unit, amount in by_unit(size).items():
            sums[unit] += amount
    return dict(sums)


def describe(load: float | Mapping[str, float]) -> str:
    return ", ".join(f"{amount:g} {unit}".strip() for unit, amount in by_unit(load).items()) or "0"
