"""Which reported positions are believed."""

import math

from lastleg.maps import Travel
from lastleg.online.state.vehicle import Fix, VehicleState
from lastleg.online.tracking.scale import Scale

_TIMES_FASTER = 2.5  # than the map, at the most


def is_stale(tracked: VehicleState, fix: Fix) -> bool:
    return fix.time < tracked.known_until


def is_frozen(tracked: VehicleState, fix: Fix, scale: Scale) -> bool:
    """A receiver with no signal repeats its last coordinates to the digit, which a working one never does."""
    return tracked.fix is not None and fix.place == tracked.fix.place and not scale.map_index.has_node(fix.place)


def is_credible(tracked: VehicleState, fix: Fix, travel: Travel, scale: Scale) -> bool:
    """Whether it could have got there from its last position, or from the one before this that was doubted."""
    last = tracked.fix or (Fix(tracked.trail[0].node, tracked.trail[0].left) if tracked.trail else None)
    if last is None:
        return True

    def can_follow(earlier: Fix) -> bool:
        needed = scale.distance(earlier.place, fix.place) / scale.top_speed
        if math.isinf(needed):
            ends = [scale.nearest_stop(place) for place in (earlier.place, fix.place)]
            ways = travel.ways(tracked.profile, earlier.time)
            needed = min(ways.time(*ends), ways.time(*ends[::-1]))
        # Two reports of one tick may lie almost a tick apart.
        reach = tracked.spec.speed_factor * (_TIMES_FASTER * max(fix.time - earlier.time, 0) + 1)
        return needed <= reach + 2 * scale.tolerance

    return can_follow(last) or (tracked.doubted_fix is not None and can_follow(tracked.doubted_fix))
