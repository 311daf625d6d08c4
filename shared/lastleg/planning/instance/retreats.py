"""A vehicle that cannot get back to a store within the horizon may have to get nearer to one."""

import numpy as np

from lastleg.model.policy import Policy
from lastleg.planning.instance.places import Places
from lastleg.planning.kernels.records import NEVER, RETREAT_STEP, Array

_MOST_ENTRIES = 2_000_000


class Retreats:
    def __init__(self, places: Places, policy: Policy, vehicles: Array) -> None:
        """Sets each vehicle's `retreat_rows`."""
        self._nodes, speeds, travel = places.travel.map_index.names, sorted(places.speeds), places.travel
        is_needed = places.fuelled and policy.safe_return and not policy.round_trips
        entries = len(speeds) * len(self._nodes) * max(len(places.names), places.stores)
        self.are_complete = not is_needed or entries <= _MOST_ENTRIES
        self.table = np.zeros((len(places.names), 0), RETREAT_STEP)
        if is_needed and self.are_complete:
            there, home = travel.times(places.names, self._nodes), travel.nearest_stores(self._nodes)[1]
            self.table = _steps(
                np.concatenate([places.whole(there, places.head_starts[:, None], speed) for speed in speeds]),
                np.repeat([places.whole(home, 0, speed) for speed in speeds], len(places.names), axis=0),
            )
            vehicles["retreat_rows"] = len(places.names) * np.searchsorted(speeds, vehicles["speed"])

    def node(self, row: int, ticks: int) -> str:
        """The one within that many ticks which is nearest to a store."""
        steps = self.table[row]
        return self._nodes[int(steps["node"][steps["ticks"] <= ticks][-1])]


def _steps(ticks: Array, home_ticks: Array) -> Array:
    """For each row: the nodes that are nearer to a store than any that is reached sooner."""
    nodes = np.argsort(ticks, axis=1, kind="stable")
    ticks, home_ticks = (np.take_along_axis(table, nodes, axis=1) for table in (ticks, home_ticks))
    is_step = np.diff(np.minimum.accumulate(home_ticks, axis=1), axis=1, prepend=NEVER) < 0
    ranks = np.cumsum(is_step, axis=1) - 1
    steps = np.zeros((len(ticks), ranks.max(initial=0) + 1), RETREAT_STEP)
    steps["ticks"] = NEVER
    for field, values in (("ticks", ticks), ("home_ticks", home_ticks), ("node", nodes)):
        steps[field][np.nonzero(is_step)[0], ranks[is_step]] = values[is_step]
    return steps
