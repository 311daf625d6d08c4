"""What one vehicle could do with its load if some rules were waived, and the plan had no last tick."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from lastleg.planning.budget import Budget
from lastleg.planning.construction.lookahead import Lookahead, Trip
from lastleg.planning.kernels.layout import NONE, UNLIMITED, Instance

WAIVED = {"end_by": UNLIMITED, "breaks": 0, "end": NONE}
WAIVED |= dict.fromkeys(("max_driving", "max_distance", "max_duration"), UNLIMITED)


class Trial(NamedTuple):
    trip: Trip | None
    misfits: list[int]
    """With no trip: the orders that found no place in it."""


class Cargo:
    def __init__(self, instance: Instance, vehicle: int, budget: Budget) -> None:
        self._instance, self.vehicle, self._budget = instance, vehicle, budget
        self.orders: list[int] = np.flatnonzero(instance.orders["carrier"] == vehicle).tolist()

    def trial(self, waived: Iterable[str] = (), on_time: bool = True, only: int | None = None) -> Trial:
        """Without those rules of the vehicle, and unless `on_time`, without its orders' last ticks."""
        instance, jobs, own = self._instance, self.orders if only is None else [only], [self.vehicle]
        orders, vehicles = instance.orders[jobs], instance.vehicles[own]
        orders["carrier"], vehicles["aboard"], vehicles["number"], vehicles["type"] = 0, len(jobs), 0, 0
        for field in waived:
            vehicles[field] = WAIVED[field]
        if not on_time:
            orders["dropoff_by"] = UNLIMITED
        loads = {"sizes": instance.sizes[jobs], "collected": instance.collected[jobs], "room": instance.room[own]}
        alone = instance._replace(orders=orders, vehicles=vehicles, **loads)
        lookahead = Lookahead(alone, self._budget)
        if (trip := lookahead.with_cargo(0)) is None:
            return Trial(None, [jobs[job] for job in lookahead.misfits])
        return Trial(trip._replace(dropoffs={jobs[job]: time for job, time in trip.dropoffs.items()}), [])

    def keep_turns(self, sequence: Iterable[int]) -> bool:
        """Later routes start from these orders in this sequence, and have the others inserted. Says if that is new."""
        turns, in_turn = self._instance.orders["turn"], list(sequence)
        before, turns[self.orders] = turns[self.orders], NONE
        turns[in_turn] = range(len(in_turn))
        return bool((turns[self.orders] != before).any())
