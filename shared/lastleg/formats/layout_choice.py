"""Finds a table's header among its first rows, and the kind of table that it heads."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from lastleg.formats.columns import ORDERS, VEHICLES, Layout
from lastleg.formats.header_names import as_chosen, recognise
from lastleg.formats.sheets import Row
from lastleg.formats.source import ReadOptions

HEADER_WITHIN_ROWS = 20


class Found(NamedTuple):
    known: int
    """How many columns it names."""
    row: int
    layout: Layout
    is_in_doubt: bool = False
    """Whether it could as well be a table of orders as of vehicles."""


def _names(cells: Sequence[Any], layout: Layout, options: ReadOptions) -> dict[str, str]:
    """The column of each header that has one."""
    headers = (cell for cell in cells if isinstance(cell, str) and len(cell) < 100)
    columns = (as_chosen(header, layout, options) or recognise(header, layout) for header in headers)
    return {column.header: column.name for column in columns if column.name}


def find_header(rows: Sequence[Row], layouts: Sequence[Layout], options: ReadOptions) -> Found:
    named = [{layout: _names(cells, layout, options) for layout in layouts} for _, cells in rows[:HEADER_WITHIN_ROWS]]
    counts = [max(len(set(names.values())) for names in row.values()) for row in named]
    if not counts:
        return Found(0, 0, layouts[0])
    row = counts.index(max(counts))

    def only_explained_by(layout: Layout) -> int:
        others = [named[row][other] for other in layouts if other is not layout]
        return sum(
            layout.type_of(name) != "unused" and not any(header in other for other in others)
            for header, name in named[row][layout].items()
        )

    def evidence(layout: Layout) -> tuple[bool, int, int, bool]:
        """Orders that lack a column must not pass for vehicles. Ids with places and nothing else are vehicles."""
        names, own = named[row][layout], only_explained_by(layout)
        given = {re.sub(r"_(lat|lon|x|y|name)$", "", name) for name in names.values()}
        may_default = {"store", "at"} if layout in (ORDERS, VEHICLES) else set()
        is_complete = given >= set(layout.required) - may_default
        return (
            is_complete and (own > 0 or not any(map(only_explained_by, layouts))),
            own,
            len(names),
            layout is VEHICLES,
        )

    best = max(layouts, key=evidence)
    is_a_tie = best is VEHICLES and ORDERS in layouts and evidence(ORDERS)[:2] == evidence(VEHICLES)[:2] == (True, 0)
    headers = [cell for cell in rows[row][1] if cell is not None]
    unknown = [cell for cell in headers if cell not in named[row][best] and not as_chosen(str(cell), best, options)]
    return Found(len(set(named[row][best].values())), row, best, is_a_tie and bool(unknown))


def likely_header(rows: Sequence[Row]) -> Row | None:
    """The first full row, if all its cells are words. For a table whose headers are all unknown."""
    width = max((sum(cell is not None for cell in cells) for _, cells in rows[:HEADER_WITHIN_ROWS]), default=0)
    for line, cells in rows[:HEADER_WITHIN_ROWS]:
        if len(texts := [cell for cell in cells if cell is not None]) >= max(width - 1, 2):
            return (
                (line, texts)
                if all(isinstance(cell, str) and re.match(r"\W*[^\W\d]", cell) for cell in texts)
                else None
            )
    return None
