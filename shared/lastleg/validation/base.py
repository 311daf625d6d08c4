"""The base class and the small types that the models are made of."""

from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from lastleg.validation import limits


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
Note = Annotated[str, Field(min_length=1, max_length=limits.NOTE_CHARACTERS)]
Count = Annotated[int, Field(ge=0, le=10**9), BeforeValidator(refuse_truth_value)]
Amount = Annotated[float, Field(ge=0, le=1e12), BeforeValidator(refuse_truth_value)]
Ticks = Annotated[int, Field(ge=0, le=limits.HORIZON), BeforeValidator(refuse_truth_value)]
Skills = Annotated[list[Id], Field(max_length=limits.SKILLS)]


def optional(default: Any = None) -> Any:
    """A field that is left out of JSON while it holds its default."""
    if default == []:  # pydantic would copy it deeply, for each of thousands of orders or visits
        return Field(default_factory=list, exclude_if=lambda value: not value)
    return Field(default=default, exclude_if=lambda value: value == default)
