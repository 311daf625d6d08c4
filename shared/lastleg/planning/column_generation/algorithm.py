"""The main method: search and pricing find routes, and the master MILP chooses among them.

For any prices on orders and cells, a plan costs at least the prices' sum plus each vehicle's best route at those
prices. Pricing that runs to its end therefore proves a bound. A better plan than the one at hand can only use routes
within the gap of their vehicle's best, so listing all of those and solving the MILP once more proves the optimum.
"""

import math
from functools import cached_property
from itertools import count
from typing import NamedTuple

import numpy as np

from lastleg.planning import calibration
from lastleg.planning.budget import Budget
from lastleg.planning.column_generation import master_milp
from lastleg.planning.column_generation.master_lp import TOLERANCE, MasterLp
from lastleg.planning.column_generation.splitting import RegionSplit, SolverGroup
from lastleg.planning.construction.initial_solution import InitialSolution
from lastleg.planning.instance.encoding import Encoding
from lastleg.planning.kernels.layout import Array
from lastleg.planning.kernels.pricing.labels import BEST, EVERY, MASK_BITS, QUICK


class PricingLevel(NamedTuple):
    mode: int
    orders: int
    width: int


_PRICING_LEVELS = (PricingLevel(QUICK, 24, 3), PricingLevel(QUICK, 40, 16), PricingLevel(BEST, MASK_BITS, 1))
_ROUTES_A_ROUND = 6
_ROUNDS_A_JOB = 400
_LONGER_FOR_SINGLE_STOPS = 20  # whose one slow annealing beats several quick ones
_MOST_ANNEALINGS = 12
_COLUMNS_A_ROW = 15  # that the MILP is offered, short of a proof
_MOST_COLUMNS = 20_000
_FEW_ORDERS = 25
_LEAST_SEARCH_SHARE = 0.02
# The share of the budget by which each step of an attempt at a proof must be over.
_FIRST_SEARCH_BY, _PRICING_BY, _LONG_ROUTES_PRICING_BY, _CHOICE_BY, _LISTING_BY = 0.15, 0.8, 0.25, 0.85, 0.9
# Of the rest, what the master keeps to combine the annealed routes. Long ones seldom fit together in a new way.
_KEPT_FOR_MASTER, _KEPT_FOR_LONG_ROUTES, _KEPT_FOR_SINGLE_STOPS = 0.5, 0.1, 0.05
_SPLIT_SEARCH_BY = 0.9
_KEPT_AFTER_DIVE = 0.02
_SLOW_ROUND = 0.02  # seconds of pricing, beyond which central prices repay their cost


