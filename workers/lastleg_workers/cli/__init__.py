"""The `lastleg` command. Each command imports what it needs when it runs, which keeps `--help` quick."""

import io
import os
import sys
from importlib.metadata import version
from typing import Annotated

import typer

from lastleg.errors import InputError, LastlegError
from lastleg_workers.cli import (
    definitions,
    experiment,
    files,
    lists,
    offline,
    report,
    running,
    serve_vroom,
    tokens,
    zones,
)
from lastleg_workers.cli.terminal import say_aside
from lastleg_workers.runtime.startup import prepare_to_load

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
for command in (
    *(running.demo, running.up, running.worker, running.gateway, serve_vroom.serve_vroom),
    *(zones.publish, zones.watch, lists.orders, lists.vehicles, report.report, zones.status, zones.dead_letters),
    *(offline.solve, offline.replay, experiment.experiment, files.init, files.check, files.schema),
):
    app.command()(command)
app.add_typer(definitions.zone_app, name="zone")
app.add_typer(tokens.token_app, name="token")


def _show_version(asked: bool) -> None:
    if asked:
        print(f"lastleg {version('lastleg')}")
        raise typer.Exit


@app.callback()
def _about(
    _version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """An event-driven dispatcher for delivery fleets. Start with `lastleg demo`."""


def main() -> None:
    prepare_to_load()
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")  # ids may be in any script, whatever the locale
    try:
        app(prog_name="lastleg")
    except LastlegError as fault:
        for line in str(fault).splitlines():
            say_aside(line, "error: ")
        sys.exit(2 if isinstance(fault, InputError) else 1)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
