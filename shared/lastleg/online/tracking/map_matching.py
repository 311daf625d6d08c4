"""Makes sense of a reported position: which node the vehicle is at or bound for, and when it is there."""

import numpy as np

from lastleg.maps import MapIndex, TravelTimes, in_space, whole_ticks
from lastleg.online.state import VehicleState


def match_position(tracked: VehicleState, place: str, now: int, travel: TravelTimes) -> tuple[str, int] | None:
    """None if that is just where its route has it."""
    map_index, first = travel.map_index, tracked.visits[0]
    node, ticks = map_index.resolve(place), 0
    if map_index.speed is not None:
        if first.arrive > now and now + (travel.step(node, first.node) or 0) == first.arrive:
            return None
    elif place != node and (ahead := _on_a_long_road(tracked, place, node, now, travel)):
        node, ticks = ahead
    is_passing = any(visit.node == node and visit.passing and visit.arrive <= now + 1 for visit in tracked.visits)
    return None if is_passing or (first.node, first.arrive) == (node, now + ticks) else (node, now + ticks)


def _on_a_long_road(
    tracked: VehicleState, place: str, nearest: str, now: int, travel: TravelTimes
) -> tuple[str, int] | None:
    """The end of the road that it is on, and the ticks left. Snapping to either end would move it by whole ticks."""
    map_index, bound_for = travel.map_index, tracked.visits[0].node
    around = map_index.graph.to_undirected(as_view=True)
    ways = [way for end in (bound_for, nearest) for other in around[end] for way in ((other, end), (end, other))]
    fits = [(*_fit(map_index, place, *way), way) for way in ways if travel.step(*way) is not None]
    if not fits:
        return None
    closest = min(distance for distance, _, _ in fits)
    # A two-way road fits equally well in both directions, so the route decides.
    may_have_left = tracked.visits[0].arrive <= now and not tracked.visits[0].actions
    planned = (bound_for, tracked.visits[1].node) if may_have_left and len(tracked.visits) > 1 else None
    nearest_fits = [fit for fit in fits if fit[0] <= closest * (1 + 1e-6) + 1e-9]
    _, share_left, way = max(nearest_fits, key=lambda fit: (fit[2] == planned, fit[2][1] == bound_for))
    ticks = travel.step(*way) or 0
    if ticks <= 1 or not 0.5 <= share_left * ticks <= ticks - 0.5:
        return None
    return way[1], max(whole_ticks(share_left * ticks - 0.5), 1)


def _fit(map_index: MapIndex, place: str, source: str, target: str) -> tuple[float, float]:
    """How far a point is from a straight road, and the share of the road that is left from there."""
    spots = [map_index.located(name) for name in (place, source, target)]
    point, start, end = in_space(spots, on_globe=spots[0].lat is not None)
    length = float((end - start) @ (end - start))
    if not length > 0:  # also where a node has no coordinates
        return np.inf, 0
    share = min(max(float((point - start) @ (end - start)) / length, 0), 1)
    return float(np.linalg.norm(point - start - share * (end - start))), 1 - share
