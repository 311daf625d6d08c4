"""Sizes and capacities as the kernels' tables, with a column for each unit that can matter."""

import math
from collections.abc import Mapping
from itertools import chain, compress

import numpy as np

from lastleg.model import load
from lastleg.model.problem import Problem
from lastleg.planning.kernels.layout import Array


class Loads:
    """The unit that is scarcest goes into the records, where the search sees it soonest. The tables have the others."""

    def __init__(self, problem: Problem, orders: Array, vehicles: Array) -> None:
        fleet, carried = problem.vehicles, orders["carrier"] >= 0
        sizes = [load.by_unit(order.size) for order in problem.orders]
        collected = [load.by_unit(order.collects or {}) for order in problem.orders]
        totals = load.total(chain(sizes, collected))
        rooms = {unit: [vehicle.room(unit) for vehicle in fleet] for unit in totals}
        # In a unit that each vehicle either lacks or has no limit in, `fits` settles everything, if none is on board.
        limited = {unit for unit in set[str]().union(*compress(sizes, carried)) if 0 in rooms[unit]}
        limited.update(*(load.by_unit(r.max_load) for v in fleet for r in v.breaks if r.max_load is not None))
        room_in_all = {unit: sum(filter(math.isfinite, room)) for unit, room in rooms.items()}
        units = [unit for unit in totals if totals[unit] and (room_in_all[unit] or unit in limited)]
        units.sort(key=lambda unit: room_in_all[unit] / totals[unit])
        self._units = units or [load.PLAIN]
        amounts, taken = self._table(sizes), self._table(collected)
        room = np.array([rooms[unit] for unit in units] or [[np.inf] * len(fleet)], dtype=float).T
        aboard = np.zeros(room.shape)
        np.add.at(aboard, orders["carrier"][carried], amounts[carried])
        orders["size"], orders["collects"] = amounts[:, 0], taken[:, 0]
        vehicles["capacity"], vehicles["load"] = room[:, 0], aboard[:, 0]
        self.sizes, self.collected, self.room = (table[:, 1:].copy() for table in (amounts, taken, room - aboard))

    def _table(self, loads: list[Mapping[str, float]]) -> Array:
        return np.array([[each.get(unit, 0) for each in loads] for unit in self._units], dtype=float).T

    def limit(self, most: float | Mapping[str, float]) -> list[float]:
        """A row of `break_loads`."""
        return [load.by_unit(most).get(unit, math.inf) for unit in [*self._units[1:], self._units[0]]]
