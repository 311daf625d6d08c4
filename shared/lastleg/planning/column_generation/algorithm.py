"""The main method: search and pricing find routes, and the master MILP chooses among them.

For any prices on orders and cells, a plan costs at least the prices' sum plus each vehicle's best route at those
prices. Pricing that runs to its end therefore proves a bound. A better plan than the one at hand can only use routes
within the gap of their vehicle's best, so listing all of those and solving the MILP once more proves the optimum.
"""

import math
from typing import NamedTuple

import numpy as np

from lastleg.planning.budget import Budget
from lastleg.planning.column_generation import master_milp
from lastleg.planning.column_generation.master_lp import TOLERANCE, MasterLp
from lastleg.planning.column_generation.splitting import RegionSplit
from lastleg.planning.construction.initial_solution import InitialSolution
from lastleg.planning.instance.encoding import Encoding
from lastleg.planning.kernels.labels import BEST, EVERY, MASK_BITS, QUICK
from lastleg.planning.kernels.records import Array


class PricingLevel(NamedTuple):
    mode: int
    orders: int
    width: int


_PRICING_LEVELS = (PricingLevel(QUICK, 24, 3), PricingLevel(QUICK, 40, 16), PricingLevel(BEST, MASK_BITS, 1))
_ROUTES_A_ROUND = 6
_MOST_ROUNDS_A_JOB = 3000
_MOST_COLUMNS = 20_000


