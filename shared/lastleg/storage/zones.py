"""The register of zones."""

import json
import uuid
from dataclasses import dataclass
from functools import lru_cache

from lastleg.errors import InputError, ServerError
from lastleg.model.policy import Policy, means_the_same
from lastleg.model.zone import Zone
from lastleg.storage.keys import FORMAT, ZONES, ZoneKeys
from lastleg.storage.server import Server

_CACHED_ZONES = 256


@dataclass(frozen=True)
class StoredZone:
    zone: Zone
    token: str

    @property
    def keys(self) -> ZoneKeys:
        return ZoneKeys(self.zone.id)


def create_zone(server: Server, zone: Zone) -> bool:
    """False if the very same zone exists already."""
    from lastleg.online.state import ZoneState  # brings numpy, which a publisher never needs
    from lastleg.storage.state_format import dump_state

    keys, token, definition = ZoneKeys(zone.id), uuid.uuid4().hex, zone.model_dump_json()
    first_state = dump_state(ZoneState.initial(zone))
    stored_token, stored = server.run("create_zone", keys.all("zone", "state"), FORMAT, token, definition, first_state)
    ours, theirs = json.loads(definition), json.loads(stored)
    if "start" not in zone.clock.model_fields_set:
        ours["clock"]["start"] = theirs.get("clock", {}).get("start")
    same_policy = means_the_same(zone.policy, Policy.model_validate(theirs.pop("policy")))
    if not same_policy or ours != theirs | {"policy": ours["policy"]}:
        raise InputError(f"id: a different zone {zone.id!r} exists; delete it first, or change it with events")
    server.redis.hset(ZONES, zone.id, stored_token)
    return bool(stored_token.decode() == token)


def delete_zone(server: Server, zone_id: str) -> None:
    require_zone(server, zone_id)
    server.redis.hdel(ZONES, zone_id)
    server.redis.delete(*ZoneKeys(zone_id).every())


def zone_tokens(server: Server) -> dict[str, str]:
    return {name.decode(): token.decode() for name, token in sorted(server.redis.hgetall(ZONES).items())}


def require_zone(server: Server, zone_id: str) -> None:
    if not server.redis.hexists(ZONES, zone_id):
        known = ", ".join(list(zone_tokens(server))[:10]) or "none"
        raise InputError(
            f"zone: no zone {zone_id!r} on this server (it has: {known}); create it with `lastleg zone create`"
        )


def check_format(zone_id: str, stored: bytes | None) -> None:
    if stored is not None and int(stored) > FORMAT:
        raise ServerError(
            f"zone {zone_id!r} is stored in format {int(stored)}, and this lastleg reads up to {FORMAT}: upgrade it"
        )


def load_zone(server: Server, zone_id: str) -> StoredZone:
    stored_format, token, definition = server.redis.hmget(ZoneKeys(zone_id)["zone"], "format", "token", "definition")
    if token is None:
        require_zone(server, zone_id)
        raise ServerError(
            f"zone {zone_id!r} is registered but its data is gone; was it evicted? Delete it and create it again"
        )
    check_format(zone_id, stored_format)
    return StoredZone(Zone.model_validate_json(definition), token.decode())


class ZoneCache:
    """A zone's map is slow to load, and changes only if the zone is created anew."""

    def __init__(self, server: Server) -> None:
        self._server = server
        self._load = lru_cache(_CACHED_ZONES)(lambda zone_id, token: load_zone(server, zone_id))

    def __getitem__(self, zone_id: str) -> StoredZone:
        stored: StoredZone = self._load(zone_id, self._server.redis.hget(ZONES, zone_id))
        return stored
