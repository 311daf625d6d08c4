"""The register of zones."""

import json
import threading
import uuid
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Generic, NamedTuple, TypeVar

from pydantic import TypeAdapter

from lastleg import maps
from lastleg.errors import InputError, ServerError
from lastleg.maps import AddedStore
from lastleg.model.zone import Zone
from lastleg.storage.keys import FORMAT, GENERATION, ZONES, ZoneKeys
from lastleg.storage.redis.server import Server
from lastleg.storage.zones.definition_pieces import pieces_of, uploaded
from lastleg.storage.zones.definitions import dump_definition, is_same_definition, load_definition

Value = TypeVar("Value")
_CACHED_ZONES = 256
_QUICK_TO_LOAD_BYTES = 20_000  # no map that takes long can be compressed to less
ADDED_STORES = TypeAdapter(list[AddedStore])


@dataclass(frozen=True)
class StoredZone:
    zone: Zone
    generation: str
    definition: Zone
    """As it was given, without the stores that were added by name."""
    added_stores: list[AddedStore]

    @property
    def keys(self) -> ZoneKeys:
        return ZoneKeys(self.zone.id)


def stored_as(definition: Zone, added_stores: list[AddedStore], generation: str) -> StoredZone:
    """The added stores are kept apart, so that a program which creates its zone at every start finds it unchanged."""
    if not added_stores:
        return StoredZone(definition, generation, definition, [])
    network = maps.with_stores(definition.network, added_stores)
    return StoredZone(definition.model_copy(update={"network": network}), generation, definition, added_stores)


def create_zone(server: Server, zone: Zone) -> bool:
    """False if the very same zone exists already."""
    from lastleg.online.state.zone import ZoneState  # brings numpy, which a publisher never needs
    from lastleg.storage.zones.state_format import dump_state

    keys, generation, definition = ZoneKeys(zone.id), uuid.uuid4().hex, dump_definition(zone)
    own, first_state = [*keys.all("zone", "state", "pieces"), *keys.every()], dump_state(ZoneState.initial(zone))
    with server.replicated(), uploaded(server, keys, generation, definition) as given:
        arguments = zone.id, FORMAT, generation, given, first_state
        is_new = server.run("create_zone", [ZONES, keys.upload(generation), *own], *arguments) == generation.encode()
    is_other = not is_new and (stored := _read_zone(server, zone.id).definition) != definition.encode()
    if is_other and not is_same_definition(zone, json.loads(definition), json.loads(stored)):
        raise InputError(
            f"id: a different zone {zone.id!r} exists; change it with `lastleg zone update`, or delete it first"
        )
    return bool(is_new)


def delete_zone(server: Server, zone_id: str) -> None:
    require_zone(server, zone_id)
    server.run("delete_zone", [ZONES, *ZoneKeys(zone_id).every()], zone_id)


def zone_generations(server: Server) -> dict[str, str]:
    return {name.decode(): generation.decode() for name, generation in sorted(server.redis.hgetall(ZONES).items())}


def require_zone(server: Server, zone_id: str) -> None:
    if not server.redis.hexists(ZONES, zone_id):
        known = ", ".join(list(zone_generations(server))[:10]) or "none"
        raise InputError(
            f"zone: no zone {zone_id!r} on this server (it has: {known}); create it with `lastleg zone create`"
        )


def check_format(zone_id: str, stored: bytes | None) -> None:
    if stored is not None and int(stored) > FORMAT:
        raise ServerError(
            f"zone {zone_id!r} is stored in format {int(stored)}, and this lastleg reads up to {FORMAT}: upgrade it"
        )


class _ZoneText(NamedTuple):
    generation: str
    definition: bytes
    added_stores: bytes


def _read_zone(server: Server, zone_id: str) -> _ZoneText:
    keys, fields = ZoneKeys(zone_id), ("format", GENERATION, "definition", "added_stores")
    stored_format, generation, definition, stores = server.redis.hmget(keys["zone"], fields)
    if generation is None:
        require_zone(server, zone_id)
        raise ServerError(
            f"zone {zone_id!r} is registered but its data is gone; was it evicted? Delete it and create it again"
        )
    check_format(zone_id, stored_format)
    pieces = list(pieces_of(server, keys, definition))
    if pieces and server.redis.hget(keys["zone"], GENERATION) != generation:
        return _read_zone(server, zone_id)
    return _ZoneText(generation.decode(), b"".join(pieces) or definition, stores or b"[]")


def load_zone(server: Server, zone_id: str) -> StoredZone:
    generation, definition, stores = _read_zone(server, zone_id)
    return stored_as(load_definition(definition), ADDED_STORES.validate_json(stores), generation)


def is_slow_to_load(server: Server, zone_id: str) -> bool:
    keys = ZoneKeys(zone_id)
    size, has_pieces = server.read_together(("HSTRLEN", keys["zone"], "definition"), ("EXISTS", keys["pieces"]))
    return bool(has_pieces or size > _QUICK_TO_LOAD_BYTES)


def zone_generation(server: Server, zone_id: str) -> str:
    """Empty if there is no such zone."""
    return str((server.redis.hget(ZONES, zone_id) or b"").decode())


@dataclass
class Slot(Generic[Value]):
    lock: threading.Lock = field(default_factory=threading.Lock)
    value: Value | None = None

    def get(self, is_current: Callable[[Value], bool], load: Callable[[], Value]) -> Value:
        with self.lock:  # or every waiting request would load its own copy
            if self.value is None or not is_current(self.value):
                self.value = load()
            return self.value


class ZoneCache:
    """A zone's map is slow to load, and changes only with the zone's generation."""

    def __init__(self, server: Server) -> None:
        self._server = server
        self._slots: Callable[[str], Slot[StoredZone]] = lru_cache(_CACHED_ZONES)(lambda zone_id: Slot())

    def __getitem__(self, zone_id: str) -> StoredZone:
        return self.with_generation(zone_id, zone_generation(self._server, zone_id))

    def with_generation(self, zone_id: str, generation: str) -> StoredZone:
        """Or with a later one."""
        slot = self._slots(zone_id) if generation else Slot()
        return slot.get(lambda stored: stored.generation == generation, lambda: load_zone(self._server, zone_id))
