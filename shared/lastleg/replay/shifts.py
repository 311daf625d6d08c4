"""When each vehicle joined a zone and left it, as its route updates tell."""

import math
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from lastleg.maps import MapIndex
from lastleg.model.plan import Visit
from lastleg.model.updates import RouteUpdate


class Shift(NamedTuple):
    since: float = -math.inf
    start: Visit | None = None
    """Where it joined. It did not drive there for the zone."""
    name: str | None = None
    gone: int | None = None
    """When it left or broke down. One whose shift just runs out is not announced."""


def shifts_of(routes: Iterable[RouteUpdate]) -> dict[str, list[Shift]]:
    """Each vehicle's first is the one that it was on before these routes. Those from before format 3 show a vehicle
    joining only after it has left."""
    found = defaultdict[str, list[Shift]](lambda: [Shift()])
    for update in routes:
        shifts = found[update.vehicle]
        if update.state in ("left", "broke_down"):
            shifts[-1] = shifts[-1]._replace(gone=update.time)
        elif update.joined or shifts[-1].gone is not None:
            shifts.append(
                Shift(update.time, update.visits[0], update.vehicle_name if update.joined else shifts[-1].name)
            )
    return found


def absences(shifts: list[Shift]) -> list[tuple[int, float]]:
    returns = [*(shift.since for shift in shifts[1:]), math.inf]
    return [(shift.gone, back) for shift, back in zip(shifts, returns, strict=True) if shift.gone is not None]


def cut_off(visits: list[Visit], gone: int, back: float, map_index: MapIndex) -> list[Visit]:
    """A vehicle that goes in mid-leg never reaches the node that its last route names."""
    count = sum(visit.arrive <= gone for visit in visits)
    before, after = visits[:count], visits[count:]
    if not before or any(visit.actions for visit in after if visit.arrive < back):  # reported late
        return visits
    last, later = before[-1], [visit for visit in after if visit.arrive >= back]
    if after and after[0].arrive < back and map_index.speed and last.depart is not None and last.depart < gone:
        share = (gone - last.depart) / (after[0].arrive - last.depart)
        before.append(
            last := Visit(node=map_index.point_between(last.node, after[0].node, share), arrive=gone, depart=gone)
        )
    return [*before[:-1], last.model_copy(update={"depart": gone if later else None, "passing": False}), *later]