class ColumnGeneration:
    def __init__(self, encoding: Encoding, initial: InitialSolution, budget: Budget, group: SolverGroup | None) -> None:
        self._split = RegionSplit(group, initial.search, budget) if group else None
        self._is_exact, self._leads = encoding.no_bound is None, group is None or group.part == 0
        self._grain, self._initial, self._budget = encoding.grain, initial, budget
        self._pool, self._pricer, self._local_search = initial.pool, initial.pricer, initial.search
        self._jobs = len(encoding.instance.orders) + len(encoding.instance.cells)
        self._types: list[int] = np.unique(encoding.instance.vehicles["type"]).tolist()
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
        if self._split and not self._leads:
            self._split.follow()
            return
        if not self._split and self._may_be_proven():
            self._try_proof()
        if not self.proven:
            self._improve()
        if self._uses_all_its_time and self._budget.left() > 0 and not (self.proven and self._is_exact):
            self._local_search.restart_from(self.columns)
            self._anneal_again_and_again(share=1)

    def _may_be_proven(self) -> bool:
        """Pricing grows with the vehicles and the square of the orders, and far faster still with long routes."""
        orders = int(self._pool.needs[self._pool.vehicles : self._pool.first_cell].sum())
        if self._local_search.has_single_stops and not self._is_exact:
            return False  # no proof can come of it, and the search makes better use of the time
        if self._local_search.has_long_routes and orders > (MASK_BITS if self._is_exact else _FEW_ORDERS):
            return False
        return (
            calibration.PROOF_AN_ORDER_PAIR * len(self._types) * orders**2 < self._budget.work or orders <= _FEW_ORDERS
        )

    def _try_proof(self) -> None:
        has_long_routes = self._local_search.has_long_routes and self._jobs > _FEW_ORDERS
        # The dearer pricing is, the more it pays to start it from good routes.
        self._search(_FIRST_SEARCH_BY, rounds=self._jobs * max(6, self._jobs * 3 // 5))
        if self._generate(_LONG_ROUTES_PRICING_BY if has_long_routes else _PRICING_BY, rounds_needed=6):
            self._choose(_CHOICE_BY)
            self._close_gap(_LISTING_BY)

    def _improve(self) -> None:
        """Anneals, again and again if there is time, and then lets the master combine what came of it."""
        search, budget = self._local_search, self._budget
        if budget.left() == 0 and not self._split:
            return
        search.restart_from(self.columns)
        kept = _KEPT_FOR_LONG_ROUTES if search.has_long_routes else _KEPT_FOR_MASTER
        kept = _KEPT_FOR_SINGLE_STOPS if search.has_single_stops else kept
        searched = 1 - kept * (1 - budget.spent / budget.total)
        rounds = self._rounds_an_annealing
        if self._split:
            searched = max(searched, _SPLIT_SEARCH_BY)
            self._split.lead(searched, rounds)
            self._consider(self._initial.searched_columns)
        else:
            self._anneal_again_and_again(searched)
        if self._prices is not None and not search.has_long_routes:
            self._generate(share=(1 + searched) / 2, rounds_needed=1)
        else:
            self._prices = self._master_lp.prices(share=(1 + searched) / 2)
        self._choose(share=1)
        self._close_gap(share=1)
        if not self.proven and budget.left() > _LEAST_SEARCH_SHARE * budget.total:
            search.restart_from(self.columns)
            self._search(share=1, rounds=rounds // 8, cooling=(0.8, 1))

    @property
    def _rounds_an_annealing(self) -> int:
        is_slow = self._local_search.has_single_stops and self._jobs > _FEW_ORDERS
        return _ROUNDS_A_JOB * self._jobs * max(self._jobs // 50, 1) * (_LONGER_FOR_SINGLE_STOPS if is_slow else 1)

    @property
    def _uses_all_its_time(self) -> bool:
        """A few orders have nothing more to gain by then, and a replay is there to be quick."""
        return self._budget.by_clock and self._jobs > _FEW_ORDERS

    def _anneal_again_and_again(self, share: float) -> None:
        budget, rounds = self._budget, self._rounds_an_annealing
        for turn in count() if self._uses_all_its_time else range(_MOST_ANNEALINGS):
            if budget.left(share) <= _LEAST_SEARCH_SHARE * budget.total:
                break
            # Every other one starts hotter, or all could fall back into the best plan's valley.
            self._search(share, rounds, cooling=(-0.35 * (turn % 2), 1))

    @cached_property
    def _master_lp(self) -> MasterLp:
        master_lp = MasterLp(self._pool, self._budget)
        master_lp.include(np.array(self._initial.first_columns + self.columns))
        return master_lp

    def _consider(self, columns: list[int]) -> None:
        """Among equally good plans the one at hand stays."""
        objective = self._pool.objective(columns)
        if objective < self.objective - TOLERANCE:
            self.columns, self.objective = columns, objective

    def _raise_bound(self, bound: float) -> None:
        if self._grain:
            bound = self._grain * math.ceil((bound - 100 * TOLERANCE * min(self._grain, 1)) / self._grain)
        self.bound = max(self.bound, bound)

    def _search(self, share: float, rounds: int, cooling: tuple[float, float] = (0, 1)) -> None:
        self._local_search.improve(self._budget, share, rounds, cooling)
        self._consider(self._initial.searched_columns)

    def _generate(self, share: float, rounds_needed: int) -> bool:
        """Column generation, with pricing as rough as still finds routes. Says whether it came to an end.

        It gives up at once if the budget would not cover `rounds_needed` rounds.
        """
        levels, master_lp, is_slow = list(_PRICING_LEVELS), self._master_lp, False
        while not self.proven and (prices := master_lp.prices(share, central=is_slow)) is not None:
            spent = self._budget.spent
            self._prices = prices
            if self.bound >= master_lp.value - TOLERANCE:
                return True
            while not (found := self._price(prices, levels[0], share, rounds_needed)):
                if found is None or len(levels) == 1:
                    return found is not None
                levels.pop(0)
            rounds_needed, is_slow = max(rounds_needed - 1, 1), self._budget.spent - spent > _SLOW_ROUND
        return self.proven

    def _price(self, prices: Array, level: PricingLevel, share: float, rounds_needed: int) -> bool | None:
        """One round over the fleet. Says whether it found a route, or None if it was too slow to finish."""
        self._pricer.set_duals(prices)
        before, fleet, budget = len(self._pool.columns), len(self._types), self._budget
        best_prices, complete = prices.copy(), level.mode == BEST
        began, allowance = budget.spent, budget.left(share) / rounds_needed
        for done, vehicle in enumerate(self._types):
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

    def _choose(self, share: float) -> None:
        """The MILP over the pool's most promising columns."""
        if not self.proven and self._prices is not None and (start := self._master_lp.dive(share - _KEPT_AFTER_DIVE)):
            self._consider(self._pool.assign(start, self.columns))
        room = min(master_milp.affordable_columns(self._budget.left(share)), _MOST_COLUMNS) - self._pool.vehicles
        prices = self._prices
        if prices is None or room < 0:
            return
        reduced = self._pool.reduced_costs(prices)
        gap = self.objective - self._grain - float((prices * self._pool.needs).sum())
        useful = np.flatnonzero(reduced <= max(gap, 0) + TOLERANCE)
        offered = useful[np.argsort(reduced[useful], kind="stable")[: min(room, _COLUMNS_A_ROW * len(prices))]]
        self._consider(master_milp.choose(self._pool, offered, self.columns, self._grain, self._budget, share).columns)

    def _close_gap(self, share: float) -> None:
        """Widens the listed routes step by step: a narrow list is cheap, and often shrinks the gap that is left."""
        if self._proof is None or self.proven:
            return
        floor, prices = self._proof
        self._pricer.set_duals(prices)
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
        for vehicle in self._types:
            seconds = self._budget.for_one_call(share)
            if room <= 0 or seconds == 0:
                return None
            if not self._pricer.price(
                vehicle, seconds, EVERY, prices[vehicle] + slack, slack, most_routes=room
            ).complete:
                return None
        offered = np.flatnonzero(self._pool.reduced_costs(prices) <= slack)
        return offered if len(offered) <= master_milp.affordable_columns(self._budget.left(share)) else None
