"""Tells what kind of file each is, and gathers the faults of all."""

import math
import time
from pathlib import Path

from lastleg.formats.documents.definitions import read_problem, read_zone, read_zone_alone
from lastleg.formats.documents.event_files import check_table, read_event_table
from lastleg.formats.documents.scenarios import read_scenario
from lastleg.formats.files.input_file import InputFile
from lastleg.formats.files.source import Fault, FileError, ReadOptions
from lastleg.formats.tables.columns import EDGES, NODES, ORDERS, VEHICLES
from lastleg.maps import MEASURES, Edge, Network, Node, index_of
from lastleg.model.zone import Zone


def check_files(paths: list[Path], read_options: ReadOptions) -> tuple[list[str], list[Fault]]:
    """A line on each sound file, and the faults of the others."""
    sources = [InputFile(path, read_options) for path in paths]
    kinds = {source: _kind_of(source) for source in sources}
    verdicts, faults, zone = [], [], None
    for source in sorted(sources, key=lambda source: kinds[source] != "zone"):
        try:
            if kinds[source] == "zone":
                zone = (read_zone if "table" in kinds.values() else read_zone_alone)(source)
                verdict = (
                    f"zone {zone.id}, with {len(index_of(zone.network).names)} nodes and {len(zone.vehicles)} vehicles"
                ) + _profiles_in(zone.network)
            elif kinds[source] == "problem":
                problem = read_problem(source)
                verdict = f"a problem with {len(problem.orders)} orders and {len(problem.vehicles)} vehicles"
                verdict += _profiles_in(problem.network)
            elif kinds[source] == "scenario":
                verdict = f"a day of {len(read_scenario(source).events) - 1} events"
            else:
                verdict = _check_table(source, zone)
            verdicts.append(f"{source.path}: ok, {verdict}")
        except FileError as error:
            faults += error.faults
    return verdicts, faults


def _profiles_in(network: Network) -> str:
    return f", for the profiles {', '.join(network.profiles)}" * (len(index_of(network).every_profile) > 1)


def _kind_of(source: InputFile) -> str:
    if source.path.is_dir():
        return "scenario"
    try:
        fields = source.document.data if source.is_json else {}
    except FileError:
        return "table"  # whose reader reports broken JSON just as well
    if "network" in fields or ("policy" in fields and "zone" not in fields):
        return "zone" if "id" in fields or "clock" in fields else "problem"
    return "scenario" if "zone" in fields else "table"


def _check_table(source: InputFile, zone: Zone | None) -> str:
    table = read_event_table(source, zone, [NODES, EDGES])
    if table.layout is NODES or table.layout is EDGES:
        for row in table.records:
            row.data = {name: value for name, value in row.data.items() if name not in (*MEASURES, "oneway")}
            try:
                row.validated(Node if table.layout is NODES else Edge)
            except FileError as error:
                table.faults += error.faults
        return f"{len(table.whole())} {table.layout.name}"
    now = math.floor(zone.clock.ticks_at(time.time())) if zone and zone.clock.mode == "wall" else 0
    checked = check_table(table, zone, now, source.options)
    return f"{len(checked)} {table.layout.name if table.layout in (ORDERS, VEHICLES) else 'events'}" + (
        "" if zone else " (name a zone file too, to check their places)"
    )
