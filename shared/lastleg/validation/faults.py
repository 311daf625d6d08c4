"""Faults in input, as lines that name the field and the cause."""

from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from lastleg.errors import InputError

Item = TypeVar("Item")
Result = TypeVar("Result")
Target = TypeVar("Target", bound=BaseModel)


class Faults:
    """Gathers faults so that all are reported at once, one to a line, each starting with its field."""

    def __init__(self) -> None:
        self._lines: list[str] = []

    def __enter__(self) -> "Faults":
        return self

    def __exit__(self, kind: object, *_: object) -> None:
        if self._lines and kind is None:
            raise ValueError("\n".join(self._lines))

    def add(self, line: str) -> None:
        self._lines.append(line)

    def each(self, field: str, items: Iterable[Item], check: Callable[[Item], Result]) -> list[Result]:
        results = []
        for index, item in enumerate(items):
            try:
                results.append(check(item))
            except ValueError as fault:
                self.add(f"{field}[{index}].{fault}")
        return results

    def unique_ids(self, field: str, ids: Iterable[str]) -> None:
        seen = set()
        for index, name in enumerate(ids):
            if name in seen:
                self.add(f"{field}[{index}].id: {name!r} is used twice")
            seen.add(name)


def field_path(location: Iterable[int | str]) -> str:
    return "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in location).lstrip(".")


def describe_faults(error: ValidationError, skip: int = 0) -> list[str]:
    """`skip` leaves out the first parts of each field's path."""
    return [line for fault in error.errors() for line in _lines(field_path(fault["loc"][skip:]), fault)]


def validated(
    model: type[Target], data: Any, context: Any = None, refusal: Callable[[str], Exception] | None = None
) -> Target:
    """`refusal` makes the error from the faults, one to a line. With none, they share the line of an `InputError`."""
    try:
        return model.model_validate(data, context=context)
    except ValidationError as error:
        lines = describe_faults(error)
        raise (refusal("\n".join(lines)) if refusal else InputError("; ".join(lines))) from None


def _lines(path: str, fault: Any) -> list[str]:
    kind, cause = fault["type"], fault["msg"].removeprefix("Value error, ")
    if kind == "value_error":
        return [_joined(path, line) for line in cause.splitlines()]
    if kind == "union_tag_not_found":
        path, cause = "type", "required, but missing"
    elif kind == "union_tag_invalid":
        path, cause = "type", f"{fault['ctx']['tag']!r:.60} is none of {fault['ctx']['expected_tags']}"
    elif kind in ("extra_forbidden", "missing"):
        cause = "unknown field" if kind == "extra_forbidden" else "required, but missing"
    elif kind == "string_too_long":
        cause = f"has {len(str(fault['input'])):,} characters, and the limit is {fault['ctx']['max_length']:,}"
    elif isinstance(fault["input"], str | int | float):
        cause = f"{cause} (got {fault['input']!r:.60})"
    return [f"{_printable(path)}: {cause}" if path else cause]


def _joined(path: str, line: str) -> str:
    """A validator's own message may begin with a field further down."""
    if not path:
        return line
    return f"{path}.{line}" if " " not in line.partition(": ")[0] else f"{path}: {line}"


def _printable(path: str) -> str:
    return path if path.isprintable() else repr(path)
