"""The command that stands in for vroom-express."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from lastleg import collector
from lastleg.errors import InputError

if TYPE_CHECKING:
    from lastleg.formats.vroom.routing.router import Router


def serve_vroom(
    port: Annotated[int, typer.Option(min=1, max=65535, metavar="N", help="Where it listens.")] = 3000,
    host: Annotated[str, typer.Option(metavar="ADDRESS", help="Beyond loopback it needs a key.")] = "127.0.0.1",
    no_key: Annotated[
        bool, typer.Option("--no-key", help="Answer anyone who can reach it, as vroom-express does.")
    ] = False,
    osm: Annotated[
        Path | None, typer.Option(metavar="FILE", help="An OpenStreetMap extract, for requests with no matrices.")
    ] = None,
    osrm: Annotated[
        list[str] | None,
        typer.Option(metavar="[PROFILE=]URL", help="Ask an OSRM server instead: a car's, or one for each profile."),
    ] = None,
    time_limit: Annotated[
        float, typer.Option(min=0.1, metavar="SECONDS", help="The most for a request that names no limit.")
    ] = 10,
    solvers: Annotated[int, typer.Option(min=1, metavar="N", help="How many requests it solves at a time.")] = 2,
    geometry: Annotated[bool, typer.Option("--geometry", help="As if every request had options.g.")] = False,
    plan_mode: Annotated[bool, typer.Option("--plan-mode", help="As if every request had options.c.")] = False,
) -> None:
    """Answer VROOM's requests as vroom-express does, with no Redis. LASTLEG_TOKEN sets a key."""
    from lastleg.planning.warmup import warm_up
    from lastleg_workers.gateway.http.address import TOKEN_VARIABLE, choose_address
    from lastleg_workers.gateway.http.solve_limits import MOST_SECONDS
    from lastleg_workers.runtime.logs import start_logging
    from lastleg_workers.vroom_server.app import Settings, serve

    if not time_limit <= MOST_SECONDS:
        raise InputError(f"--time-limit: at most {MOST_SECONDS} seconds")
    if geometry and not (osm or osrm):
        raise InputError("--geometry: needs the roads of --osm or --osrm")
    start_logging("serve-vroom")
    address = choose_address(host, port, may_be_open=no_key)
    if no_key and address.token:
        raise InputError(f"--no-key: there is one in {TOKEN_VARIABLE}, so leave out one of the two")
    router = _router(osm, osrm)
    warm_up()
    collector.tune_for_serving()
    serve(Settings(router, time_limit, solvers, geometry, plan_mode, no_key), address)


def _router(osm: Path | None, osrm: list[str] | None) -> "Router | None":
    import structlog

    from lastleg.formats.vroom.routing.on_maps import MapRouter
    from lastleg.formats.vroom.routing.osrm import OsrmRouter

    if osm and osrm:
        raise InputError("--osrm: give either this or --osm")
    if osm:
        return MapRouter.of_an_extract(osm, lambda text: structlog.get_logger().info("map.read", outcome=text))
    try:
        return OsrmRouter(osrm) if osrm else None
    except InputError as fault:
        raise InputError(f"--osrm: {fault}") from None
