"""A `network` field whose nodes and edges stand in files of their own."""

import io
from typing import Any

from pydantic import Field, ValidationError

from lastleg.formats.columns import EDGES, NODES
from lastleg.formats.input_file import InputFile
from lastleg.formats.records import Record, Target
from lastleg.formats.source import FileError, fail
from lastleg.formats.tables import read_table
from lastleg.maps import AddedStore, Network, Node, Place, describe_graph, edge_ticks, index_of, with_stores
from lastleg.model.map_checks import snap
from lastleg.validation.base import Model
from lastleg.validation.faults import describe_faults


class MapOptions(Model):
    """The fields that `network` may have in a file, beyond those of the model."""

    graphml: str | None = None
    stores: list[Place] = Field(default_factory=list)
    """Nodes to mark as stores, by id or by coordinates."""
    named_stores: list[AddedStore] = Field(default_factory=list)
    """Stores with ids of their own, each joined to the node nearest to it."""
    tick_seconds: float | None = Field(default=None, gt=0)
    speed_kmh: float | None = Field(default=None, gt=0)
    """The vehicles' top speed."""
    crs: str | None = None
    """What x and y are in, such as EPSG:32632. Nodes then get a latitude and longitude too."""
    ignore_columns: list[str] = Field(default_factory=list)


def expand_network(document: Record, source: InputFile, tick_seconds: float) -> None:
    network = document.data.get("network")
    if not isinstance(network, dict):
        return
    given = {name: network.pop(name) for name in MapOptions.model_fields if name in network}
    options = _validated(document, MapOptions, given)
    tick_seconds = options.tick_seconds or tick_seconds
    if options.graphml:
        if clash := network.keys() & {"nodes", "edges", "directed"}:
            raise document.error(f"network.{min(clash)}: comes from `graphml`, so leave it out")
        network.update(_read_graphml(source.beside(options.graphml), tick_seconds, options.speed_kmh))
    for layout in (NODES, EDGES):
        if isinstance(name := network.get(layout.name), str):
            rows = read_table(source.beside(name), [layout.ignoring(options.ignore_columns)]).whole()
            if layout is EDGES and _time_edges(rows, tick_seconds, options.speed_kmh):
                network.update({"streets": True, "directed": network.get("directed", True)})
            network[layout.name], document.parts[f"network.{layout.name}"] = [row.data for row in rows], rows
    if options.speed_kmh and "edges" not in network:
        network.setdefault("speed", options.speed_kmh * 1000 * tick_seconds / 3600)
    if options.crs or options.stores or options.named_stores:
        document.data["network"] = _amended(document, _validated(document, Network, network), options)


def _validated(document: Record, model: type[Target], fields: dict[str, Any]) -> Target:
    try:
        return model.model_validate(fields)
    except ValidationError as error:
        raise document.error("\n".join(f"network.{line}" for line in describe_faults(error))) from None


def _read_graphml(source: InputFile, tick_seconds: float, top_kmh: float | None) -> dict[str, Any]:
    import networkx as nx

    content = source.content
    try:
        return describe_graph(
            nx.read_graphml(io.BytesIO(content.lstrip()), force_multigraph=True), (), tick_seconds, top_kmh
        )
    except Exception as fault:  # networkx passes on whatever the XML parser or a conversion raises
        raise fail(source.name, getattr(fault, "position", [None])[0], f"not a usable GraphML map: {fault}") from None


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


def _amended(document: Record, network: Network, options: MapOptions) -> Network:
    """With degrees from its `crs`, and with its stores. The edges are not validated again."""
    try:
        if options.crs:
            network = network.model_copy(update={"nodes": _with_degrees(network.nodes, options.crs)})
        map_index = index_of(network)
        stores = {snap(map_index, f"stores[{index}]", place) for index, place in enumerate(options.stores)}
    except ValueError as fault:
        raise document.error(f"network.{fault}") from None
    added = [
        Node(id=name, **map_index.located(name).model_dump()) for name in sorted(stores - map_index.numbers.keys())
    ]
    nodes = [node.model_copy(update={"kind": "store"}) if node.id in stores else node for node in network.nodes + added]
    network = network.model_copy(update={"nodes": nodes})
    try:
        return with_stores(network, options.named_stores) if options.named_stores else network
    except ValueError as fault:
        raise document.error(f"network.named_stores: {fault}") from None


def _with_degrees(nodes: list[Node], crs: str) -> list[Node]:
    import pyproj

    try:
        to_degrees = pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
    except pyproj.exceptions.CRSError:
        raise ValueError(f"crs: unknown coordinate system {crs!r}") from None
    no_plane = {"x": None, "y": None} if to_degrees.source_crs and to_degrees.source_crs.is_geographic else {}
    nodes, placed = list(nodes), [index for index, node in enumerate(nodes) if node.x is not None]
    longitudes, latitudes = to_degrees.transform([nodes[i].x for i in placed], [nodes[i].y for i in placed])
    for index, lon, lat in zip(placed, longitudes, latitudes, strict=True):
        if not (abs(lat) <= 90 and abs(lon) <= 180):
            raise ValueError(f"nodes[{index}].x: these coordinates are no place on Earth in {crs}")
        nodes[index] = nodes[index].model_copy(update={"lat": lat, "lon": lon, **no_plane})
    return nodes
