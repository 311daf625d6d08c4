"""Changes a running zone's definition and its state in one step."""

import json
import uuid
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from typing import Any

from lastleg.errors import InputError, ServerError
from lastleg.maps import AddedStore, index_of
from lastleg.model.events import Event, OrderPlaced, OrderUpdated, VehicleJoined
from lastleg.model.zone import Zone
from lastleg.online.intake.parsing import check_event, decode, read_event
from lastleg.online.migration import carried_over
from lastleg.online.update import overdue_tick
from lastleg.storage.keys import FORMAT, SOLVE_KEYS, ZONES
from lastleg.storage.redis.server import Server
from lastleg.storage.state.snapshots import take_snapshot
from lastleg.storage.zones.definition_pieces import uploaded
from lastleg.storage.zones.definitions import dump_definition
from lastleg.storage.zones.register import ADDED_STORES, StoredZone, load_zone, stored_as
from lastleg.storage.zones.state_format import dump_state

_TRIES = 5
_LEASE_SECONDS = 30  # for which a caller that dies here holds the zone up
_Change = Callable[[StoredZone], tuple[Zone, list[AddedStore]]]


def with_running_start(server: Server, data: Mapping[str, Any]) -> dict[str, Any]:
    """A definition whose clock has no start takes the running zone's, before its times are read."""
    clock = data.get("clock", {})
    if not isinstance(data.get("id"), str | int) or not isinstance(clock, Mapping) or "start" in clock:
        return dict(data)
    return {**data, "clock": {**clock, "start": load_zone(server, str(data["id"])).zone.clock.start}}


def update_zone(server: Server, zone: Zone, forget_stores: bool = False) -> list[str]:
    """Returns notes on what it has left as it was. Stores that were added by name stay, unless the map now has them."""
    notes: list[str] = []

    def change(stored: StoredZone) -> tuple[Zone, list[AddedStore]]:
        clock = zone.clock
        if "start" not in clock.model_fields_set:
            clock = clock.model_copy(update={"start": stored.zone.clock.start})
        before = {vehicle.id: vehicle for vehicle in stored.definition.vehicles}
        after = {vehicle.id: vehicle for vehicle in zone.vehicles}
        notes[:] = [
            f"vehicle {name!r} stays as it is; send vehicle.{'updated' if name in after else 'left'} for that"
            for name, vehicle in before.items()
            if after.get(name) != vehicle
        ]
        kept = [s for s in stored.added_stores if not forget_stores and not index_of(zone.network).has_node(s.name)]
        return zone.model_copy(update={"clock": clock}), kept

    _replace(server, zone.id, change)
    return notes


def add_store(server: Server, zone_id: str, store: AddedStore) -> None:
    """One that was added under the same name is moved."""
    _replace(
        server, zone_id, lambda old: (old.definition, [*(s for s in old.added_stores if s.name != store.name), store])
    )


def _replace(server: Server, zone_id: str, change: _Change) -> None:
    owner = f"update {uuid.uuid4().hex}"
    for _ in range(_TRIES):
        old = load_zone(server, zone_id)
        try:
            new = stored_as(*change(old), generation=uuid.uuid4().hex)
        except ValueError as fault:
            raise InputError(str(fault)) from None
        for zone in (old.zone, new.zone):  # while it still runs
            index_of(zone.network).warm_up()
        definition = "" if new.definition is old.definition else dump_definition(new.definition)
        with uploaded(server, old.keys, new.generation, definition) as given:
            # Taken from a dispatcher too. Its update is then either committed at once or done again on the new zone.
            server.redis.set(old.keys["lease"], owner, ex=_LEASE_SECONDS)
            try:
                with server.replicated():
                    if _try_to_replace(server, old, new, given):
                        return
            finally:
                server.run("release", old.keys.all("lease", "state"), owner)
    raise ServerError(f"zone {zone_id!r} kept changing during the update, and is as it was; try again")


def _try_to_replace(server: Server, old: StoredZone, new: StoredZone, definition: str) -> bool:
    # An event moves from the inbox to the state, so in this order none is missed.
    faults = list(_faults_of_pending_events(server, old, new.zone))
    snapshot = take_snapshot(server, old)
    if snapshot.stored is not old:
        return False
    try:
        # An event clock's closed ticks are the dispatcher's to go through, since any of them may need a plan.
        now = snapshot.now if old.zone.clock.mode == "wall" else snapshot.state.time
        state = carried_over(old.zone, new.zone, snapshot.state, now)
    except InputError as fault:
        faults = [*str(fault).splitlines(), *faults]
    if faults:
        raise InputError("\n".join(dict.fromkeys(faults)))
    is_due = new.zone.clock.mode == "wall" or overdue_tick(new.zone, state) is not None
    stores = ADDED_STORES.dump_json(new.added_stores)
    keys = [ZONES, old.keys.upload(new.generation), *old.keys.all("zone", "state", "pieces", *SOLVE_KEYS)]
    expected = new.zone.id, old.generation, snapshot.version, snapshot.stamp
    written = FORMAT, new.generation, definition, stores, dump_state(state), 0 if is_due else ""
    return bool(server.run("update_zone", keys, *expected, *written))


def _faults_of_pending_events(server: Server, old: StoredZone, new: Zone) -> Iterator[str]:
    for event in _pending_events(server, old):
        try:
            check_event(new, event)
        except InputError as fault:
            cause = str(fault).removeprefix("order.").removeprefix("vehicle.")
            if isinstance(event, OrderPlaced | OrderUpdated):
                name = event.order if isinstance(event.order, str) else event.order.id
                yield f"order {name!r} would have no place: {cause}"
            elif isinstance(event, VehicleJoined):
                yield f"vehicle {event.vehicle.id!r} would have no place: {cause}"


def _pending_events(server: Server, old: StoredZone) -> Iterator[Event]:
    """Those that the zone has accepted, or would accept, and has not applied yet."""
    texts = [fields.get(b"json", b"") for _, fields in server.redis.xrange(old.keys["events"])]
    texts += server.redis.lrange(old.keys["open"], 0, -1)
    batches = (json.loads(fields[b"json"]) for _, fields in server.redis.xrange(old.keys["batches"]))
    for text in [*texts, *(json.dumps(event) for batch in batches for event in batch["events"])]:
        with suppress(InputError):
            yield read_event(old.zone, decode(text), None)
