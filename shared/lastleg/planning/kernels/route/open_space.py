"""The table of arcs in open space, in one pass. With numpy's many passes it would be most of a large solve."""

import math

import numpy as np

from lastleg.planning.kernels.layout import NEVER, Array
from lastleg.planning.kernels.route.travel import rounded
from lastleg.planning.kernels.runtime.compiler import entry
from lastleg.validation.limits import LEG_TICKS


@entry
def fill_arcs(spots: Array, speed: float, speed_factor: float, slack: float, arcs: Array, doubtful: Array) -> None:
    """`spots` has a row for each of three axes. A row is doubtful if the last bit could decide a rounding in it."""
    xs, ys, zs = spots[0], spots[1], spots[2]
    for source in range(len(arcs)):
        x, y, z, row, near_whole = xs[source], ys[source], zs[source], arcs[source], 0
        for target in range(len(row)):
            time = math.sqrt((xs[target] - x) ** 2 + (ys[target] - y) ** 2 + (zs[target] - z) ** 2) / speed
            ticks = rounded(time, speed_factor, 0.0, slack)
            row[target] = np.int32(ticks if ticks <= LEG_TICKS else float(NEVER))
            near_whole += (time > 0) & (abs(time - np.rint(time)) < 1e-9)
        doubtful[source] = near_whole > 0
