"""The routes found so far, as the master's columns."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.sparse import csr_array

from lastleg.planning.kernels.layout import STATE, WAITING, Array, Instance
from lastleg.planning.kernels.pool import COLUMN, POOL_SIZE, STEP, Columns, add_routes, list_rows, reduce_costs

_STEPS_A_COLUMN = 12
_PLANS_KEPT = 64  # more than a solve ever settles on


class RoutePool:
    def __init__(self, instance: Instance, room: int) -> None:
        self.instance = instance
        fleet, orders, size = len(instance.vehicles), len(instance.orders), np.zeros(1, POOL_SIZE)
        size["spare_columns"] = _PLANS_KEPT * fleet
        size["spare_steps"] = _PLANS_KEPT * (
            2 * orders + 2 * fleet + int(instance.cells["wanted"].clip(0, fleet).sum())
        )
        # Memory that is never written to costs nothing, so the room can be generous.
        steps = np.empty((room + 4 * orders) * _STEPS_A_COLUMN + size["spare_steps"][0], STEP)
        room += 4 * orders + size["spare_columns"][0]
        self.arrays = Columns(size, np.empty(room, COLUMN), steps, np.zeros(2 * room + 1, np.int32))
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
        """For each row: a route for each vehicle of a type, one for a waiting order, and what a cell wants."""
        orders, cells = self.instance.orders, self.instance.cells
        counts = np.bincount(self.instance.vehicles["type"], minlength=self.vehicles)
        return np.concatenate([counts, orders["carrier"] == WAITING, cells["wanted"]], dtype=float)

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

    def absorb(self, columns: Array, steps: Array) -> Array:
        """Adds a plan's columns from a pool for the same instance. Returns each column's number here, or NONE."""
        states, numbers = np.zeros(len(steps), STATE), np.empty(len(columns), np.int64)
        for name in ("kind", "job", "leg", "depart", "arrive"):
            states[name] = steps[name]
        states["clock"] = steps["time"]
        states["cost"][columns["first_step"] + columns["steps"] - 1] = columns["cost"]
        add_routes(self.arrays, columns, states, numbers)
        return numbers

    def assign(self, chosen: Sequence[int], present: Sequence[int]) -> list[int]:
        """A column for each vehicle. Within a type, each gets the one that is most like its present route."""
        types, plan = self.instance.vehicles["type"], np.empty(self.vehicles, dtype=np.int64)
        chosen_by_row = np.asarray(chosen)[np.argsort(self.columns["vehicle"][list(chosen)], kind="stable")]
        plan[np.argsort(types, kind="stable")] = chosen_by_row
        for first in np.flatnonzero(np.bincount(types) > 1):
            members = np.flatnonzero(types == first)
            new, old = self._incidence(plan[members]), self._incidence(np.asarray(present)[members])
            plan[members] = plan[members][linear_sum_assignment((old @ new.T).toarray(), maximize=True)[1]]
        columns: list[int] = plan.tolist()
        return columns

    def _incidence(self, columns: Array) -> Array:
        starts, rows = self.matrix(columns)
        return csr_array((np.ones(len(rows)), rows, starts), shape=(len(columns), len(self.needs)))

    def shortage(self, choice: Sequence[int]) -> Array:
        """For each row after the vehicles': by how much these columns fall short."""
        needs = self.needs
        return np.maximum(needs - np.bincount(self.matrix(choice)[1], minlength=len(needs)), 0)[self.vehicles :]

    def objective(self, choice: Sequence[int]) -> float:
        return float(self.columns["cost"][list(choice)].sum() + (self.shortage(choice) * self.penalties).sum())
