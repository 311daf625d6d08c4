"""Commands that run workers."""

from pathlib import Path
from typing import Annotated

import typer

from lastleg import collector
from lastleg_workers.cli.options import RedisUrl, Role
from lastleg_workers.cli.terminal import say

Host = Annotated[
    str, typer.Option(metavar="ADDRESS", help="Where the gateway listens. Beyond loopback it needs a token.")
]
Port = Annotated[
    int | None, typer.Option(min=1, max=65535, metavar="N", help="The gateway's port: 8750, or a free one.")
]


def demo(
    live: Annotated[bool, typer.Option("--live", help="Open the console on a busy day, until Ctrl-C.")] = False,
    port: Port = None,
    redis_url: RedisUrl = None,
) -> None:
    """Play the paper's example through Redis and the real workers."""
    if live:
        from lastleg_workers.local.live_demo import run_live_demo

        run_live_demo(redis_url, port)
        return
    from lastleg.examples import example_path
    from lastleg.formats.documents.scenarios import read_scenario
    from lastleg.formats.files.input_file import InputFile
    from lastleg.planning.warmup import warm_up
    from lastleg.replay.figures import summarise
    from lastleg.replay.played_day import PlayedDay
    from lastleg_workers.cli.display import show_summary, show_update
    from lastleg_workers.local.redis_replay import quiet_supervisor, replay_through_redis

    scenario = read_scenario(InputFile(example_path("paper.json")))
    warm_up()
    say("The paper's seven orders and ten vehicles, on a 6x6 layout of our own.", "bold")
    say(
        "Starting the server, the aggregator, a solver and the dispatcher. Routes read node@tick, +pickup, -drop-off.\n"
    )
    with quiet_supervisor(redis_url) as supervisor:
        journal = replay_through_redis(scenario, supervisor, show_update)
    show_summary(summarise(PlayedDay.of(scenario, journal)))


def up(
    data: Annotated[Path | None, typer.Option(metavar="DIR", help="Where the embedded server keeps its data.")] = None,
    solvers: Annotated[int, typer.Option(min=0, max=256, metavar="N", help="The number of solver workers.")] = 1,
    host: Host = "127.0.0.1",
    port: Port = None,
    redis_url: RedisUrl = None,
) -> None:
    """Run all workers and the gateway until stopped, on an embedded server unless a URL is set."""
    from lastleg.planning.warmup import warm_up
    from lastleg.storage.admin.discovery import home
    from lastleg_workers.local.supervisor import Supervisor
    from lastleg_workers.runtime.lifecycle import stop_on_signals
    from lastleg_workers.runtime.logs import start_logging

    if data and redis_url:
        say("note: --data is not used, since a Redis URL is set")
    start_logging("up")
    warm_up()
    stopping, data = stop_on_signals(), data or home() / "data"
    with Supervisor(redis_url, data, solvers) as supervisor:
        address = supervisor.add_gateway(host, port)
        supervisor.wait_until_ready()
        say(
            f"lastleg is up. Stop it with Ctrl-C.\nMap:   {address}\nRedis: {supervisor.server.name}"
            + ("" if redis_url else f"\nData:  {data}")
        )
        while not stopping.wait(0.1):
            supervisor.tend()


def worker(
    role: Annotated[Role, typer.Argument(help="Which one.")],
    concurrency: Annotated[int, typer.Option(min=1, max=256, metavar="N", help="For a solver: solves at a time.")] = 1,
    redis_url: RedisUrl = None,
) -> None:
    """Run one worker, serving every zone."""
    from lastleg.storage.admin.discovery import find_server
    from lastleg.storage.redis.server import Server
    from lastleg_workers.runtime.logs import start_logging

    start_logging(role)
    server = Server(find_server(redis_url))
    if role == "aggregator":
        from lastleg_workers.aggregator import Aggregator

        Aggregator(server).run()
    elif role == "dispatcher":
        from lastleg_workers.dispatcher.loop import Dispatcher

        Dispatcher(server).run()
    else:
        from lastleg_workers.solver import run_solver

        run_solver(server, concurrency)


def gateway(host: Host = "127.0.0.1", port: Port = None, redis_url: RedisUrl = None) -> None:
    """Serve the HTTP interface and the console. LASTLEG_TOKEN sets the token."""
    from lastleg.storage.admin.discovery import find_server
    from lastleg.storage.redis.server import Server
    from lastleg_workers.gateway.app import serve_gateway
    from lastleg_workers.gateway.http.address import choose_address
    from lastleg_workers.runtime.logs import start_logging

    collector.tune_for_serving()
    start_logging("gateway")
    address = choose_address(host, port)
    serve_gateway(Server(find_server(redis_url)), address)
