"""Finds the waiting orders that no vehicle could serve even if it took no other, and says why."""

import numpy as np

from lastleg.model.reasons import Reason
from lastleg.planning.budget import Budget
from lastleg.planning.construction.eligibility import Eligibility
from lastleg.planning.construction.exclusions import Exclusions
from lastleg.planning.construction.lookahead import PROBE_SECONDS, ROUTES_TRIED, Lookahead, Trip
from lastleg.planning.instance.encoding import Encoding
from lastleg.planning.kernels.layout import NEVER, NONE, SET_ASIDE, WAITING, Array
from lastleg.planning.routes.pricer import Pricer

_VEHICLES_COMPARED = 3


def set_aside_dead_ends(encoding: Encoding, exclusions: Exclusions) -> None:
    """Where more updates follow, one such order would cost the fleet a vehicle for good."""
    instance, orders = encoding.instance, encoding.instance.orders
    is_one_way = instance.least_ticks(orders["customer"], orders["store"]) == NEVER
    is_trap = is_one_way & (instance.places["home"][orders["customer"]] == NONE) & (instance.trip_ticks(orders) < NEVER)
    for order in np.flatnonzero(is_trap & (orders["carrier"] == WAITING)).tolist():
        customer = encoding.problem.orders[order].customer
        exclusions.impossible(order, Reason("dead_end", f"a dead end: no way leads back from {customer} to a store"))
        orders["carrier"][order] = SET_ASIDE


class Screening:
    def __init__(self, encoding: Encoding, pricer: Pricer, first_columns: list[int], budget: Budget) -> None:
        self._encoding, self._instance, self._pricer, self._budget = encoding, encoding.instance, pricer, budget
        self._first_costs = pricer.pool.columns["cost"][first_columns]
        self._lookahead = Lookahead(self._instance, budget)
        self._rules = Eligibility(encoding)

    def screen(self, orders: list[int], exclusions: Exclusions, may_extend: bool) -> int:
        """Sets aside the orders that do not fit. Returns the last tick needed by those too long for any horizon."""
        end, horizon = self._encoding.end, self._encoding.problem.policy.horizon
        for order in orders:
            able, cause = self._rules.able_vehicles(order)
            if cause is None and (self._budget.seconds_left == 0 or self._fits(order, able)):
                continue
            found = None if cause else self._soonest(order, able)
            if found is None:
                # A vehicle that is behind takes orders again once it has caught up.
                defer = exclusions.impossible_for_now if self._encoding.is_behind.any() else exclusions.impossible
                defer(order, cause or self._rules.last_cause(order, able))
            else:
                vehicle, trip, free_at = found
                could_begin = max(self._instance.orders["ready"][order], self._instance.vehicles["start"][vehicle])
                never_fits = trip.delivered - trip.idle - free_at > horizon or trip.idle == free_at == 0
                fits_in = int(could_begin if never_fits else trip.delivered) - horizon
                set_off_in = self._ticks_to_set_off(trip, free_at)
                if may_extend and ((never_fits and fits_in <= 0) or set_off_in <= 0):
                    end = max(end, trip.over)
                    continue
                exclusions.beyond_horizon(order, min(fits_in, set_off_in))
            self._instance.orders["carrier"][order] = SET_ASIDE
        return end

    def _ticks_to_set_off(self, trip: Trip, free_at: int) -> int:
        """In a zone, an order booked ahead is planned once its vehicle has to leave, with a little time in hand."""
        if not self._encoding.online or trip.idle == 0:
            return NEVER
        return free_at + trip.idle - self._encoding.problem.policy.in_force("booking_lead")

    def _fits(self, order: int, able: Array) -> bool:
        wanted = self._instance.orders[order]
        trip = self._instance.trip_ticks(wanted)
        self._pricer.offer_only(order)
        for vehicle in able[self._rules.pickup_times(order)[able] + trip <= self._encoding.end].tolist():
            # Only a route that wins the order's dual costs less than the vehicle's first.
            priced = self._pricer.price(
                vehicle, PROBE_SECONDS, ceiling=self._first_costs[vehicle] - 1e-3, most_routes=ROUTES_TRIED
            )
            costs = self._pricer.pool.columns["cost"]
            if not priced.complete or (
                priced.column != NONE and priced.best < costs[priced.column] - wanted["penalty"] / 2
            ):
                return True
        return False

    def _soonest(self, order: int, able: Array) -> tuple[int, Trip, int] | None:
        """The vehicle that would be done first, its trip, and when it is free of its cargo."""
        options = []
        for vehicle in able.tolist():
            trip = self._lookahead.with_order(vehicle, order)
            if trip is not None and (cargo := self._lookahead.with_cargo(vehicle)) is not None:
                options.append((vehicle, trip, cargo.delivered))
            if len(options) == _VEHICLES_COMPARED:
                break
        return min(options, key=lambda option: option[1].delivered, default=None)
