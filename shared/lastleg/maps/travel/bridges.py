"""Ways by other nodes, where a matrix has no entry."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from lastleg.maps.coordinates import Floats
from lastleg.maps.travel.trees import along_tree


class Bridges:
    """Each is the quickest that takes one entry from its start, and then passes only nodes that the start has none for.

    They are found for one start at a time, when it is first asked for.
    """

    def __init__(self, matrix: Floats) -> None:
        self._matrix = matrix
        self._found: dict[int, tuple[Floats, NDArray[np.int16]]] = {}

    @cached_property
    def _gaps(self) -> NDArray[np.bool_]:
        """The missing entries, but for those from a node with no way out and to one with no way in."""
        exists = np.isfinite(self._matrix)
        gaps: NDArray[np.bool_] = ~exists & (exists.sum(axis=1) > 1)[:, None] & (exists.sum(axis=0) > 1)
        return gaps

    @cached_property
    def starts(self) -> frozenset[int]:
        """The nodes from which one may lead."""
        return frozenset(np.flatnonzero(self._gaps.any(axis=1)).tolist())

    def times(self, start: int) -> Floats:
        """To every node."""
        return self._from(start)[0]

    def nodes(self, start: int, end: int) -> list[int]:
        """Those after `start`."""
        nodes, previous = [end], self._from(start)[1]
        while (node := int(previous[nodes[-1]])) != start:
            nodes.append(node)
        return nodes[::-1]

    def totals(self, start: int, amounts: Floats) -> Floats:
        """To every node: the entries of another table, added up along the way."""
        previous = self._from(start)[1].astype(np.intp)
        return along_tree(amounts[previous, np.arange(len(previous))], previous)

    def _from(self, start: int) -> tuple[Floats, NDArray[np.int16]]:
        if start not in self._found:
            times, previous = self._matrix[start].copy(), np.full(len(self._matrix), start, np.int16)
            gaps, reached = np.flatnonzero(self._gaps[start]), np.flatnonzero(np.isfinite(times))
            while len(reached):
                onward = times[reached, None] + self._matrix[np.ix_(reached, gaps)]
                is_sooner = (least := onward.min(axis=0)) < times[gaps]
                previous[gaps[is_sooner]] = reached[onward.argmin(axis=0)[is_sooner]]
                times[reached := gaps[is_sooner]] = least[is_sooner]
            self._found[start] = times, previous
        return self._found[start]
