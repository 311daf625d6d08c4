"""Tells what kind of file each is, and gathers the faults of all."""

import math
import time
from pathlib import Path

from lastleg.formats.columns import EDGES, FORECAST, NODES, ORDERS, VEHICLES
from lastleg.formats.documents import read_document, read_problem, read_zone
from lastleg.formats.event_files import read_event_file
from lastleg.formats.scenarios import read_scenario
from lastleg.formats.source import Fault, FileError, ReadOptions
from lastleg.formats.tables import read_table
from lastleg.maps import Edge, Node
from lastleg.model.zone import Zone


def check_files(paths: list[Path], read_options: ReadOptions) -> tuple[list[str], list[Fault]]:
    """A line on each sound file, and the faults of the others."""
    kinds = {path: _kind_of(path, read_options) for path in paths}
    verdicts, faults, zone = [], [], None
    for path in sorted(paths, key=lambda path: kinds[path] != "zone"):
        try:
            if kinds[path] == "zone":
                zone = read_zone(path, read_options)
                verdict = f"zone {zone.id}, with {len(zone.network.nodes)} nodes and {len(zone.vehicles)} vehicles"
            elif kinds[path] == "problem":
                problem = read_problem(path, read_options)
                verdict = f"a problem with {len(problem.orders)} orders and {len(problem.vehicles)} vehicles"
            elif kinds[path] == "scenario":
                verdict = f"a day of {len(read_scenario(path, read_options).events) - 1} events"
            else:
                verdict = _check_table(path, zone, read_options)
            verdicts.append(f"{path}: ok, {verdict}")
        except FileError as error:
            faults += error.faults
    return verdicts, faults


def _kind_of(path: Path, read_options: ReadOptions) -> str:
    if path.is_dir():
        return "scenario"
    try:
        fields = {} if str(path) == "-" else read_document(path, read_options).data
    except FileError:
        return "table"  # whose reader reports broken JSON just as well
    if "network" in fields or ("policy" in fields and "zone" not in fields):
        return "zone" if "id" in fields or "clock" in fields else "problem"
    return "scenario" if "zone" in fields else "table"


def _check_table(path: Path, zone: Zone | None, read_options: ReadOptions) -> str:
    table = None if str(path) == "-" else read_table(path, [ORDERS, VEHICLES, FORECAST, NODES, EDGES], read_options)
    if table is not None and (table.layout == NODES or table.layout == EDGES):
        for row in table.records:
            row.data = {name: value for name, value in row.data.items() if name not in ("travel_time", "length")}
            try:
                row.validated(Node if table.layout == NODES else Edge)
            except FileError as error:
                table.faults += error.faults
        return f"{len(table.whole())} {table.layout.name}"
    now = math.floor(zone.clock.ticks_at(time.time())) if zone and zone.clock.mode == "wall" else 0
    _, checked = read_event_file(path, zone, now, read_options)
    return f"{len(checked)} events" + ("" if zone else " (name a zone file too, to check their places)")
