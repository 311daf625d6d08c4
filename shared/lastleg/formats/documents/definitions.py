"""Problem and zone files. Any of their lists may be the name of a table beside them."""

from dataclasses import replace
from functools import cache
from typing import Any

from lastleg.errors import InputError
from lastleg.formats.documents.idle_limits import limits_awaiting_orders, mismatches
from lastleg.formats.documents.map_files import expand_network
from lastleg.formats.documents.settings import with_settings
from lastleg.formats.files.input_file import InputFile
from lastleg.formats.files.located import Record
from lastleg.formats.tables.columns import FORECAST, ORDERS, VEHICLES, Layout
from lastleg.formats.tables.context import TableContext, units_of
from lastleg.formats.tables.json_tables import from_json
from lastleg.formats.tables.reader import read_table
from lastleg.formats.tables.values.times import is_clock_time
from lastleg.formats.vroom.errors import vrooms_field
from lastleg.maps import Network, index_of
from lastleg.model.clock import Clock
from lastleg.model.problem import Problem
from lastleg.model.zone import TableSettings, Zone
from lastleg.validation.faults import validated


def read_problem(source: InputFile) -> Problem:
    document = source.document
    if field := vrooms_field(document.data):
        raise InputError(f"{source.name}: `{field}` is VROOM's field; solve such a file with --format vroom")
    expand_network(document, source, None)
    _expand(document, source, [VEHICLES, ORDERS, FORECAST], TableContext())
    problem = document.validated(Problem)
    source.options.warnings.extend(f"{source.name}: {text}" for text in mismatches(problem.vehicles, problem.orders))
    return problem


def read_zone_alone(source: InputFile) -> Zone:
    """With no orders to hold its limits against."""
    zone = read_zone(source)
    source.options.warnings.extend(f"{source.name}: {text}" for text in limits_awaiting_orders(zone.vehicles))
    return zone


def read_zone(source: InputFile, part: Record | None = None) -> Zone:
    """The zone is the whole file, or that part of it. Its clock comes first, since all its times hang on that."""
    document = part or source.document

    def clock_error(faults: str) -> Exception:
        return document.error("\n".join(f"clock{'.' if ': ' in line else ': '}{line}" for line in faults.splitlines()))

    clock = validated(Clock, document.data.get("clock", {}), refusal=clock_error)
    source = with_its_settings(source, document)
    expand_network(document, source, clock)
    _expand(document, source, [VEHICLES, FORECAST], TableContext(clock))
    zone = document.validated(Zone)
    for vehicle in zone.vehicles if clock.mode == "event" else []:
        if (end := vehicle.shift_ends) is not None and end < vehicle.first_tick(0):
            start = "it starts" if end >= 0 else "the zone's clock starts"
            source.options.note(
                f"{source.name}: the shift of {vehicle.id} ends at {clock.describe(end)}, before {start}"
            )
    return zone


def with_its_settings(source: InputFile, document: Record) -> InputFile:
    """The same file, from which tables are read as the document says."""
    given = {name: value for name, value in document.data.items() if name in TableSettings.model_fields}
    settings = replace(document, data=given).validated(TableSettings)
    try:
        return source.read_with(with_settings(source.options, settings))
    except InputError as fault:
        raise document.error(str(fault)) from None


def _expand(document: Record, source: InputFile, layouts: list[Layout], context: TableContext) -> None:
    network = document.data.get("network")
    profiles = _profiles(network)
    context = replace(context, stores=_stores(network), profiles=profiles, has_several_profiles=any(profiles.values()))
    for layout in layouts:
        if layout is VEHICLES:
            context = replace(context, has_lengths=cache(lambda: _has_lengths(document.data.get("network"))))
        if isinstance(given := document.data.get(layout.name), str):
            rows = read_table(source.beside(given), [layout], context).whole()
        elif context.clock and isinstance(given, list) and _has_clock_times(given):
            rows = from_json(
                document.part(layout.name).items(), [layout], context, source.options, is_inline=True
            ).whole()
        else:
            rows = None
        if rows is not None:
            document.data[layout.name], document.parts[layout.name] = [row.data for row in rows], rows
        if layout is VEHICLES and isinstance(fleet := document.data.get("vehicles"), list):
            vehicles = [vehicle for vehicle in fleet if isinstance(vehicle, dict)]
            units = units_of(vehicle.get("capacity") for vehicle in vehicles)
            context = replace(context, fleet={str(vehicle.get("id")) for vehicle in vehicles}, units=units)


def _has_lengths(given: Any) -> bool:
    """A map that is wrong is refused later on, and one with no places takes its kind from the fleet's."""
    try:
        network = validated(Network, given)
    except InputError:
        return True
    return not (network.nodes or network.centre or network.packed) or index_of(network).has_any_lengths


def _stores(network: Any) -> set[str]:
    nodes = network.get("nodes") if isinstance(network, dict) else getattr(network, "nodes", None)
    fields = (
        node if isinstance(node, dict) else getattr(node, "__dict__", {})
        for node in (nodes if isinstance(nodes, list) else [])
    )
    return {str(node.get("id")) for node in fields if node.get("kind") == "store"}


def _profiles(network: Any) -> dict[str, Any]:
    """The fields of each. There are none in a name for the map's own ways."""
    if isinstance(network, Network):
        return {name: profile.model_fields_set for name, profile in network.profiles.items()}
    profiles = network.get("profiles") if isinstance(network, dict) else None
    return profiles if isinstance(profiles, dict) else {}


def _has_clock_times(value: Any) -> bool:
    if isinstance(value, dict):
        return any(
            _has_clock_times(item)
            for name, item in value.items()
            if name not in ("id", "name", "at", "end", "store", "skills", "profile")
        )
    return any(map(_has_clock_times, value)) if isinstance(value, list) else is_clock_time(value)
