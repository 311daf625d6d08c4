"""Sums along a tree of quickest ways."""

import numpy as np
from numpy.typing import NDArray

from lastleg.maps.coordinates import Floats


def along_tree(steps: Floats, parents: NDArray[np.intp]) -> Floats:
    """For each node: the sum of the steps from its root. A root is its own parent, and its step is 0.

    Each round doubles how far back the sums reach, so even a way of a thousand steps takes only ten.
    """
    totals = steps.copy()
    while True:
        totals += totals[parents]
        if np.array_equal(further := parents[parents], parents):
            return totals
        parents = further
