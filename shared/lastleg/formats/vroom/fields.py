"""The kinds of value in a request."""

from array import array
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray
from pydantic import (
    AfterValidator,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainValidator,
    TypeAdapter,
    ValidationError,
    model_validator,
)

from lastleg.model.windows import Span, merged
from lastleg.validation import limits
from lastleg.validation.base import Model, Ticks
from lastleg.validation.faults import describe_faults

_LARGEST = 10**12
Json = dict[str, Any]
Table = NDArray[np.int64]
Coordinates = tuple[float, float]
"""Longitude, then latitude."""


class Part(Model):
    """VROOM passes over the fields that it does not know, and clients keep their own data in such fields."""

    model_config = ConfigDict(extra="ignore")

    @model_validator(mode="before")
    @classmethod
    def _without_blanks(cls, given: Any) -> Any:
        """Clients write null for a field that is not set, and PHP writes an empty object as an empty list."""
        if isinstance(given, cls):
            return given
        if not isinstance(given, dict):
            raise ValueError("expected a JSON object")
        return {
            name: value
            for name, value in given.items()
            if value is not None and (value not in ([], {}) or name in ("vehicles", "time_windows"))
        }


def _in_order(window: Span) -> Span:
    if window[1] < window[0]:
        raise ValueError(f"it ends at {window[1]}, before it starts at {window[0]}")
    return window


def _without_height(given: Any) -> Any:
    return given[:2] if isinstance(given, list) else given


Whole = Annotated[int, Field(ge=0, le=_LARGEST)]
Number = Annotated[int, Field(ge=0, lt=2**64)]
Amounts = Annotated[list[Whole], Field(max_length=limits.UNITS)]
Skills = Annotated[list[Number], Field(max_length=limits.SKILLS)]
Location = Annotated[Coordinates, BeforeValidator(_without_height)]
Window = Annotated[tuple[Whole, Whole], AfterValidator(_in_order)]
Windows = Annotated[list[Window], Field(min_length=1, max_length=limits.WINDOWS), AfterValidator(merged)]
ByType = dict[str, Ticks]
_ROW = TypeAdapter(list[Whole])


def _as_table(rows: Any) -> Table:
    if not isinstance(rows, list) or not all(isinstance(row, list) and len(row) == len(rows) for row in rows):
        size = f"{len(rows):,} rows of {len(rows):,} entries" if isinstance(rows, list) else "a list of rows"
        raise ValueError(f"not square: it needs {size}")
    table = np.empty((len(rows), len(rows)), np.int64)
    for number, row in enumerate(rows):
        try:
            table[number] = array("q", row)
            if table[number].min() >= 0 and table[number].max() <= _LARGEST:
                continue
        except (TypeError, OverflowError):
            pass
        table[number] = _checked(row, number)
    return table


def _checked(row: list[Any], number: int) -> list[int]:
    """The slow way, which reads 5.0 too. It names one fault, where a matrix of fractions would have millions."""
    try:
        return _ROW.validate_python(row)
    except ValidationError as error:
        raise ValueError(f"at [{number}]{describe_faults(error)[0]}") from None


Matrix = Annotated[Table, PlainValidator(_as_table)]
