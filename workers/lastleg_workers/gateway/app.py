"""Puts the gateway together."""

from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from importlib.metadata import version

import redis
import structlog
import uvicorn
from anyio import CapacityLimiter
from fastapi import FastAPI, Request, Response
from fastapi.responses import JSONResponse
from fastapi.staticfiles import StaticFiles
from fastapi_offline import FastAPIOffline

from lastleg import views
from lastleg.errors import InputError, ServerError
from lastleg.storage.redis.refusals import in_brief
from lastleg.storage.redis.server import Server
from lastleg.storage.state.snapshots import SnapshotCache
from lastleg.storage.zones.register import ZoneCache
from lastleg_workers.gateway.api import (
    description,
    following,
    granting,
    listing,
    monitoring,
    publishing,
    reading,
    solving,
)
from lastleg_workers.gateway.auth.access import AccessControl
from lastleg_workers.gateway.http.address import Address
from lastleg_workers.gateway.http.middleware import HeadAsGet, RelativeRedirects
from lastleg_workers.gateway.http.outages import unavailable
from lastleg_workers.gateway.http.tiles import configured_tiles
from lastleg_workers.gateway.ui import page
from lastleg_workers.gateway.ui.shared_scene import SceneCache
from lastleg_workers.runtime.celery_app import make_app
from lastleg_workers.runtime.lifecycle import stop_on_signals

log = structlog.get_logger()


@asynccontextmanager
async def _lifespan(app: FastAPI) -> AsyncIterator[None]:
    app.state.follower_threads = CapacityLimiter(following.MOST_FOLLOWERS)
    app.state.follower_places = CapacityLimiter(following.MOST_FOLLOWERS)
    yield


def _unavailable(request: Request, fault: Exception) -> Response:
    """The cause goes to the log: it names the server, and `/health` is open to anyone."""
    try:
        with request.app.state.server.errors_explained():
            raise fault
    except ServerError as explained:
        log.error("server.unavailable", cause=str(explained))
        path = request.url.path
        return unavailable(request.headers, path, in_brief(fault) if path == "/health" else str(explained))


def create_app(server: Server, token: str | None, is_stopping: Callable[[], bool]) -> FastAPI:
    app = FastAPIOffline(
        title="lastleg",
        description=description.INTRODUCTION,
        version=version("lastleg"),
        docs_url=None,
        redoc_url=None,
        lifespan=_lifespan,
    )
    app.state.server, app.state.zones, app.state.is_stopping = server, ZoneCache(server), is_stopping
    app.state.snapshots, app.state.tasks, app.state.tiles = (
        SnapshotCache(server),
        make_app(server),
        configured_tiles(),
    )
    app.state.scenes = SceneCache()
    for module in (publishing, reading, listing, following, granting, solving, monitoring, page):
        app.include_router(module.router)
    app.mount("/static", StaticFiles(directory=page.STATIC))
    app.mount("/views", StaticFiles(directory=views.STATIC))
    app.add_middleware(AccessControl, server=server, token=token, tiles=app.state.tiles)
    app.add_middleware(RelativeRedirects)
    app.add_middleware(HeadAsGet)
    app.add_exception_handler(InputError, lambda _, fault: JSONResponse({"detail": str(fault)}, 422))
    for kind in (ServerError, redis.RedisError):
        app.add_exception_handler(kind, _unavailable)
    description.complete(app.openapi(), has_token=bool(token))
    return app


def serve_gateway(server: Server, address: Address) -> None:
    stop_on_signals()  # uvicorn raises the signal again once it has stopped, which would otherwise be fatal
    app = create_app(server, address.token, lambda: http.should_exit)
    settings = uvicorn.Config(
        app, address.host, address.port, log_config=None, access_log=False, timeout_graceful_shutdown=3
    )
    http: uvicorn.Server = uvicorn.Server(settings)
    log.info("worker.started", url=address.url, server=server.name)
    http.run()
    log.info("worker.stopped")
