"""A `network` field whose nodes and edges stand in files of their own, or are given in metres and seconds."""

import io
from dataclasses import replace
from functools import partial
from typing import Any, Self

from pydantic import Field, model_validator

from lastleg import maps
from lastleg.formats.documents.map_profiles import convert_speeds, metres_a_tick, profiles_to_read
from lastleg.formats.files.input_file import InputFile
from lastleg.formats.files.located import Record
from lastleg.formats.files.source import fail
from lastleg.formats.osm.profiles import ProfileName, Traveller
from lastleg.formats.tables.columns import EDGES, NODES
from lastleg.formats.tables.reader import read_table
from lastleg.maps import (
    AT_NODES_ONLY,
    MEASURES,
    AddedStore,
    Network,
    Place,
    StreetOptions,
    complete_streets,
    describe_graph,
)
from lastleg.model.clock import Clock
from lastleg.model.map_checks import snap
from lastleg.validation.base import Model
from lastleg.validation.faults import validated


class MapOptions(Model):
    """The fields that `network` may have in a file, beyond those of the model."""

    graphml: str | None = None
    osm: str | None = None
    profile: ProfileName | None = None
    """Whose roads to take from `osm`. A car's by default."""
    area: tuple[float, float, float, float] | None = None
    """The south, west, north and east of the part of `osm` to take."""
    stores: list[Place] = Field(default_factory=list)
    """Places to mark as stores, by id or by coordinates."""
    named_stores: list[AddedStore] = Field(default_factory=list)
    """Stores with ids of their own, each joined to the map where it is nearest."""
    tick_seconds: float | None = Field(default=None, gt=0)
    speed_kmh: float | None = Field(default=None, gt=0)
    """The vehicles' top speed."""
    crs: str | None = None
    """What x and y are in, such as EPSG:32632. Nodes then get a latitude and longitude too."""
    ignore_columns: list[str] = Field(default_factory=list)

    @model_validator(mode="after")
    def _fit_together(self) -> Self:
        for name in ("profile", "area") if self.osm is None else ():
            if getattr(self, name):
                raise ValueError(f"{name}: needs `osm`")
        for name in ("graphml", "crs") if self.osm else ():
            if getattr(self, name):
                raise ValueError(f"{name}: has no use beside `osm`")
        if self.area and not (-90 <= self.area[0] < self.area[2] <= 90 and -180 <= self.area[1] < self.area[3] <= 180):
            raise ValueError("area: give the degrees of its south, west, north and east, in that order")
        return self


def expand_network(document: Record, source: InputFile, clock: Clock | None) -> None:
    """A single problem has no clock."""
    network = document.data.get("network")
    if not isinstance(network, dict):
        return
    given = {name: network.pop(name) for name in MapOptions.model_fields if name in network}
    refusal = partial(_error, document)
    options = validated(MapOptions, given, refusal=refusal)
    timing = StreetOptions(options.tick_seconds or (clock or Clock()).tick_seconds, options.speed_kmh, options.crs)
    if file := options.osm or options.graphml:
        if clash := network.keys() & {"nodes", "edges", "directed", "speed", "matrix"}:
            raise document.error(f"network.{min(clash)}: the map is in {file!r}, so leave this out")
        read = (
            _read_osm(document, source, options, timing, clock)
            if options.osm
            else _read_graphml(source.beside(file), timing)
        )
        network.update(read | network | {"streets": read["streets"]})
    else:
        _expand_lists(document, source, options, timing)
    if options.speed_kmh and not network.keys() & {"edges", "packed", "speed"}:
        network["speed"] = metres_a_tick(options.speed_kmh, timing.tick_seconds)
        network.setdefault("in_metres", True)
    try:
        convert_speeds(network, timing.tick_seconds)
    except ValueError as fault:
        raise _error(document, fault) from None
    if options.stores or options.named_stores:
        document.data["network"] = _with_its_stores(document, validated(Network, network, refusal=refusal), options)


def _error(document: Record, faults: object) -> Exception:
    lines = (line if line.startswith("network.") else f"network.{line}" for line in str(faults).splitlines())
    return document.error("\n".join(lines))


