"""A vehicle that cannot get back to a store within the horizon may have to get nearer to one."""

import numpy as np

from lastleg.model.policy import Policy
from lastleg.planning.instance.places import Places
from lastleg.planning.kernels.layout import NEVER, RETREAT_STEP, Array

_MOST_ENTRIES = 2_000_000


class Retreats:
    def __init__(self, places: Places, policy: Policy, vehicles: Array) -> None:
        """Sets each vehicle's `retreat_rows`."""
        self._nodes, profiles = places.travel.map_index.names, places.profiles
        is_needed = places.fuelled and policy.safe_return and not policy.round_trips
        entries = len(profiles) * len(self._nodes) * max(len(places.names), places.stores)
        self.are_complete = not is_needed or entries <= _MOST_ENTRIES
        self.table = np.zeros((len(places.names), 0), RETREAT_STEP)
        if is_needed and self.are_complete:
            ways, chargers = {p.name: places.ways(p) for p in profiles}, places.travel.roles.chargers
            there = {name: own.times(places.names, self._nodes) for name, own in ways.items()}
            home, starts = (
                {name: own.nearest(self._nodes, chargers)[1] for name, own in ways.items()},
                places.head_starts,
            )
            found = [
                _steps(places.whole(p, there[p.name], starts[:, None]), places.whole(p, home[p.name])) for p in profiles
            ]
            most = max(ranks.max(initial=0) for _, ranks, _ in found) + 1
            self.table = np.full((len(profiles) * len(starts), most), np.array((NEVER, 0, 0), RETREAT_STEP))
            for number, (rows, ranks, steps) in enumerate(found):
                self.table[number * len(starts) + rows, ranks] = steps
            vehicles["retreat_rows"] = len(places.names) * vehicles["profile"]

    def node(self, row: int, ticks: int) -> str:
        """The one within that many ticks which is nearest to a store."""
        steps = self.table[row]
        return self._nodes[int(steps["node"][steps["ticks"] <= ticks][-1])]


def _steps(ticks: Array, home_ticks: Array) -> tuple[Array, Array, Array]:
    """The nodes that are nearer to a store than any reached sooner: each one's row, its rank by time, and its step."""
    count, by_distance = len(home_ticks), np.argsort(home_ticks, kind="stable")
    distances, firsts = np.unique(home_ticks[by_distance], return_index=True)
    # With the node in its last digits, one minimum finds both the time and the node for each distance from a store.
    numbered = ticks.astype(np.int64)[:, by_distance] * count + by_distance
    soonest, nodes = np.divmod(np.minimum.reduceat(numbered, firsts, axis=1), count)
    is_step = (np.diff(np.minimum.accumulate(soonest, axis=1), axis=1, prepend=NEVER) < 0) & (distances < NEVER)
    ranks = is_step.sum(axis=1, keepdims=True) - np.cumsum(is_step, axis=1)
    rows, columns = np.nonzero(is_step)
    steps = np.rec.fromarrays([soonest[is_step], distances[columns], nodes[is_step]], dtype=RETREAT_STEP)
    return rows, ranks[is_step], steps
