"""Commands that need no running system."""

import json
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from lastleg import collector
from lastleg.errors import InputError
from lastleg.formats.files.source import ReadOptions
from lastleg_workers.cli.options import AsJson, RedisUrl, writing
from lastleg_workers.cli.read_options import reading, reads_files
from lastleg_workers.cli.terminal import say, say_aside

if TYPE_CHECKING:
    from lastleg.formats.vroom.exchange import Exchange
    from lastleg.model.problem import Problem
    from lastleg.replay.scenario import Scenario

_LINE_EVERY_SECONDS = 10


@reads_files(only=("encoding", "decimal", "column", "ignore_column"))
def solve(
    file: Annotated[Path, typer.Argument(metavar="PROBLEM.json", help="The problem, or - for standard input.")],
    time_limit: Annotated[
        float, typer.Option(metavar="SECONDS", help="It stops sooner once the plan is proven optimal.")
    ] = 10,
    method: Annotated[
        Literal["routes", "time-expanded"], typer.Option(help="time-expanded is the paper's own, far slower, MILP.")
    ] = "routes",
    as_json: AsJson = False,
    file_format: Annotated[
        Literal["lastleg", "vroom"], typer.Option("--format", help="Of the problem, and with --json of the answer.")
    ] = "lastleg",
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the plan to a .png, .svg or .pdf file.")
    ] = None,
    seed: Annotated[int, typer.Option(min=0, max=2**30, help="Of the search.")] = 0,
    *,
    read_options: ReadOptions,
) -> None:
    """Solve one update, with no Redis."""
    collector.switch_off()
    if plot and plot.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"--plot: {plot} must end in .png, .svg or .pdf")
    if file_format == "vroom":
        with _faults_as_vrooms(as_json):
            exchange = _read_vroom(file, read_options)
            time_limit = exchange.time_limit(time_limit)
            if exchange.problem is None:
                if plot:
                    raise InputError("--plot: plan mode makes no plan to draw")
                print(json.dumps(exchange.answer_in_plan_mode(time_limit), indent=None if as_json else 2))
                return
        problem = exchange.problem
    else:
        problem = _read_problem(file, read_options)
    from lastleg.planning.solve import solve as solve_problem

    try:
        plan = solve_problem(problem, time_limit, method, seed=seed)
    except InputError as fault:
        raise InputError(f"{file}: {fault}") from None
    if as_json:
        print(json.dumps(exchange.answer(plan)) if file_format == "vroom" else plan.model_dump_json())
    else:
        from lastleg_workers.cli.display import show_plan

        show_plan(plan)
    if plot:
        from lastleg.views.plot import draw_plan

        with writing("--plot", plot):
            draw_plan(problem, plan, plot)


def _read_problem(file: Path, options: ReadOptions) -> "Problem":
    from lastleg.formats.documents.definitions import read_problem

    with reading(file, options) as source:
        return read_problem(source)


def _read_vroom(file: Path, options: ReadOptions) -> "Exchange":
    from lastleg.formats.files.input_file import InputFile
    from lastleg.formats.vroom.exchange import Exchange
    from lastleg.formats.vroom.request import VroomRequest

    # In two steps, so that the file's text and its JSON are gone before the problem is made.
    request = InputFile(file, options).document.validated(VroomRequest)
    return Exchange(request)


@contextmanager
def _faults_as_vrooms(as_json: bool) -> Iterator[None]:
    """A program that expects VROOM's output gets a fault in that form too."""
    from lastleg.formats.vroom.errors import INPUT, as_error

    try:
        yield
    except InputError as fault:
        if as_json:
            print(json.dumps(as_error(INPUT, fault)))
        raise


