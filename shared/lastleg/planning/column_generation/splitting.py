"""One large problem over several solvers: each searches one region, and part 0's MILP takes all their routes."""

import hashlib
import io
from typing import Protocol

import numpy as np

from lastleg.planning.budget import Budget
from lastleg.planning.instance.encoding import Encoding
from lastleg.planning.kernels.records import NEVER, NONE, PICKUP, Array
from lastleg.planning.routes.pool import RoutePool

_WAIT_SHARE = 0.4  # of the time that is left


class SolverGroup(Protocol):
    part: int
    parts: int

    def send(self, routes: bytes) -> None: ...

    def gather(self, seconds: float) -> list[bytes]:
        """What the other parts have sent, waiting at most that long for those still missing."""
        ...


class RegionSplit:
    def __init__(self, group: SolverGroup, encoding: Encoding) -> None:
        self.group, self._instance = group, encoding.instance

    def regions(self, pool: RoutePool, columns: list[int]) -> Array:
        """Each vehicle's part: equal strips across the map, by where its work begins."""
        instance, spots = self._instance, self._instance.places["home"][self._instance.vehicles["place"]]
        for vehicle, column in enumerate(columns):
            steps = pool.steps(column)
            for job in steps["job"][steps["kind"] == PICKUP][:1]:
                spots[vehicle] = instance.orders["store"][job]
        spots = np.maximum(spots, 0)
        between = instance.hops[np.ix_(spots, spots)] % NEVER
        west = between[0].argmax()
        across = between[west] - between[between[west].argmax()]
        return np.argsort(np.argsort(across, kind="stable"), kind="stable") * self.group.parts // len(columns)

    def exchange(self, pool: RoutePool, columns: list[int], regions: Array, budget: Budget) -> list[int]:
        """For part 0: its plan, with the routes of every part that has answered. The pool gains all that they found."""
        if self.group.part > 0:
            packed, (found, steps) = io.BytesIO(), pool.export()
            mine = np.where(regions == self.group.part, columns, NONE)
            np.savez(
                packed, part=self.group.part, fingerprint=self._fingerprint(), columns=found, steps=steps, plan=mine
            )
            self.group.send(packed.getvalue())
            return columns
        received = [
            np.load(io.BytesIO(routes), allow_pickle=False)
            for routes in self.group.gather(_WAIT_SHARE * budget.seconds_left)
        ]
        plan = np.array(columns)
        for theirs in sorted(received, key=lambda parcel: int(parcel["part"])):
            if theirs["fingerprint"] == self._fingerprint():
                numbers = pool.absorb(theirs["columns"], theirs["steps"])
                taken = np.where(theirs["plan"] == NONE, NONE, numbers[theirs["plan"]])
                joined = np.where(taken == NONE, plan, taken)
                # Two parts may both have found room for an order that had been left out.
                if np.bincount(pool.matrix(joined)[1])[pool.vehicles : pool.first_cell].max(initial=0) <= 1:
                    plan = joined
        result: list[int] = plan.tolist()
        return result

    def _fingerprint(self) -> str:
        """A part that ran short of time may have numbered its legs differently."""
        instance, digest = self._instance, hashlib.sha256()
        for array in (
            instance.rules["end"],
            instance.orders["carrier"],
            instance.first_leg[:, :1],
            instance.vehicles["fuel"],
        ):
            digest.update(array.tobytes())
        return digest.hexdigest()
