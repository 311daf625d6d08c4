"""A zone's present state as a scene."""

from collections import Counter
from typing import Any

from lastleg.maps import Travel, index_of
from lastleg.model.records import OrderRecord
from lastleg.model.timeline.energy import stretches
from lastleg.model.vehicle import Specification
from lastleg.model.zone import Zone
from lastleg.online.output.read_models import open_record, vehicle_record
from lastleg.online.state.vehicle import VehicleState
from lastleg.online.state.zone import ZoneState
from lastleg.views.projection import Projection
from lastleg.views.scene import order_scene, vehicle_scene


def live_scene(zone: Zone, state: ZoneState, project: Projection, now: int) -> dict[str, Any]:
    travel = state.travel(zone)
    planned = {
        (action.order, action.kind): action.time for tracked in state.fleet.values() for action in tracked.actions
    }
    orders = [
        order_scene(
            entry.order,
            travel,
            project,
            vehicle=entry.server,
            pickup=state.time - 1 if entry.carrier else planned.get((name, "pickup")),
            dropoff=planned.get((name, "dropoff")),
            stage=None if zone.tracking == "assumed" else "carried" if entry.carrier else "waiting",
        )
        | order_row(zone, open_record(zone, state, entry))
        for name, entry in state.orders.items()
    ]
    return {
        "vehicles": [
            _vehicle(zone, tracked, travel, project)
            | {"record": vehicle_record(zone, state, tracked, now).model_dump(mode="json")}
            for tracked in state.fleet.values()
        ],
        "orders": orders,
        "shortfall": [[store, *project(store), missing] for store, missing in _shortfall(zone, state).items()],
        "closed": [[*project(road.source), *project(road.target)] for road in state.roads if road.closed],
    }


def order_row(zone: Zone, record: OrderRecord) -> dict[str, Any]:
    names = record.order.place_names(index_of(zone.network))
    return {
        "id": record.id,
        "names": names,
        "hasFailed": record.failure is not None,
        "record": record.model_dump(mode="json"),
    }


def is_found_by(search: str, zone: Zone, state: ZoneState, record: OrderRecord) -> bool:
    drivers = [record.vehicle, record.vehicle_names.get(record.vehicle or "") or state.name_of(record.vehicle)]
    texts = [record.id, record.status, "failed" if record.failure else None, *drivers, record.order.note]
    text = " ".join(filter(None, [*texts, *record.order.place_names(index_of(zone.network))])).casefold()
    return all(word in text for word in search.casefold().split())


def _vehicle(zone: Zone, tracked: VehicleState, travel: Travel, project: Projection) -> dict[str, Any]:
    """Under reported tracking it is drawn no further than its next action, and a silent one where it was last seen."""
    visits, job, onward = tracked.visits, tracked.next_job, []
    if zone.tracking == "reported" and job is not None:
        last_job = max(number for number, visit in enumerate(visits) if visit.actions)
        visits, onward = visits[: job + 1], [project(visit.node) for visit in visits[job : last_job + 1]]
    scene = vehicle_scene(tracked.as_vehicle(), visits, travel, project)
    if zone.tracking == "reported" and tracked.trail:
        origin = tracked.trail[0 if tracked.silent else -1]
        scene["track"] = [[origin.left, *project(origin.node)], *([] if tracked.silent else scene["track"])]
    breaches = [{"text": b.text, "isOwn": b.broken_rule in Specification.model_fields} for b in tracked.breaches]
    return scene | {"onward": onward, "breaches": breaches}


def _shortfall(zone: Zone, state: ZoneState) -> dict[str, int]:
    """The most vehicles missing from any one cell of each store, within the horizon."""
    end, worst = state.time + zone.policy.horizon, dict[str, int]()
    cells = [cell for cell in state.forecast if cell.time <= end]
    stays = (
        [part for tracked in state.fleet.values() for part in stretches(tracked.visits, end) if part.node]
        if cells
        else []
    )
    for time in {cell.time for cell in cells}:
        present = Counter(part.node for part in stays if part.first <= time <= part.last)
        for cell in cells:
            if cell.time == time and cell.vehicles - present[cell.store] > worst.get(cell.store, 0):
                worst[cell.store] = cell.vehicles - present[cell.store]
    return worst
