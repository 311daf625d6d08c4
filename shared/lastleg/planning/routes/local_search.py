"""Drives the compiled search: a first plan by insertion, then ruin and recreate."""

import os
from collections.abc import Iterable

import numpy as np

from lastleg.planning import calibration
from lastleg.planning.budget import Budget
from lastleg.planning.kernels import search
from lastleg.planning.kernels.neighbours import MEASURES
from lastleg.planning.kernels.records import CELL, DROPOFF, NEVER, NONE, PICKUP, STATE, STOP, WAITING, Array
from lastleg.planning.kernels.slots import SLOT
from lastleg.planning.kernels.tours import LOOSE, OPTION, PROGRESS, TOUR, Tours
from lastleg.planning.routes.pool import RoutePool
from lastleg.planning.routes.scheduling import new_scheduler

T = dict(
    nb=64,
    t0=2.0,
    cool=50,
    mt0=0.6,
    mcool=15,
    blink=10,
    rem=10,
    share=90,
    ls=10,
    fetch=1,
    ask=16,
    pw=0,
    pf=0.5,
    cyc=1000,
    ss=0.9,
    long=6,
) | eval(os.environ.get("T", "{}"))
_STATES = 200_000  # of all routes together, unless a fair share of the jobs needs more
_OPTIONS = 128
_SLICE = 0.01  # seconds of work between looks at the clock
Stop = tuple[int, int]


