"""The master's linear relaxation, which puts a price on every vehicle, order and forecast cell.

It is solved many times with a few more columns each, so it talks to HiGHS directly and keeps its basis: Pyomo has
no way to add a column. Orders need only be covered at least once here. That gives the same bound, since dropping an
order never makes a route dearer, and steadier prices.
"""

import highspy
import numpy as np

from lastleg.planning import calibration
from lastleg.planning.budget import Budget
from lastleg.planning.highs import new_solver
from lastleg.planning.kernels.layout import Array
from lastleg.planning.routes.pool import RoutePool

TOLERANCE = 1e-5
_PRIMAL_OR_DUAL = 0  # as suits the basis: new columns leave it primal feasible, and a dive does not
_CENTRED_COLUMNS_A_ROW = 12


class MasterLp:
    def __init__(self, pool: RoutePool, budget: Budget) -> None:
        self._pool, self._budget, self._highs = (
            pool,
            budget,
            new_solver(presolve="off", simplex_strategy=_PRIMAL_OR_DUAL),
        )
        needs, self._penalties = pool.needs, pool.penalties
        most = np.where(np.arange(len(needs)) < pool.vehicles, needs, np.inf)
        self._highs.addRows(len(needs), needs, most, 0, np.zeros(len(needs), np.int32), [], [])
        slacks = np.arange(len(self._penalties), dtype=np.int32)
        self._entries, self._held = 0, np.zeros(0, dtype=np.int64)
        self._add(self._penalties, slacks, slacks + pool.vehicles)
        self.value, self._use = np.inf, np.zeros(0)

    def _add(self, costs: Array, starts: Array, rows: Array) -> None:
        count = len(costs)
        self._highs.addCols(
            count, costs, np.zeros(count), np.full(count, np.inf), len(rows), starts, rows, np.ones(len(rows))
        )
        self._entries += len(rows)

    def include(self, columns: Array) -> None:
        columns = np.setdiff1d(columns, self._held)
        starts, rows = self._pool.matrix(columns)
        self._add(self._pool.columns["cost"][columns], starts[:-1], rows)
        self._held = np.concatenate([self._held, columns])

    def prices(self, share: float, central: bool = False) -> Array | None:
        """Optimal over the whole pool, as far as the budget goes. None if it does not cover one solve.

        Many sets of prices are optimal. A corner is quick to find, but invites routes that turn out to gain nothing.
        """
        prices = self._solve_over_pool(share)
        if central and prices is not None:
            prices = self._centred(prices)
        if prices is not None:
            prices[self._pool.vehicles :] = np.clip(prices[self._pool.vehicles :], 0, self._penalties)
        return prices

    def _centred(self, corner: Array) -> Array:
        """By an interior point method, over the columns that come near to being used."""
        nearest = np.argsort(self._pool.reduced_costs(corner), kind="stable")[: _CENTRED_COLUMNS_A_ROW * len(corner)]
        self.include(nearest[~self._pool.columns["outdone"][nearest]])
        solver = new_solver(presolve="off", solver="ipm", run_crossover="off", time_limit=self._budget.seconds_left)
        solver.passModel(self._highs.getLp())
        solver.run()
        self._budget.charge(calibration.LP_SOLVE + calibration.INTERIOR_POINT_AN_ENTRY * self._entries)
        if solver.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return corner
        centre = np.array(solver.getSolution().row_dual)
        # Back towards the corner, as far as is needed for no column of the pool to look attractive.
        at_corner, at_centre = (self._pool.reduced_costs(prices) for prices in (corner, centre))
        attractive = (at_centre < -TOLERANCE) & (at_corner > at_centre)
        ways = at_corner[attractive].clip(0) / (at_corner[attractive] - at_centre[attractive])
        return corner + ways.min(initial=1) * (centre - corner)

    def dive(self, share: float) -> list[int] | None:
        """A start for the MILP: fixes the routes that the relaxation wants most, until it wants only whole ones."""
        orders = np.arange(self._pool.vehicles, self._pool.first_cell, dtype=np.int32)
        needs, fixed, choice = self._pool.needs[orders], np.zeros(0, dtype=np.int32), None
        self._highs.changeRowsBounds(len(orders), orders, needs, needs)
        while choice is None and self._solve_over_pool(share) is not None:
            whole = np.floor(self._use + TOLERANCE)  # vehicles of one type may share a route that serves no order
            fraction = self._use - whole
            if fraction.max() < TOLERANCE:
                choice = np.repeat(self._held[: len(whole)], whole.astype(int)).tolist()
            else:
                # Two routes that are each used by more than half cannot serve the same order.
                favourites = np.union1d(np.flatnonzero(fraction > 0.75), fraction.argmax())
                raised = (favourites + len(self._penalties)).astype(np.int32)
                fixed = np.union1d(fixed, raised).astype(np.int32)
                self._highs.changeColsBounds(len(raised), raised, whole[favourites] + 1, np.full(len(raised), np.inf))
        self._highs.changeColsBounds(len(fixed), fixed, np.zeros(len(fixed)), np.full(len(fixed), np.inf))
        self._highs.changeRowsBounds(len(orders), orders, needs, np.full(len(orders), np.inf))
        return choice if choice and len(choice) == self._pool.vehicles else None

    def _solve_over_pool(self, share: float) -> Array | None:
        """The pool's columns are let in as their reduced costs ask."""
        prices = self._solve(share)
        while prices is not None:
            reduced = self._pool.reduced_costs(prices)
            self._budget.charge(calibration.REDUCED_COST * len(reduced))
            reduced[self._held] = 0
            wanted = np.flatnonzero(reduced < -TOLERANCE)
            if not len(wanted) or self._budget.left(share) == 0:
                break
            self.include(wanted[np.argsort(reduced[wanted], kind="stable")[: 2 * len(prices)]])
            if (better := self._solve(share)) is None:
                break
            prices = better
        return prices

    def _solve(self, share: float) -> Array | None:
        pivot = calibration.LP_PIVOT + calibration.LP_PIVOT_AN_ENTRY * self._entries
        pivots = int(self._budget.left(share) / pivot)
        if pivots == 0:
            return None
        self._highs.setOptionValue("simplex_iteration_limit", min(pivots, 2**31 - 1))
        self._highs.setOptionValue("time_limit", self._highs.getRunTime() + self._budget.seconds_left)
        self._highs.run()
        info = self._highs.getInfo()
        self._budget.charge(
            calibration.LP_SOLVE
            + calibration.LP_SOLVE_AN_ENTRY * self._entries
            + pivot * max(info.simplex_iteration_count, 0)
        )
        if self._highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        self.value, solution = info.objective_function_value, self._highs.getSolution()
        self._use = np.array(solution.col_value)[len(self._penalties) :]
        return np.array(solution.row_dual)