class ColumnGeneration:
    def __init__(self, encoding: Encoding, initial: InitialSolution, budget: Budget, split: RegionSplit | None) -> None:
        self._split = split
        self._grain, self._initial, self._budget = encoding.grain, initial, budget
        self._pool, self._pricer, self._local_search = initial.pool, initial.pricer, initial.search
        self._jobs = len(encoding.instance.orders) + len(encoding.instance.cells)
        self._kinds: list[int] = np.unique(encoding.instance.vehicles["twin"]).tolist()
        self.columns = initial.searched_columns
        self.objective = self._pool.objective(self.columns)
        self.bound = -math.inf
        """On the objective."""
        self._prices: Array | None = None
        self._proof: tuple[float, Array] | None = None
        """The best unrounded bound, and its prices, in which a vehicle's is that of its best route."""

    @property
    def proven(self) -> bool:
        return self.objective <= self.bound + TOLERANCE

    def run(self) -> None:
        """First for a proof, which is quick where it is possible at all, and then for the best plan."""
        if not self._pool.vehicles:
            self.bound = self.objective
            return
        if self._local_search.mean_stops >= 6 and self._jobs > 12:
            from lastleg.planning.routes.local_search import T

            n = 0
            while self._budget.left(T["ss"]) > 0.02 * self._budget.total:
                self._local_search.improve(self._budget, T["ss"], T["cyc"] * self._jobs, pool_from=T["pf"])
                self._consider(self._initial.searched_columns)
            master_lp = MasterLp(self._pool, self._budget)
            master_lp.include(np.array(self._initial.first_columns + self.columns))
            self._prices = master_lp.prices(1 - (1 - T["ss"]) / 2)
            self._choose(master_lp, share=1)
            return
        self._search(share=0.1, rounds=6 * self._jobs)
        master_lp = MasterLp(self._pool, self._budget)
        master_lp.include(np.array(self._initial.first_columns + self.columns))
        if self._generate(master_lp, share=0.5, rounds_needed=12):
            self._choose(master_lp, share=0.65)
            self._close_gap(share=0.8)
        if not self.proven:
            self._local_search.restart_from(self.columns)
            if self._split:
                self._search_together(self._split, share=0.7)
            else:
                self._search(share=0.7, rounds=_MOST_ROUNDS_A_JOB * self._jobs)
            if self._split and self._split.group.part > 0:
                return
            self._generate(master_lp, share=0.82, rounds_needed=1)
            self._choose(master_lp, share=1)
            self._close_gap(share=1)

    def _consider(self, columns: list[int]) -> None:
        """Among equally good plans the one at hand stays."""
        objective = self._pool.objective(columns)
        if objective < self.objective - TOLERANCE:
            self.columns, self.objective = columns, objective

    def _raise_bound(self, bound: float) -> None:
        if self._grain:
            bound = self._grain * math.ceil((bound - 100 * TOLERANCE * min(self._grain, 1)) / self._grain)
        self.bound = max(self.bound, bound)

    def _search(self, share: float, rounds: int) -> None:
        self._local_search.improve(self._budget, share, rounds)
        self._consider(self._initial.searched_columns)

    def _search_together(self, split: RegionSplit, share: float) -> None:
        """Every part has come this far in the same way, so each can improve its own vehicles of one plan."""
        regions = split.regions(self._pool, self.columns)
        self._local_search.confine(
            regions == split.group.part, np.ones(len(self._pool.instance.orders), bool), split.group.part
        )
        self._search(share, rounds=_MOST_ROUNDS_A_JOB * self._jobs)
        self._consider(split.exchange(self._pool, self.columns, regions, self._budget))

    def _generate(self, master_lp: MasterLp, share: float, rounds_needed: int) -> bool:
        """Column generation, with pricing as rough as still finds routes. Says whether it came to an end.

        It gives up at once if the budget would not cover `rounds_needed` rounds.
        """
        levels = list(_PRICING_LEVELS)
        while not self.proven and (prices := master_lp.prices(share)) is not None:
            self._prices = prices
            if self.bound >= master_lp.value - TOLERANCE:
                return True
            while not (found := self._price(prices, levels[0], share, rounds_needed)):
                if found is None or len(levels) == 1:
                    return found is not None
                levels.pop(0)
            rounds_needed = max(rounds_needed - 1, 1)
        return self.proven

    def _price(self, prices: Array, level: PricingLevel, share: float, rounds_needed: int) -> bool | None:
        """One round over the fleet. Says whether it found a route, or None if it was too slow to finish."""
        self._pricer.set_prizes(prices)
        before, fleet, budget = len(self._pool.columns), len(self._kinds), self._budget
        best_prices, complete = prices.copy(), level.mode == BEST
        began, allowance = budget.spent, budget.left(share) / rounds_needed
        for done, vehicle in enumerate(self._kinds):
            seconds = min(budget.for_one_call(share), allowance * min(1, (done + 4) / fleet) - (budget.spent - began))
            if seconds <= 0:
                return None
            ceiling = prices[vehicle] - TOLERANCE / self._pool.vehicles
            priced = self._pricer.price(
                vehicle, seconds, level.mode, ceiling, 0, level.orders, _ROUTES_A_ROUND, level.width
            )
            best_prices[vehicle] = priced.best
            complete &= priced.complete
        bound = float((best_prices * self._pool.needs).sum())
        if complete and (self._proof is None or bound > self._proof[0]):
            self._proof = bound, best_prices
            self._raise_bound(bound)
        return len(self._pool.columns) > before

    def _choose(self, master_lp: MasterLp, share: float) -> None:
        """The MILP over the pool's most promising columns."""
        if not self.proven and (start := master_lp.dive(share - 0.05)):
            self._consider(self._pool.assign(start, self.columns))
        room = min(master_milp.affordable_columns(self._budget.left(share)), _MOST_COLUMNS) - self._pool.vehicles
        prices = self._prices
        if prices is None or room < 0:
            return
        reduced = self._pool.reduced_costs(prices)
        gap = self.objective - self._grain - float((prices * self._pool.needs).sum())
        useful = np.flatnonzero(reduced <= max(gap, 0) + TOLERANCE)
        offered = useful[np.argsort(reduced[useful], kind="stable")[: min(room, 10 * len(prices))]]
        self._consider(master_milp.choose(self._pool, offered, self.columns, self._grain, self._budget, share).columns)

    def _close_gap(self, share: float) -> None:
        """Widens the listed routes step by step: a narrow list is cheap, and often shrinks the gap that is left."""
        if self._proof is None or self.proven:
            return
        floor, prices = self._proof
        self._pricer.set_prizes(prices)
        width = max(self.bound - floor, (self.objective - self._grain - floor) / 8, 0)
        while not self.proven:
            width = min(width, max(self.objective - self._grain - floor, 0))
            offered = self._list_routes(prices, width, share)
            if offered is None:
                return
            choice = master_milp.choose(self._pool, offered, self.columns, self._grain, self._budget, share)
            self._consider(choice.columns)
            if not choice.proven:
                return
            # Any plan not considered uses a route that lies more than `width` above its vehicle's best.
            beyond = floor + width
            beyond = self._grain * (math.floor(beyond / self._grain + TOLERANCE) + 1) if self._grain else beyond
            self.bound = max(self.bound, min(self.objective, beyond))
            width = max(2 * width, self.bound - floor)

    def _list_routes(self, prices: Array, width: float, share: float) -> Array | None:
        """Every column within `width` of its vehicle's best, or None if that is beyond the budget."""
        room = min(master_milp.affordable_columns(self._budget.left(share)), _MOST_COLUMNS)
        slack = width + 100 * TOLERANCE
        for vehicle in self._kinds:
            seconds = self._budget.for_one_call(share)
            if room <= 0 or seconds == 0:
                return None
            if not self._pricer.price(
                vehicle, seconds, EVERY, prices[vehicle] + slack, slack, most_routes=room
            ).complete:
                return None
        offered = np.flatnonzero(self._pool.reduced_costs(prices) <= slack)
        return offered if len(offered) <= master_milp.affordable_columns(self._budget.left(share)) else None
