"""A problem as numbers for the kernels."""

import numpy as np

from lastleg.model.problem import Problem
from lastleg.planning.budget import Budget
from lastleg.planning.instance.cost_units import cost_grain, in_cost_units
from lastleg.planning.instance.legs import LegCoverage, add_detours, has_dropoff_waits, without_detours
from lastleg.planning.instance.objective import Objective
from lastleg.planning.instance.places import Places
from lastleg.planning.instance.retreats import Retreats
from lastleg.planning.instance.tables import Tables
from lastleg.planning.instance.zone_rules import hasten_open_ended, heed_slots
from lastleg.planning.kernels.layout import FORECAST_CELL, NEAREST_STORE, NONE, RULES, UNLIMITED, Array, Instance


class Encoding:
    def __init__(self, problem: Problem, budget: Budget, online: bool) -> None:
        """`problem` is in its own costs, and from here on in cost units."""
        self.problem, self.places, self.online = in_cost_units(problem), Places(problem), online
        problem, toll_weight = self.problem, 1 / problem.cost_unit
        places, tables = self.places, Tables(problem, self.places)
        tables.vehicles["toll_weight"] = toll_weight
        self.order_numbers = tables.order_numbers
        self.grain = 0 if tables.vehicles["measures"].any() else cost_grain(problem)
        self.retreats = Retreats(places, problem.policy, tables.vehicles)
        self._stores_matter = places.fuelled or (problem.policy.weights.away > 0 and places.stores > 0)
        loads = tables.loads
        self.instance = without_detours(
            Instance(
                self._rules(tables), places.records, tables.orders, tables.vehicles, np.zeros(0, FORECAST_CELL),
                places.arcs, places.inbound.ravel("K"), places.times, places.lengths, places.tolls, None, None, None,
                tables.windows, tables.breaks, tables.break_loads, tables.services, tables.fits, loads.sizes,
                loads.collected, loads.room, self.retreats.table,
            )
        )  # fmt: skip
        self.is_behind = np.zeros(len(problem.vehicles), bool)
        """For each vehicle: a rule of its own had to give way, and so it takes no new order."""
        self.no_bound = self._gap_in_rules() or self._gap_in_legs() or self._gap_in_waits()
        """A code for why the kernels may be unable to express an optimal plan, so that their bounds do not hold."""
        self._legs = LegCoverage.EVERY
        if places.fuelled or places.detours:
            self.instance, self._legs = add_detours(self.instance, places, budget)
        if self._legs is not LegCoverage.EVERY:
            self.lose_bound("legs_cut_short")
        self.objective = Objective(problem, online)
        if (online and heed_slots(problem, places, self.instance)) or not self.objective.is_the_policys:
            self.lose_bound("reweighted")
        if online and hasten_open_ended(problem, self.instance) and self._stores_matter:
            self.lose_bound("reweighted")
        self.end_at(problem.policy.horizon)

    def lose_bound(self, code: str) -> None:
        self.no_bound = self.no_bound or code

    @property
    def end(self) -> int:
        return int(self.instance.rules["end"][0])

    def end_at(self, end: int) -> None:
        """Sets the last tick, counted from `now`, and all that depends on it."""
        now, numbers = self.problem.now, self.places.numbers
        self.instance.rules["end"] = end
        within = [cell for cell in self.problem.forecast if 0 <= cell.time - now <= end and cell.vehicles]
        cells = sorted((cell.time - now, numbers[cell.store], cell.vehicles) for cell in within)
        self.instance = self.instance._replace(cells=np.array(cells, dtype=FORECAST_CELL))
        self.objective.weigh(self.instance)

    def add_missing_detours(self, budget: Budget, for_cargo_only: bool) -> bool:
        """A short time limit may skip the legs that refuel on the way. No order may be given up for that.

        Those from stores, starts and between the drop-offs of one load are a fraction of all, and mostly do.
        """
        sources, orders, vehicles = np.arange(len(self.places.names)), self.instance.orders, self.instance.vehicles
        if self._legs is LegCoverage.TOO_FEW:
            shares_a_load = np.isin(orders["carrier"], np.flatnonzero(vehicles["aboard"] > 1))
            needed = [sources[: self.places.stores], vehicles["place"], orders["customer"][shares_a_load]]
            sources = np.unique(np.concatenate(needed))
        elif self._legs is not LegCoverage.FROM_STORES or for_cargo_only:
            return False
        self.instance, self._legs = add_detours(without_detours(self.instance), self.places, budget, sources)
        return True

    def _gap_in_rules(self) -> str | None:
        """Pricing takes it that a route stays legal, and gets no dearer, when an order is left out of it."""
        vehicles, services = self.instance.vehicles, self.instance.services
        if vehicles["measures"].any():
            return "distances"
        if services["pickup_setup"].any() or services["dropoff_setup"].any():
            return "setups"
        if len(self.places.way_names) > 1 and (self._stores_matter or (vehicles["end"] == NEAREST_STORE).any()):
            return "several_profiles"
        return None

    def _gap_in_legs(self) -> str | None:
        places, map_index = self.places, self.places.travel.map_index
        if places.has_shortcuts():
            return "shortcuts"
        if self.problem.policy.weights.away > 0 and not places.detours:
            if places.fuelled:
                return "fuel_without_detours"
            return "crosses_stores" if map_index.passes_nodes and not map_index.streets else None
        # A place at no distance from a store allows tricks with fuel and `away` that legs do not express.
        touching = np.count_nonzero(places.arcs[:, : places.stores] == 0) > places.stores
        if touching and (places.fuelled or places.detours):
            return "touches_store"
        return None if self.retreats.are_complete else "map_too_large"

    def _gap_in_waits(self) -> str | None:
        """Routes leave each place as soon as they can, but for a last run or a drop-off window."""
        places, policy = self.places, self.problem.policy
        orders, vehicles = self.instance.orders, self.instance.vehicles
        if self.problem.forecast and ((vehicles["end"] != NONE) | (vehicles["end_by"] < UNLIMITED)).any():
            return "forecast_with_end"  # a vehicle can meet cells once it is off duty, or wait at its end for them
        cannot_call_in = has_dropoff_waits(orders) and not (places.fuelled or places.detours)
        minds_driving = (vehicles["tick_cost"] > 0) | vehicles["has_limits"] | (vehicles["end_by"] < UNLIMITED)
        last_runs_differ = not policy.round_trips and (minds_driving & (vehicles["end"] == NONE)).any()
        may_linger = places.has_addresses or last_runs_differ or cannot_call_in or orders["preloaded"].any()
        return "lingering" if self._stores_matter and may_linger else None

    def _rules(self, tables: Tables) -> Array:
        policy, rules = self.problem.policy, np.zeros(1, dtype=RULES)
        for name, ticks in policy.service:
            rules[name] = ticks
        rules["away"], rules["mix_stores"] = policy.weights.away, policy.mix_stores
        rules["inbound_row"], rules["inbound_column"] = (
            np.array(self.places.inbound.strides) // self.places.arcs.itemsize
        )
        rules["straight_legs"] = not (self.places.fuelled or self.places.detours)
        rules["has_preloaded"] = tables.orders["preloaded"].any()
        rules["stores_matter"], rules["has_rides"] = self._stores_matter, (tables.orders["max_ride"] < UNLIMITED).any()
        rules["detours"] = self.places.detours_allowed
        # A learned forecast changes with every update, and would swing a driver about on the way to a pickup.
        rules["errands_last"] = bool(self.online and policy.learning and policy.in_force("direct_to_pickup"))
        rules["reserve"], rules["final_reserve"] = policy.fuel_reserve, policy.final_fuel_reserve
        rules["safe_return"], rules["round_trips"] = policy.safe_return, bool(policy.round_trips)
        return rules
