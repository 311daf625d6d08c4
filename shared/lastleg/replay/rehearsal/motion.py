"""Where a rehearsal's driver really is, and what a receiver makes of that."""

import math
import random
from typing import NamedTuple

from lastleg.maps import EARTH_RADIUS, Ways, point_at, spot_between


class Position(NamedTuple):
    """On a road, `to_go` before the node `ahead`. In open space `ahead` is the very point."""

    ahead: str
    behind: str | None = None
    to_go: float = 0

    def is_at(self, node: str) -> bool:
        return self.ahead == node and self.to_go == 0

    def time_to(self, node: str, ways: Ways) -> float:
        return self.to_go + ways.time(self.ahead, node)

    def towards(self, goal: str, time: float, ways: Ways) -> "Position":
        """After that much of the map's time on the quickest way."""
        needed = self.time_to(goal, ways)
        if needed <= time + 1e-9:
            return Position(goal)
        if math.isinf(needed):
            return self
        if ways.map_index.speed is not None:
            return Position(ways.map_index.point_between(self.ahead, goal, time / needed))
        behind = self.behind
        for node, reached in [(self.ahead, 0.0), *ways.path(self.ahead, goal)]:
            if (left := self.to_go + reached - time) > -1e-9:
                return Position(node, behind, left) if left > 1e-9 else Position(node)
            behind = node
        return self

    def as_reported(self, ways: Ways, error: float, rng: random.Random) -> str | dict[str, float] | None:
        """Without coordinates a driver can only name the node that it is at."""
        behind = self.behind or self.ahead
        share = 1 - min(self.to_go / (ways.step(behind, self.ahead) or math.inf), 1)
        spot = spot_between(ways.map_index, behind, self.ahead, share)
        if math.isnan(spot[0]):
            return self.ahead if self.to_go == 0 else None
        point, across, up = point_at(spot), rng.gauss(0, error), rng.gauss(0, error)
        if point.lat is None or point.lon is None:
            return {"x": round(spot[0] + across, 4), "y": round(spot[1] + up, 4)}
        degree = math.radians(EARTH_RADIUS)
        return {
            "lat": round(point.lat + up / degree, 7),
            "lon": round(point.lon + across / degree / math.cos(math.radians(point.lat)), 7),
        }
