"""The live map's page and data. These routes serve only that page, and may change in any release."""

import time
from functools import lru_cache
from pathlib import Path
from typing import Any

from fastapi import APIRouter
from fastapi.responses import FileResponse, JSONResponse

from lastleg.maps import index_of
from lastleg.storage.health import zone_health
from lastleg.storage.inbox import Inbox
from lastleg.storage.snapshots import state_version, take_snapshot
from lastleg.views.live import live_scene
from lastleg.views.projection import Projection
from lastleg.views.scene import map_scene
from lastleg_workers.gateway.dependencies import TheServer, TheZone

router = APIRouter(include_in_schema=False)
STATIC = Path(__file__).parent / "static"


# Laying out a map that has no coordinates takes a while.
_projection = lru_cache(maxsize=16)(Projection)


@router.get("/")
def page() -> FileResponse:
    return FileResponse(STATIC / "live.html")


@router.get("/page/{zone}/map")
def network(stored: TheZone) -> JSONResponse:
    zone = stored.zone
    clock = {
        "tickSeconds": zone.clock.tick_seconds if zone.clock.mode == "wall" else None,
        "horizon": zone.policy.horizon,
    }
    return JSONResponse(map_scene(zone, _projection(index_of(zone.network))) | clock)


@router.get("/page/{zone}/scene")
def scene(server: TheServer, stored: TheZone, known: int = -1) -> JSONResponse:
    """The fleet is left out if its version is `known`."""
    zone, health = stored.zone, zone_health(server, stored.zone.id)
    solve = health.last_solve
    reply: dict[str, Any] = {"stuck": health.stuck, "solve": solve and solve.model_dump() | {"gap": solve.gap}}
    if state_version(server, stored) != known:
        snapshot = take_snapshot(server, stored)
        reply |= {
            "version": snapshot.version,
            "scene": live_scene(zone, snapshot.state, _projection(index_of(zone.network))),
        }
    wall = zone.clock.mode == "wall"
    return JSONResponse(
        reply | {"time": zone.clock.ticks_at(time.time()) if wall else Inbox(server, stored).position().clock}
    )
