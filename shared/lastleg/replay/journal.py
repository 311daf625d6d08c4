"""All that a zone announced during a day."""

from dataclasses import dataclass, field

from lastleg.model.plan import Visit
from lastleg.model.updates import OrderUpdate, Rejection, RouteUpdate, SolveRecord
from lastleg.model.zone import Zone


@dataclass
class Journal:
    routes: list[RouteUpdate] = field(default_factory=list)
    orders: list[OrderUpdate] = field(default_factory=list)
    rejected: list[Rejection] = field(default_factory=list)
    solves: list[SolveRecord] = field(default_factory=list)
    update_seconds: list[float] = field(default_factory=list)
    """From batch to route updates, for each update with a solve. Kept only by a replay in one process."""

    def driven(self, zone: Zone) -> dict[str, list[Visit]]:
        """Each vehicle's whole day, put together from its route updates as a follower would."""
        days = {v.id: [Visit(node=v.at, arrive=v.first_tick(0), depart=None)] for v in zone.vehicles}
        for update in self.routes:
            days[update.vehicle] = follow(days.get(update.vehicle, []), update)
        return days


def follow(route: list[Visit], update: RouteUpdate) -> list[Visit]:
    """Keeps what came before the update's first visit, and takes the rest from the update."""
    first = update.visits[0]
    index = len(route)
    while index > 0 and _lasts_until(route[index - 1], first.arrive):
        index -= 1
    for number in range(index, len(route)):
        visit = route[number]
        if visit.node == first.node and visit.arrive <= first.arrive:
            actions = [action for action in visit.actions if action.time < first.arrive] + first.actions
            passing = visit.passing and first.depart == visit.arrive and not actions
            seam = {"arrive": visit.arrive, "arrive_at": visit.arrive_at, "actions": actions, "passing": passing}
            return [*route[:number], first.model_copy(update=seam), *update.visits[1:]]
    # It has reported from somewhere else.
    cut_short = [
        visit.model_copy(
            update={"depart": first.arrive - 1, "actions": [a for a in visit.actions if a.time < first.arrive]}
        )
        for visit in route[index : index + 1]
        if visit.arrive < first.arrive
    ]
    return [*route[:index], *cut_short, *update.visits]


def _lasts_until(visit: Visit, tick: int) -> bool:
    return visit.depart is None or visit.depart >= tick
