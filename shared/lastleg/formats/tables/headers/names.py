"""Which column one header names, or was meant to."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, lru_cache
from typing import Any

from lastleg.errors import InputError
from lastleg.formats.files.source import ReadOptions
from lastleg.formats.tables.columns import LAYOUTS, Layout
from lastleg.formats.tables.usual_names import AXES, ORDINARY_WORDS, RUNNING, Strength
from lastleg.formats.tables.values.running import CURRENCY

SECONDS_IN = (
    dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1)
    | dict.fromkeys(("m", "min", "mins", "minute", "minutes"), 60)
    | dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 3600)
)
ROW_NUMBERS = "#"
"""As a header in `--column id=#`."""
_LONG_NAME, _SHORTEST_CHECKED = 9, 3


@dataclass(frozen=True, eq=False)  # every cell is looked up by its column, and an identity is quick to hash
class Column:
    header: str
    name: str | None = None
    """None if it is passed over."""
    strength: Strength = Strength.SURE
    unit_seconds: int | None = None
    """Of a duration. None for ticks."""
    is_utc: bool = False
    is_in_ticks: bool = False
    """Whether the user has said so, by a name such as `due_ticks`."""


@dataclass
class Header:
    columns: list[Column]
    cells: Mapping[str, Sequence[Any]]
    """The first ones under each header."""
    defaults: dict[str, Any] = field(default_factory=dict)
    """For required fields that no column gives."""
    faults: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def names(self) -> set[str]:
        return {column.name for column in self.columns if column.name}

    def has(self, name: str) -> bool:
        return not self.names.isdisjoint([name, *(f"{name}_{axis}" for axis in AXES)])

    def guessed(self, *names: str | None) -> list[Column]:
        """The columns of these names that the user has not chosen."""
        return [column for column in self.columns if column.name in names and column.strength != Strength.CHOSEN]

    def rename(self, column: Column, name: str | None, strength: Strength = Strength.LIKELY) -> None:
        self.columns[self.columns.index(column)] = replace(column, name=name, strength=strength)

    def set_aside(self, column: Column, why: str) -> None:
        self.rename(column, None, Strength.CHOSEN)
        self.notes.append(f"passed over {quoted(column.header)}{why}")


def words_of(header: object) -> list[str]:
    return re.findall(r"[^\W_]+", str(header).replace("#", " no ").casefold())


def quoted(header: str) -> str:
    """As it would be typed in an option."""
    return header if re.fullmatch(r"[\w.-]+", header) else repr(header)


def camel_words(header: str) -> list[str]:
    return words_of(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header))


def squashed(header: object) -> str:
    return "".join(words_of(header))


@cache
def _own_names(layout: Layout) -> dict[str, str]:
    return {squashed(name): name for name in layout.own_names}


def _look_up(words: list[str], layout: Layout) -> tuple[str, Strength] | None:
    if (own := _own_names(layout).get("".join(words))) is not None:
        return own, Strength.COMMON if own in RUNNING else Strength.SURE
    return layout.usual_names.get("".join(words))


@lru_cache(10_000)
def recognise(header: str, layout: Layout) -> Column:
    words, unit_seconds, is_utc = _split(header, layout)
    if (found := _look_up(words, layout)) is None:
        name = re.sub(r"[\s_()\[\]-]+", "_", header.strip().casefold()).strip("_")
        return Column(header, name if layout.unit_of(name) else None)
    is_minutes = layout.type_of(found[0]) == "duration" and "".join(words) not in _own_names(layout)
    return Column(header, *found, unit_seconds or (60 if is_minutes else None), is_utc, words_of(header)[-1] == "ticks")


def _split(header: str, layout: Layout) -> tuple[list[str], int | None, bool]:
    """Its words without a unit or a time zone at their end, and what that says."""
    words = camel_words(header)
    if len(words) > 1 and _look_up(words, layout) is None and (base := _look_up(words[:-1], layout)):
        kind = layout.type_of(base[0])
        if base[0] in RUNNING and re.fullmatch(CURRENCY, words[-1]):
            return words[:-1], None, False
        if kind == "duration" and words[-1] in SECONDS_IN:
            return words[:-1], SECONDS_IN[words[-1]], False
        if kind in ("time", "windows") and words[-1] in ("utc", "gmt", "local", "unix", "epoch", "ms", "iso", "ticks"):
            return words[:-1], None, words[-1] in ("utc", "gmt")
    return words, None, False


def as_chosen(header: str, layout: Layout, options: ReadOptions) -> Column | None:
    """What the user has said of this header, if anything."""
    key = squashed(header)
    for choice in options.columns:
        is_it = choice.header == header or (choice.header != ROW_NUMBERS and squashed(choice.header) == key)
        if is_it and (name := field_named(choice.field, layout)):
            last = (words_of(header) or [""])[-1]
            unit = recognise(choice.field, layout).unit_seconds or SECONDS_IN.get(last)
            is_in_ticks = "ticks" in (last, words_of(choice.field)[-1])
            return Column(header, name, Strength.CHOSEN, unit, last in ("utc", "gmt"), is_in_ticks)
    return Column(header, None, Strength.CHOSEN) if key in map(squashed, options.ignored_columns) else None


def field_named(chosen: str, layout: Layout) -> str | None:
    """It may begin with the table's name, as in `vehicles.id`."""
    table, _, name = chosen.rpartition(".")
    return recognise(name, layout).name if table in ("", layout.name) else None


def check_fields(options: ReadOptions) -> None:
    for choice in options.columns:
        if not any(field_named(choice.field, layout) for layout in LAYOUTS):
            meant = next((found for layout in LAYOUTS if (found := misspelt_as(choice.field, layout))), None)
            hint = f"did you mean {meant!r}?" if meant else "the field comes first, and then its header"
            raise InputError(f"{choice.origin}: no table has a field {choice.field!r}; {hint}")


@cache
def _known_names(layout: Layout) -> dict[str, str]:
    usual = {name: column for name, (column, strength) in layout.usual_names.items() if strength >= Strength.SURE}
    used = {key: name for key, name in _own_names(layout).items() if layout.uses(name) and name not in RUNNING}
    return {name: column for name, column in (used | usual).items() if len(name) >= _SHORTEST_CHECKED}


def misspelt_as(header: str, layout: Layout) -> str | None:
    """The column whose name is one slip away, or two for a long name of lastleg's own."""
    from rapidfuzz import distance, process

    key, names = squashed(header), _known_names(layout)
    if key in ORDINARY_WORDS or len(key) < _SHORTEST_CHECKED:
        return None
    for name, slips, _ in process.extract(key, list(names), scorer=distance.OSA.distance, score_cutoff=2, limit=None):
        is_axis = names[name].endswith(("_x", "_y"))  # a last letter more or less makes many an ordinary word
        # A column such as `Profil` may well mean something else, as may `profile` itself.
        if (
            not is_axis
            and name != "profile"
            and (slips == 1 or (name in _own_names(layout) and len(name) >= _LONG_NAME and name[-2:] == key[-2:]))
        ):
            return names[name]
    return None