def _read_osm(
    document: Record, source: InputFile, options: MapOptions, timing: StreetOptions, clock: Clock | None
) -> dict[str, Any]:
    from lastleg.formats.osm.network import read_osm  # brings osmium

    own = Traveller(options.profile or "car", options.speed_kmh)
    try:
        profiles = profiles_to_read(document.data["network"].pop("profiles", None), own, document, source, clock)
    except ValueError as fault:
        raise _error(document, fault) from None
    named = [*options.stores, *(store.at for store in options.named_stores)]
    return read_osm(source.beside(options.osm or ""), own, profiles, options.area, named, timing.tick_seconds)


def _read_graphml(source: InputFile, timing: StreetOptions) -> dict[str, Any]:
    import networkx as nx

    content = source.content
    try:
        return describe_graph(nx.read_graphml(io.BytesIO(content.lstrip()), force_multigraph=True), (), timing)
    except Exception as fault:  # networkx passes on whatever the XML parser or a conversion raises
        raise fail(source.name, getattr(fault, "position", [None])[0], f"not a usable GraphML map: {fault}") from None


def _expand_lists(document: Record, source: InputFile, options: MapOptions, timing: StreetOptions) -> None:
    network, has_a_table = document.data["network"], isinstance(document.data["network"].get("edges"), str)
    ignored = [*source.options.ignored_columns, *options.ignore_columns]
    for layout in (NODES, EDGES):
        if isinstance(name := network.get(layout.name), str):
            table = source.beside(name, replace(source.options, ignored_columns=ignored))
            rows = read_table(table, [layout]).whole()
            network[layout.name], document.parts[f"network.{layout.name}"] = [row.data for row in rows], rows
    nodes, edges = (network.get(name) or [] for name in ("nodes", "edges"))
    if not all(isinstance(rows, list) and all(isinstance(row, dict) for row in rows) for rows in (nodes, edges)):
        return  # the map's own check says what is wrong
    is_measured = any(edge.keys() & MEASURES for edge in edges)
    two_way = [edge for edge in edges if has_a_table and edge.pop("oneway", True) is False]
    try:
        is_street_map = complete_streets(nodes, edges, timing, by_default=has_a_table or network.get("streets") is True)
    except ValueError as fault:
        raise _error(document, fault) from None
    if is_street_map or (is_measured and has_a_table):
        network["streets"] = True
        network.setdefault("directed", is_measured and has_a_table)
    if two_way and network.get("directed"):
        _add_ways_back(edges, two_way, document.parts["network.edges"])


def _add_ways_back(edges: list[dict[str, Any]], two_way: list[dict[str, Any]], rows: list[Record]) -> None:
    """OSMnx lists both directions of such a street, and other tools only one."""
    listed = {(edge.get("source"), edge.get("target")) for edge in edges}
    row_of = {id(row.data): row for row in rows}
    for edge in two_way:
        if {"source", "target"} <= edge.keys() and (edge["target"], edge["source"]) not in listed:
            edges.append(
                edge | {"source": edge["target"], "target": edge["source"], "shape": edge.get("shape", [])[::-1]}
            )
            rows.append(row_of[id(edge)])


def _with_its_stores(document: Record, network: Network, options: MapOptions) -> Network:
    """The edges are not validated again."""
    network = network.around([*options.stores, *(store.at for store in options.named_stores)])
    try:
        # On a map of one's own, a store is one of its nodes, which orders and forecasts may name.
        is_own = network.streets and not network.packed
        map_index = maps.index_of(network.model_copy(update={"stop_spacing": AT_NODES_ONLY}) if is_own else network)
        stores = [snap(map_index, f"stores[{index}]", place) for index, place in enumerate(options.stores)]
    except ValueError as fault:
        raise _error(document, fault) from None
    network = maps.with_stores_at(network, stores) if stores else network
    try:
        return maps.with_stores(network, options.named_stores) if options.named_stores else network
    except ValueError as fault:
        raise document.error(f"network.named_stores: {fault}") from None
