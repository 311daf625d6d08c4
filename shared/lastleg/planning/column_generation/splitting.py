"""One large problem over several solvers. They anneal it together, each on the vehicles of one region.

A border stops every exchange across it, so the regions are drawn anew for each of several phases. Part 0 leads: it
sends out the plan and the regions, and joins what comes back.
"""

import hashlib
import io
import time
from typing import Any, Protocol

import numpy as np

from lastleg.planning import calibration
from lastleg.planning.budget import Budget
from lastleg.planning.kernels.layout import NEVER, NONE, Array
from lastleg.planning.routes.local_search import LocalSearch, of_orders

_PHASES = 20
_WAIT_SHARE = 0.15  # of the time that is left
Message = dict[str, Any]


class SolverGroup(Protocol):
    part: int
    parts: int

    def send(self, message: bytes) -> None:
        """To all parts."""
        ...

    def receive(self, seconds: float) -> list[bytes] | None:
        """What has been sent since the last call, waiting at most that long for it. None once the solve is over."""
        ...


class RegionSplit:
    def __init__(self, group: SolverGroup, search: LocalSearch, budget: Budget) -> None:
        self._group, self._search, self._budget, self._instance = group, search, budget, search.instance
        self._inbox: list[Message] = []
        digest = hashlib.sha256(self._instance.rules["end"].tobytes() + self._instance.orders["carrier"].tobytes())
        self._fingerprint = digest.hexdigest()
        """A part that ran short of time may have set other orders aside."""

    def lead(self, share: float, rounds: int) -> None:
        """Until that share of the budget is spent. A part that does not answer is left out from then on."""
        search, budget, parts = self._search, self._budget, list(range(self._group.parts))
        for phase in range(_PHASES):
            plan, work = search.stops(), budget.left(share) / (_PHASES - phase)
            regions = np.array(parts)[self._regions(plan, len(parts), phase)]
            self._send(phase, plan, regions=regions, parts=parts, work=work, rounds=rounds // _PHASES)
            self._search_region(phase, plan, regions, parts, work, rounds // _PHASES)
            answers = self._wait_for(phase, parts[1:], _WAIT_SHARE)
            for answer in sorted(answers, key=lambda answer: int(answer["part"])):
                region = np.flatnonzero(regions == answer["part"])
                search.replace_routes(region, answer["plan"])
                if search.has_doubled_order:
                    # Parts that had unequal time to find legs through stores can disagree on which routes are legal.
                    search.replace_routes(region, plan)
            parts = sorted([0, *(int(answer["part"]) for answer in answers)])
        search.confine(np.ones(len(self._instance.vehicles), bool), np.ones(len(self._instance.orders), bool), 0)
        search.settle()

    def follow(self) -> None:
        for phase in range(_PHASES):
            task = self._wait_for(phase, [0], 1)
            if not task or self._group.part not in (parts := task[0]["parts"].tolist()):
                return
            plan, regions = task[0]["plan"], task[0]["regions"]
            self._search.replace_routes(np.arange(len(regions)), plan)
            self._search_region(phase, plan, regions, parts, float(task[0]["work"]), int(task[0]["rounds"]))
            plan = self._search.stops()
            self._send(phase, plan[regions[plan["vehicle"]] == self._group.part])

    def _search_region(
        self, phase: int, plan: Array, regions: Array, parts: list[int], work: float, rounds: int
    ) -> None:
        """The orders that are on no route are dealt out by turns."""
        part, budget = self._group.part, self._budget
        owners = np.array(parts)[(np.arange(len(self._instance.orders)) + phase) % len(parts)]
        served = of_orders(plan)
        owners[served["job"]] = regions[served["vehicle"]]
        self._search.confine(regions == part, owners == part, part)
        own = budget.slice(work)
        self._search.improve(own, 1, rounds, (phase / _PHASES, (phase + 1) / _PHASES), goes_on=phase + 1 < _PHASES)
        budget.charge(own.spent + calibration.EXCHANGE)

    def _regions(self, plan: Array, parts: int, phase: int) -> Array:
        """Strips with equally many stops, across the way between two places that lie far apart."""
        least_ticks, vehicles, everywhere = self._instance.least_ticks, self._instance.vehicles, slice(None)
        places = np.unique(plan["place"]) if len(plan) else np.zeros(1, dtype=int)
        one = places[np.random.default_rng(phase).integers(len(places))]
        other = places[(least_ticks(places, one) % NEVER).argmax()]
        across = least_ticks(everywhere, one) % NEVER - least_ticks(everywhere, other) % NEVER
        stops = np.bincount(plan["vehicle"], minlength=len(vehicles))
        centres = np.bincount(plan["vehicle"], across[plan["place"]], len(vehicles)) / np.maximum(stops, 1)
        in_turn, regions = np.argsort(centres, kind="stable"), np.full(len(vehicles), NONE)
        regions[in_turn] = (np.cumsum(stops[in_turn]) - stops[in_turn] / 2) * parts // (len(plan) + 1)
        idle = np.flatnonzero(stops == 0)
        regions[idle] = (np.arange(len(idle)) + phase) % parts
        return regions

    def _send(self, phase: int, plan: Array, **more: Any) -> None:
        packed = io.BytesIO()
        np.savez(packed, phase=phase, part=self._group.part, fingerprint=self._fingerprint, plan=plan, **more)
        self._group.send(packed.getvalue())

    def _wait_for(self, phase: int, parts: list[int], share: float) -> list[Message]:
        deadline = time.perf_counter() + share * self._budget.seconds_left
        while len(found := [m for m in self._inbox if m["phase"] == phase and m["part"] in parts]) < len(parts):
            left = max(deadline - time.perf_counter(), 0)
            received = self._group.receive(left)
            if received is None or (left == 0 and not received):
                break
            messages = (dict(np.load(io.BytesIO(packed), allow_pickle=False)) for packed in received)
            self._inbox += [message for message in messages if message["fingerprint"] == self._fingerprint]
        return found