class LocalSearch:
    """Between calls it holds the best plan that it has seen."""

    def __init__(self, pool: RoutePool, seed: int = 0) -> None:
        """Starts every vehicle on a route for what it carries."""
        self.pool, self.instance = pool, pool.instance
        orders, cells, fleet = self.instance.orders, self.instance.cells, len(self.instance.vehicles)
        jobs = 2 * len(orders) + len(cells)
        cargo = int(self.instance.vehicles["aboard"].max(initial=0))
        longest = min(jobs, max(_STATES, 16 * jobs) // max(fleet, 1) + cargo) + 4
        stores, nearest_row = np.unique(orders["store"], return_inverse=True)
        self._work = Tours(
            progress=np.zeros(1, PROGRESS),
            tours=np.zeros(fleet, TOUR),
            states=np.empty((fleet, longest), STATE),
            slots=np.empty((fleet, longest), SLOT),
            saved_states=np.empty((fleet, longest), STATE),
            saved_slots=np.empty((fleet, longest), SLOT),
            best_stops=np.empty((fleet, longest), STOP),
            changed=np.zeros(fleet, np.int64),
            strayed=np.zeros(fleet, np.int64),
            listed=np.zeros(fleet, np.int64),
            server=np.full(len(orders), NONE, np.int32),
            present=np.zeros(len(cells), np.int32),
            nearest=self._nearest_vehicles(stores),
            nearest_row=nearest_row,
            seeds=np.arange(len(orders)),
            neighbours=np.full((len(orders), MEASURES, T["nb"]), NONE, np.int32),
            distances=np.zeros(T["nb"]),
            detours=np.zeros(longest, np.int64),
            options=np.zeros(_OPTIONS, OPTION),
            stops=np.zeros(longest, STOP),
            trial=np.empty(longest, STATE),
            loose=np.zeros(jobs + 16, LOOSE),
            scheduler=new_scheduler(self.instance, longest),
        )
        self._progress = self._work.progress[0]
        self._link_twins()
        self._progress["random"] = seed * 2**32 % 2**62
        self._progress["left_out"] = np.count_nonzero(orders["carrier"] == WAITING)
        self._start_routes()
        self._run(search.SETTLE)
        self.first_columns = self.best_columns
        """Each vehicle's route with no new job; NONE where insertion found no legal one."""

    def _nearest_vehicles(self, stores: Array) -> Array:
        """Only the first of each kind."""
        vehicles = self.instance.vehicles[np.unique(self.instance.vehicles["twin"])]
        arrival = self.instance.hops[vehicles["place"]].take(stores, axis=1).T + vehicles["start"].clip(
            0, NEVER
        ).astype(np.int32)
        if arrival.max(initial=0) < 2**16:
            arrival = arrival.astype(np.uint16, order="C")  # which numpy sorts several times faster
        return np.ascontiguousarray(vehicles["number"].copy()[np.argsort(arrival, axis=1, kind="stable")])

    def _link_twins(self) -> None:
        twins, tours = self.instance.vehicles["twin"], self._work.tours
        in_turn = np.argsort(twins, kind="stable")
        follows = twins[in_turn[1:]] == twins[in_turn[:-1]]
        tours["next_twin"], tours["empty_twin"] = NONE, np.arange(len(tours))
        tours["next_twin"][in_turn[:-1][follows]] = in_turn[1:][follows]

    def confine(self, vehicles: Array, orders: Array, seed: int) -> None:
        """From now on only the vehicles and orders that are marked True are searched."""
        work = self._work
        work.tours["fixed"] = ~vehicles | (work.tours["cost"] == np.inf)
        work.neighbours[:] = NONE
        self._work = work._replace(seeds=np.flatnonzero(orders))
        self._progress["random"] += seed << 40

    def _by(self, field: str, wanted: Array) -> list[Stop]:
        jobs = np.flatnonzero(wanted)
        return [(DROPOFF, job) for job in jobs[np.argsort(self.instance.orders[field][jobs], kind="stable")].tolist()]

    def _run(self, task: int, stops: Iterable[Stop] = (), number: int = 0, seconds: float = 0) -> int:
        most_work = int(self._work.scheduler.work[0] + seconds / calibration.SEARCH_STEP) + 1
        jobs = np.array(list(stops), dtype=STOP)
        return search.run(self.instance, self._work, self.pool.arrays, task, jobs, number, most_work)

    def _charge(self, budget: Budget) -> None:
        budget.charge(int(self._work.scheduler.work[0]) * calibration.SEARCH_STEP)
        self._work.scheduler.work[0] = 0

    def _start_routes(self) -> None:
        self._run(search.START_ROUTES, self._by("due", self.instance.orders["carrier"] >= 0))

    def follow(self, routes: Iterable[tuple[int, list[Stop]]]) -> None:
        """Gives vehicles known routes. No order in them may be on another vehicle's route."""
        for vehicle, stops in routes:
            self._run(search.FOLLOW, stops, vehicle)

    def restart_from(self, columns: list[int]) -> None:
        """Goes on from a plan that was found by other means."""
        if columns == self.best_columns:
            return
        kinds = (PICKUP, DROPOFF, CELL)
        routes = [
            [(kind, job) for *_, job, _, kind in self.pool.steps(column).tolist() if kind in kinds]
            for column in columns
        ]
        self._start_routes()
        self.follow((vehicle, stops) for vehicle, stops in enumerate(routes) if stops)
        self._run(search.SETTLE)

    def insert_all(self, budget: Budget) -> None:
        """Never gives up: when the budget is spent, the remaining orders are only appended to routes."""
        orders = self.instance.orders
        # Only a higher priority, or being much older, makes one penalty twice another.
        rank = np.log2(orders["penalty"] / orders["penalty"].min(initial=np.inf)).astype(int).tolist()
        stops = sorted(self._by("ready", orders["carrier"] == WAITING), key=lambda stop: -rank[stop[1]])
        waiting, done = len(stops), 0
        for number, wanted in enumerate(self.instance.cells["wanted"].tolist()):
            stops += [(CELL, number)] * min(wanted, len(self.instance.vehicles))
        while done < len(stops) and (done < waiting or budget.left() > 0):
            self._progress["hurry"] = budget.left() == 0
            done += self._run(search.INSERT, stops[done : done + 512], seconds=_SLICE / 2)
            self._charge(budget)
        self._progress["hurry"] = False
        self._run(search.SETTLE)

    @property
    def mean_stops(self) -> float:
        """Of the routes that have any."""
        stops = self._work.tours["length"] - 1
        return float(stops.sum() / max(np.count_nonzero(stops), 1))

    def improve(
        self,
        budget: Budget,
        share: float,
        rounds: int,
        cooling: tuple[float, float] | None = (0, 1),
        pool_from: float = 0,
    ) -> None:
        """Searches until `share` of the budget is spent, or for that many rounds.

        `cooling` is the part of the way from the first temperature to the last that it covers. None takes only gains.
        """
        allowance, progress = budget.left(share), self._progress
        if allowance == 0 or not self.instance.vehicles.size:
            return
        is_long = self.mean_stops >= T["long"]
        progress["rounds"], progress["longest_string"] = 0, min(T["ls"], int(self.mean_stops)) * is_long
        progress["blink"], progress["mean_removed"], progress["string_share"] = T["blink"], T["rem"], T["share"]
        progress["neighbours_asked"] = T["ask"] * is_long
        progress["fetches"] = (
            T["fetch"]
            and is_long
            and self.instance.hops.size > 100_000
            and self.instance.rules["inbound_column"][0] == 1
        )
        hottest, (first, last) = self._first_temperature(is_long) * bool(cooling), cooling or (0, 0)
        while progress["rounds"] < rounds and (left := budget.left(share)) > 0:
            done = max(1 - left / allowance, progress["rounds"] / rounds)
            progress["temperature"] = hottest / (T["cool"] if is_long else T["mcool"]) ** (
                first + done * (last - first)
            )
            progress["pool_within"] = 1e3 * hottest
            if is_long:
                progress["pool_within"] = T["pw"] * progress["temperature"] if done >= pool_from else -np.inf
            until_round = min(int(progress["rounds"]) + rounds // 16 + 1, rounds)
            self._run(search.IMPROVE, (), until_round, min(_SLICE, allowance / 16, budget.for_one_call(share)))
            self._charge(budget)
        self.rounds = getattr(self, "rounds", 0) + int(progress["rounds"])
        self._run(search.SETTLE)

    def _first_temperature(self, is_long: bool) -> float:
        """The cost of a couple of typical legs, or on short routes of a fraction of a typical trip."""
        orders, rules, tours = self.instance.orders, self.instance.rules[0], self._work.tours
        tick = float(rules["away"] + rules["travel"] + rules["pressure"])
        if is_long:
            legs = self._work.slots["hop"][np.arange(self._work.slots.shape[1]) < tours["length"][:, None] - 1]
            return T["t0"] * max(float(legs.mean()), 1) * tick
        trips = self.instance.hops[orders["store"], orders["customer"]]
        return T["mt0"] * max(float(np.median(trips[trips < NEVER])) if (trips < NEVER).any() else 1, 1) * tick

    @property
    def best_columns(self) -> list[int]:
        columns: list[int] = self._work.tours["column"].tolist()
        return columns

    @property
    def left_out(self) -> list[int]:
        """The waiting orders that are on no route."""
        return np.flatnonzero((self._work.server == NONE) & (self.instance.orders["carrier"] == WAITING)).tolist()