@reads_files()
def replay(
    path: Annotated[Path, typer.Argument(metavar="SCENARIO", help="A scenario file, or the folder of a Grubhub day.")],
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write the report, tables and solution files here.")
    ] = None,
    via_redis: Annotated[bool, typer.Option("--via-redis", help="Go through Redis and the real workers.")] = False,
    drivers: Annotated[
        str | None,
        typer.Option(
            metavar="NOISE",
            help="Rehearse with imperfect drivers: calm, usual or rough, with changes as in usual,gps=30,seed=2.",
        ),
    ] = None,
    as_json: AsJson = False,
    redis_url: RedisUrl = None,
    *,
    read_options: ReadOptions,
) -> None:
    """Play a recorded day on an event clock."""
    from lastleg.formats.documents.scenarios import read_scenario
    from lastleg.formats.grubhub import is_grubhub_day
    from lastleg.planning.warmup import warm_up
    from lastleg.replay.figures import Review
    from lastleg.replay.played_day import PlayedDay
    from lastleg.replay.rehearsal.noise import read_noise
    from lastleg.replay.rehearsal.world import rehearse
    from lastleg.replay.simulation import replay as replay_here
    from lastleg.views.grubhub_solution import SOLUTION_FILES, write_solution
    from lastleg.views.result_files import refuse_overwriting, write_results
    from lastleg_workers.cli.display import show_summary
    from lastleg_workers.local.redis_replay import quiet_supervisor, replay_through_redis

    if drivers is not None and via_redis:
        raise InputError("--drivers: a rehearsal runs in one process, so leave out --via-redis")
    noise, rehearsed = None if drivers is None else read_noise(drivers), {}
    with reading(path, read_options) as source:
        scenario = read_scenario(source)
    is_reported = any(event.get("type") in ("order.picked_up", "order.delivered") for event in scenario.events)
    if noise is None and scenario.zone.tracking == "reported" and not is_reported:
        hint = "This zone waits for drivers' reports, and the scenario has none. To simulate them, add --drivers calm."
        say_aside(hint)
    if out:
        with writing("--out", out):
            refuse_overwriting(out, read_options.files, SOLUTION_FILES if is_grubhub_day(path) else ())
            out.mkdir(parents=True, exist_ok=True)
    warm_up()
    with _progress(scenario) as on_tick:
        if noise is not None:
            scenario, journal, rehearsed["drivers"] = rehearse(scenario, noise, on_tick)
        elif via_redis:
            with quiet_supervisor(redis_url) as supervisor:
                journal = replay_through_redis(scenario, supervisor, lambda update: on_tick(getattr(update, "time", 0)))
        else:
            journal = replay_here(scenario, on_tick)
    review = Review(PlayedDay.of(scenario, journal))
    summary = review.summary | rehearsed
    if out:
        with writing("--out", out):
            write_results(out, review, summary, f"Replay of {scenario.zone.id}", read_options.warnings)
            if is_grubhub_day(path) and scenario.zone.tracking == "assumed":
                write_solution(out, review.day)
    if as_json:
        print(json.dumps(summary))
        return
    show_summary(summary)
    if out:
        say(f"Report: {out / 'report.html'}")


@contextmanager
def _progress(scenario: "Scenario") -> Iterator[Callable[[int], None]]:
    """A bar on a terminal, and otherwise a line now and then."""
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    total, reached, said_at = scenario.last_arrival + 1, 0, time.monotonic()

    def on_tick(tick: int) -> None:
        nonlocal reached, said_at
        reached = min(max(reached, tick), total)
        bar.update(task, completed=reached)
        if bar.disable and time.monotonic() - said_at > _LINE_EVERY_SECONDS:
            said_at = time.monotonic()
            say_aside(f"Replayed {reached} of {total} ticks")

    columns = (TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn(), TimeElapsedColumn())
    console = Console(stderr=True)
    bar = Progress(*columns, console=console, transient=True, disable=not console.is_terminal, redirect_stdout=False)
    with bar:
        task = bar.add_task(f"Replaying {scenario.zone.id}", total=total)
        yield on_tick
