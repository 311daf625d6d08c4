"""A matrix of travel times, and the distances and tolls of its legs, as arrays."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from lastleg.maps.coordinates import Floats
from lastleg.maps.matrix_checks import Table


def _as_array(table: Table) -> Floats:
    """A null is infinite."""
    entries = np.array(table, dtype=float)
    entries[np.isnan(entries)] = np.inf
    return entries


class LegTables(NamedTuple):
    matrix: Floats | None = None
    distances: Floats | None = None
    tolls: Floats | None = None

    @classmethod
    def of(cls, fields: Mapping[str, Any]) -> "LegTables":
        """From those of a map or of a profile."""
        return cls(*(None if fields.get(name) is None else _as_array(fields[name]) for name in cls._fields))

    @property
    def given(self) -> dict[str, Floats]:
        return {name: table for name, table in self._asdict().items() if table is not None}

    def cleaned(self) -> "LegTables":
        """A null on the diagonal counts as 0, and a leg that does not exist has no length and no toll."""
        if (matrix := self.matrix) is None:
            return self
        if matrix.diagonal().any():
            np.fill_diagonal(matrix := matrix.copy(), 0)

        def clean(table: Floats | None) -> Floats | None:
            if table is None or not (is_void := np.isinf(matrix) | np.isinf(table)).any():
                return table
            return np.where(is_void, 0, table)

        return LegTables(matrix, clean(self.distances), clean(self.tolls))
