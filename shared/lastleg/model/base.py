"""The base class and the small types that the models are made of."""

from collections import Counter
from collections.abc import Iterable
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from lastleg.model import limits


class Model(BaseModel):
    """Unknown fields are errors, so that a misspelt one is never ignored."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True, use_attribute_docstrings=True
    )


def _printable(text: str) -> str:
    if not text.isprintable() and any(ord(c) < 32 or 127 <= ord(c) < 160 for c in text):
        raise ValueError("control characters are not allowed")
    return text


def refuse_truth_value(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("expected a number, not true or false")
    return value


Id = Annotated[str, Field(min_length=1, max_length=limits.ID_CHARACTERS), AfterValidator(_printable)]
Count = Annotated[int, Field(ge=0, le=10**9), BeforeValidator(refuse_truth_value)]
Amount = Annotated[float, Field(ge=0, le=1e12), BeforeValidator(refuse_truth_value)]


def optional(default: Any = None) -> Any:
    """A field that is left out of JSON while it holds its default."""
    return Field(default=default, exclude_if=lambda value: value == default)


def require_unique(field: str, ids: Iterable[str]) -> None:
    for name, count in Counter(ids).items():
        if count > 1:
            raise ValueError(f"{field}: the id {name!r} is used {count} times")


def field_path(location: Iterable[int | str]) -> str:
    return "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in location).lstrip(".")


def describe_fault(fault: Any) -> str:
    """The cause of one of pydantic's errors, in plain words."""
    if fault["type"] == "extra_forbidden":
        return "unknown field"
    if fault["type"] == "missing":
        return "required, but missing"
    cause: str = fault["msg"].removeprefix("Value error, ")
    if fault["type"] != "value_error" and isinstance(fault["input"], str | int | float):
        return f"{cause} (got {fault['input']!r:.60})"
    return cause


def describe_faults(error: ValidationError) -> list[str]:
    """One line a fault: the field, then the cause."""
    return [": ".join(filter(None, [field_path(fault["loc"]), describe_fault(fault)])) for fault in error.errors()]
