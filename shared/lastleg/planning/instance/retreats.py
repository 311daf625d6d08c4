"""A vehicle that cannot get back to a store within the horizon may have to get nearer to one."""

import numpy as np

from lastleg.model.policy import Policy
from lastleg.planning.instance.places import Places
from lastleg.planning.kernels.layout import NEVER, RETREAT_STEP, Array

_MOST_ENTRIES = 2_000_000


class Retreats:
    def __init__(self, places: Places, policy: Policy, vehicles: Array) -> None:
        """Sets each vehicle's `retreat_rows`."""
        self._nodes, profiles, ways = places.travel.map_index.names, places.profiles, places.ways
        is_needed = places.fuelled and policy.safe_return and not policy.round_trips
        entries = len(profiles) * len(self._nodes) * max(len(places.names), places.stores)
        self.are_complete = not is_needed or entries <= _MOST_ENTRIES
        self.table = np.zeros((len(places.names), 0), RETREAT_STEP)
        if is_needed and self.are_complete:
            there, home = (
                ways.times(places.names, self._nodes),
                ways.nearest(self._nodes, places.travel.roles.chargers)[1],
            )
            starts = places.head_starts[:, None]
            self.table = _stacked(
                [_steps(places.whole(profile, there, starts), places.whole(profile, home)) for profile in profiles]
            )
            vehicles["retreat_rows"] = len(places.names) * vehicles["profile"]

    def node(self, row: int, ticks: int) -> str:
        """The one within that many ticks which is nearest to a store."""
        steps = self.table[row]
        return self._nodes[int(steps["node"][steps["ticks"] <= ticks][-1])]


def _steps(ticks: Array, home_ticks: Array) -> Array:
    """For each row: the nodes that are nearer to a store than any that is reached sooner, soonest first."""
    count, by_distance = len(home_ticks), np.argsort(home_ticks, kind="stable")
    distances, firsts = np.unique(home_ticks[by_distance], return_index=True)
    # With the node in its last digits, one minimum finds both the time and the node for each distance from a store.
    numbered = ticks.astype(np.int64)[:, by_distance] * count + by_distance
    soonest, nodes = np.divmod(np.minimum.reduceat(numbered, firsts, axis=1), count)
    is_step = (np.diff(np.minimum.accumulate(soonest, axis=1), axis=1, prepend=NEVER) < 0) & (distances < NEVER)
    ranks = is_step.sum(axis=1, keepdims=True) - np.cumsum(is_step, axis=1)
    steps = np.zeros((len(ticks), max(is_step.sum(axis=1).max(initial=0), 1)), RETREAT_STEP)
    steps["ticks"] = NEVER
    rows, columns = np.nonzero(is_step)
    for field, values in (("ticks", soonest[is_step]), ("home_ticks", distances[columns]), ("node", nodes[is_step])):
        steps[field][rows, ranks[is_step]] = values
    return steps


def _stacked(tables: list[Array]) -> Array:
    steps = np.zeros((len(tables), len(tables[0]), max(table.shape[1] for table in tables)), RETREAT_STEP)
    steps["ticks"] = NEVER
    for padded, table in zip(steps, tables, strict=True):
        padded[:, : table.shape[1]] = table
    return np.concatenate(steps)
