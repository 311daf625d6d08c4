"""All that a zone announced during a day."""

from dataclasses import dataclass, field

from lastleg.model.plan import Visit
from lastleg.model.records import OrderRecord
from lastleg.model.timeline.splicing import splice
from lastleg.model.updates import OrderUpdate, Rejection, RouteUpdate, SolveRecord
from lastleg.model.zone import Zone


@dataclass
class Journal:
    routes: list[RouteUpdate] = field(default_factory=list)
    orders: list[OrderUpdate] = field(default_factory=list)
    rejected: list[Rejection] = field(default_factory=list)
    solves: list[SolveRecord] = field(default_factory=list)
    records: dict[str, OrderRecord] = field(default_factory=dict)
    """Of its closed orders, and once the day has been played, of the open ones too."""
    update_seconds: list[float] = field(default_factory=list)
    """From batch to route updates, for each update with a solve. Kept only by a replay in one process."""

    def driven(self, zone: Zone) -> dict[str, list[Visit]]:
        """Each vehicle's whole day, put together from its route updates as a follower would."""
        days = {v.id: [Visit(node=v.at, arrive=v.first_tick(0), depart=None)] for v in zone.vehicles}
        for update in self.routes:
            days[update.vehicle] = splice(days.get(update.vehicle, []), update.visits)
        return days
