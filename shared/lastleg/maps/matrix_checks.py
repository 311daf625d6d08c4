"""Checks of a table that has an entry from each node to each."""

from collections.abc import Sequence

Table = Sequence[Sequence[float | None]]


def check_table(field: str, table: Table, size: int, times: Table | None) -> None:
    """`times` is the matrix whose legs it measures, unless it is that matrix itself."""
    if len(table) != size:
        raise ValueError(f"{field}: it has {len(table):,} rows, and needs one for each of the {size:,} nodes")
    for number, row in enumerate(table):
        if len(row) != size:
            raise ValueError(f"{field}[{number}]: not square: this row has {len(row):,} entries, not {size:,}")
        if row[number]:
            raise ValueError(f"{field}[{number}][{number}]: must be 0, since a node is no way from itself")
        if times is not None and None in row:
            for column, (entry, ticks) in enumerate(zip(row, times[number], strict=True)):
                if entry is None and ticks is not None and column != number:
                    raise ValueError(f"{field}[{number}][{column}]: null, though the `matrix` has that leg")
