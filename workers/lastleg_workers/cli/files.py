"""Commands that help with one's own files."""

import json
import shutil
from pathlib import Path
from typing import Annotated, Literal

import typer

from lastleg.errors import InputError
from lastleg.formats.source import ReadOptions
from lastleg_workers.cli.options import writing
from lastleg_workers.cli.read_options import reads_files


def init(folder: Annotated[Path, typer.Argument(metavar="[DIR]", help="Where to write.")] = Path()) -> None:
    """Write a small zone and order file to edit."""
    from lastleg.examples import example_path
    from lastleg_workers.cli.display import say

    starters = sorted(example_path("starter").iterdir())
    if taken := [str(folder / file.name) for file in starters if (folder / file.name).exists()]:
        raise InputError(f"{taken[0]}: exists already; name another folder")
    with writing("DIR", folder):
        folder.mkdir(parents=True, exist_ok=True)
        for file in starters:
            shutil.copyfile(file, folder / file.name)
    zone, orders, day = (folder / name for name in ("zone.json", "orders.csv", "day.json"))
    say(f"Wrote {', '.join(file.name for file in starters)} to {folder.resolve()}. Next:\n")
    say(f"  lastleg check {zone} {orders}\n  lastleg replay {day} --out {folder / 'report'}\n")
    say("Or live, while `lastleg up` runs:\n")
    say(f"  lastleg zone create {zone}\n  lastleg publish --zone town {orders} --until 60\n  lastleg watch --zone town")


@reads_files()
def check(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="Tables are checked against the zone among them.")
    ],
    *,
    read_options: ReadOptions,
) -> None:
    """Check zones, problems, scenarios and tables, and list every fault with its line."""
    from lastleg.formats.checking import check_files
    from lastleg.formats.settings import require_chosen_headers
    from lastleg.formats.source import FileError
    from lastleg_workers.cli.display import say

    verdicts, faults = check_files(files, read_options)
    if not faults:
        require_chosen_headers(read_options)
    for verdict in verdicts:
        say(verdict)
    if faults:
        raise FileError(faults, most_shown=len(faults))


def schema(
    name: Annotated[
        Literal["problem", "plan", "zone", "event", "order", "route-update", "order-update"],
        typer.Argument(help="Which format."),
    ],
) -> None:
    """Print a format's JSON Schema."""
    from pydantic import TypeAdapter

    import lastleg
    from lastleg.model.events import EVENT

    adapter = EVENT if name == "event" else TypeAdapter(getattr(lastleg, name.title().replace("-", "")))
    print(json.dumps(adapter.json_schema(), indent=2))
