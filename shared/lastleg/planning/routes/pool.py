"""The routes found so far, as the master's columns."""

from collections.abc import Sequence

import numpy as np

from lastleg.planning.kernels.columns import COLUMN, POOL_SIZE, STEP, Columns, add_routes, list_rows, reduce_costs
from lastleg.planning.kernels.records import STATE, WAITING, Array, Instance

_STEPS_A_COLUMN = 12


class RoutePool:
    def __init__(self, instance: Instance, room: int) -> None:
        self.instance = instance
        room += 4 * (len(instance.vehicles) + len(instance.orders))
        # Memory that is never written to costs nothing, so the room can be generous.
        steps = np.empty(room * _STEPS_A_COLUMN + 2 * len(instance.orders) ** 2, STEP)
        self.arrays = Columns(np.zeros(1, POOL_SIZE), np.empty(room, COLUMN), steps, np.zeros(2 * room + 1, np.int32))
        self.vehicles = len(instance.vehicles)
        self.first_cell = self.vehicles + len(instance.orders)

    @property
    def columns(self) -> Array:
        return self.arrays.columns[: self.arrays.size["columns"][0]]

    def steps(self, column: int) -> Array:
        first, count = self.arrays.columns["first_step"][column], self.arrays.columns["steps"][column]
        return self.arrays.steps[first : first + count]

    @property
    def needs(self) -> Array:
        """For each row: one route a vehicle, one for a waiting order, and the vehicles wanted in a cell."""
        orders, cells = self.instance.orders, self.instance.cells
        return np.concatenate([np.ones(self.vehicles), orders["carrier"] == WAITING, cells["wanted"]])

    @property
    def penalties(self) -> Array:
        """For each row after the vehicles': the cost of falling short by one."""
        shortfall = np.full(len(self.instance.cells), self.instance.rules["shortfall"][0])
        return np.concatenate([self.instance.orders["penalty"], shortfall])

    def matrix(self, columns: Sequence[int] | Array) -> tuple[Array, Array]:
        """Where each column's rows start, and the rows."""
        chosen = np.asarray(columns, dtype=np.int64)
        starts = np.empty(len(chosen) + 1, dtype=np.int32)
        rows = np.empty(int(self.arrays.columns["steps"][chosen].sum()), dtype=np.int32)
        list_rows(self.instance, self.arrays, chosen, starts, rows)
        return starts, rows[: starts[-1]]

    def reduced_costs(self, prices: Array) -> Array:
        """Infinite for a column that a cheaper one has replaced."""
        reduced = np.empty(len(self.columns))
        reduce_costs(self.instance, self.arrays, prices, reduced)
        reduced[self.columns["outdone"]] = np.inf
        return reduced

    def export(self) -> tuple[Array, Array]:
        return self.columns, self.arrays.steps[: self.arrays.size["steps"][0]]

    def absorb(self, columns: Array, steps: Array) -> Array:
        """Adds what another pool for the same instance exported. Returns each column's number here, or NONE."""
        states, numbers = np.zeros(len(steps), STATE), np.empty(len(columns), np.int64)
        for name in ("kind", "job", "leg", "depart", "arrive"):
            states[name] = steps[name]
        states["clock"] = steps["time"]
        states["cost"][columns["first_step"] + columns["steps"] - 1] = columns["cost"]
        add_routes(self.arrays, columns.copy(), states, numbers)
        return numbers

    def shortage(self, choice: Sequence[int]) -> Array:
        """For each row after the vehicles': by how much these columns fall short."""
        needs = self.needs
        return np.maximum(needs - np.bincount(self.matrix(choice)[1], minlength=len(needs)), 0)[self.vehicles :]

    def objective(self, choice: Sequence[int]) -> float:
        return float(self.columns["cost"][list(choice)].sum() + (self.shortage(choice) * self.penalties).sum())
