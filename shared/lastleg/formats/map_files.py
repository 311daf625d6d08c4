"""A `network` field whose nodes and edges stand in files of their own."""

import io
from pathlib import Path
from typing import Any

from pydantic import Field, ValidationError

from lastleg.formats.columns import EDGES, NODES
from lastleg.formats.records import Record, Target
from lastleg.formats.source import FileError, ReadOptions, fail, read_bytes
from lastleg.formats.tables import read_table
from lastleg.maps import Network, Place, describe_graph, edge_ticks, index_of
from lastleg.model.map_checks import snap
from lastleg.validation.base import Model
from lastleg.validation.faults import describe_faults


class MapOptions(Model):
    """The fields that `network` may have in a file, beyond those of the model."""

    graphml: str | None = None
    stores: list[Place] = Field(default_factory=list)
    """Nodes to mark as stores, by id or by coordinates."""
    tick_seconds: float | None = Field(default=None, gt=0)
    speed_kmh: float | None = Field(default=None, gt=0)
    """The vehicles' top speed."""
    crs: str | None = None
    """What x and y are in, such as EPSG:32632. Nodes then get a latitude and longitude too."""
    ignore_columns: list[str] = Field(default_factory=list)


def expand_network(document: Record, folder: Path, read_options: ReadOptions, tick_seconds: float) -> None:
    network = document.data.get("network")
    if not isinstance(network, dict):
        return
    given = {name: network.pop(name) for name in MapOptions.model_fields if name in network}
    options = _validated(document, MapOptions, given)
    tick_seconds = options.tick_seconds or tick_seconds
    if options.graphml:
        if clash := network.keys() & {"nodes", "edges", "directed"}:
            raise document.error(f"network.{min(clash)}: comes from `graphml`, so leave it out")
        network.update(_read_graphml(folder / options.graphml, read_options, tick_seconds, options.speed_kmh))
    for layout in (NODES, EDGES):
        if isinstance(name := network.get(layout.name), str):
            rows = read_table(folder / name, [layout.ignoring(options.ignore_columns)], read_options).whole()
            if layout is EDGES and _time_edges(rows, tick_seconds, options.speed_kmh):
                network.update({"streets": True, "directed": network.get("directed", True)})
            network[layout.name], document.parts[f"network.{layout.name}"] = [row.data for row in rows], rows
    if options.speed_kmh and "edges" not in network:
        network.setdefault("speed", options.speed_kmh * 1000 * tick_seconds / 3600)
    if options.crs or options.stores:
        _amend_nodes(document, network, options)


def _validated(document: Record, model: type[Target], fields: dict[str, Any]) -> Target:
    try:
        return model.model_validate(fields)
    except ValidationError as error:
        raise document.error("\n".join(f"network.{line}" for line in describe_faults(error))) from None


def _read_graphml(path: Path, read_options: ReadOptions, tick_seconds: float, top_kmh: float | None) -> dict[str, Any]:
    import networkx as nx

    content = read_bytes(path, read_options)
    try:
        return describe_graph(
            nx.read_graphml(io.BytesIO(content.lstrip()), force_multigraph=True), (), tick_seconds, top_kmh
        )
    except Exception as fault:  # networkx passes on whatever the XML parser or a conversion raises
        raise fail(path, getattr(fault, "position", [None])[0], f"not a usable GraphML map: {fault}") from None


def _time_edges(rows: list[Record], tick_seconds: float, top_kmh: float | None) -> bool:
    """Turns seconds and metres into ticks, and says whether there were any."""
    is_street_map, faults = any(row.data.keys() & {"travel_time", "length"} for row in rows), []
    for row in rows if is_street_map else []:
        try:
            measures = {name: row.data.pop(name, None) for name in ("travel_time", "length")}
            if row.data.setdefault("ticks", edge_ticks(measures, tick_seconds, top_kmh)) is None:
                raise ValueError("required on a street map, but missing")
        except (TypeError, ValueError) as fault:
            faults.append(row.fault(f"travel_time: {fault}"))
    if faults:
        raise FileError(faults)
    return is_street_map


def _amend_nodes(document: Record, network: dict[str, Any], options: MapOptions) -> None:
    try:
        nodes = [node.model_dump() for node in _validated(document, Network, network).nodes]
        network["nodes"] = _with_degrees(nodes, options.crs) if options.crs else nodes
        map_index = index_of(_validated(document, Network, network))
        stores = {snap(map_index, f"stores[{index}]", place) for index, place in enumerate(options.stores)}
    except FileError:
        raise
    except ValueError as fault:
        raise document.error(f"network.{fault}") from None
    added = [{"id": name, **map_index.located(name).model_dump()} for name in sorted(stores - map_index.numbers.keys())]
    network["nodes"] = [node | {"kind": "store"} if node["id"] in stores else node for node in network["nodes"] + added]


def _with_degrees(nodes: list[dict[str, Any]], crs: str) -> list[dict[str, Any]]:
    import pyproj

    try:
        to_degrees = pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
    except pyproj.exceptions.CRSError:
        raise ValueError(f"crs: unknown coordinate system {crs!r}") from None
    placed = [node for node in nodes if "x" in node]
    longitudes, latitudes = to_degrees.transform([node["x"] for node in placed], [node["y"] for node in placed])
    for node, lon, lat in zip(placed, longitudes, latitudes, strict=True):
        node.update(lat=lat, lon=lon)
        if to_degrees.source_crs and to_degrees.source_crs.is_geographic:
            del node["x"], node["y"]
    return nodes
