"""A large map as a server stores it and a worker holds it. As objects, the largest would take gigabytes.

Its JSON keeps only the stores and roadside nodes. All else is in `columns`: base 64 of a NumPy `.npz` file.
"""

import base64
import io
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain
from typing import Any, ClassVar, Self

import numpy as np
from pydantic import ConfigDict, Field
from pydantic_core import to_json

from lastleg.maps.coordinates import Floats
from lastleg.maps.network import Network
from lastleg.maps.tables.arrays import EdgeColumns, Fields, NodeColumns, edge_columns, node_columns
from lastleg.maps.tables.leg_tables import as_array

BULK = {"nodes", "edges", "matrix"}
_MOST_PLAIN_ITEMS = 2_000
_ENTRIES_AN_ITEM = 50  # of a matrix, that take as long to read as a node or an edge
_ITEMS_A_CHUNK = 10_000
_TEXTS = ("ids", "names")


@dataclass(frozen=True, eq=False)
class MapColumns:
    nodes: NodeColumns
    edges: EdgeColumns | None
    matrix: Floats | None
    """Infinite where there is no way."""


class CompactNetwork(Network):
    """Its own `nodes` and `edges` add to those in `columns`. Only `json_chunks` writes it out whole."""

    model_config = ConfigDict(arbitrary_types_allowed=True)
    columns: MapColumns = Field(exclude=True, repr=False)
    _IS_CHECKED: ClassVar[bool] = True

    def around(self, places: Iterable[str]) -> Self:
        return self


def is_large(network: Fields) -> bool:
    nodes, edges, matrix = (len(network.get(name) or ()) for name in ("nodes", "edges", "matrix"))
    return not network.get("packed") and nodes + edges + matrix**2 // _ENTRIES_AN_ITEM > _MOST_PLAIN_ITEMS


def _columns_of(network: Fields) -> tuple[list[Fields], MapColumns]:
    """With the nodes that stay as they are. Nodes and edges may be models or their JSON."""
    nodes, edges = ([_fields(item) for item in network.get(name) or ()] for name in ("nodes", "edges"))
    columns = node_columns(nodes)
    numbers = dict(zip(columns.ids, range(len(nodes)), strict=True))
    listed: list[Fields] = [
        {name: value for name, value in node.items() if value is not None and value is not False}
        for node in nodes
        if node["kind"] == "store" or node.get("roadside")
    ]
    return listed, MapColumns(
        columns,
        None if network.get("edges") is None else edge_columns(edges, numbers),
        None if network.get("matrix") is None else as_array(network["matrix"]),
    )


def _fields(item: Any) -> Fields:
    return item if isinstance(item, dict) else vars(item)


def compact_fields(network: Network) -> dict[str, Any]:
    """To be stored in place of its `BULK`."""
    listed, columns = _columns_of(vars(network))
    arrays: dict[str, Any] = columns.nodes._asdict() | (columns.edges._asdict() if columns.edges else {})
    for texts in _TEXTS:  # which have no control characters
        arrays[texts] = np.frombuffer("\n".join(arrays[texts]).encode(), np.uint8)
    if columns.matrix is not None:
        entries = np.where(np.isinf(columns.matrix), -1, columns.matrix)
        arrays["matrix"] = entries.astype(np.min_scalar_type(-int(entries.max()) - 1))
    np.savez_compressed(file := io.BytesIO(), **arrays)
    return {"nodes": listed, "columns": base64.b64encode(file.getbuffer()).decode()}


def stored_network(network: dict[str, Any]) -> Network | dict[str, Any]:
    """From stored JSON. A large map with no `columns` is made compact here. A small one is left to be validated."""
    if "columns" in network:
        listed, columns = network["nodes"], _read_columns(network["columns"])
    elif is_large(network):
        listed, columns = _columns_of(network)
    else:
        return network
    bulk = {"nodes": listed, "edges": columns.edges and [], "matrix": None, "columns": columns}
    return CompactNetwork.model_validate(network | bulk)


def _read_columns(text: str) -> MapColumns:
    try:
        with np.load(io.BytesIO(base64.b64decode(text, validate=True))) as file:
            arrays: dict[str, Any] = dict(file)
        arrays |= {texts: arrays[texts].tobytes().decode().split("\n") for texts in _TEXTS}
        nodes = NodeColumns(*(arrays[name] for name in NodeColumns._fields))
        edges = EdgeColumns(*(arrays[name] for name in EdgeColumns._fields)) if "ends" in arrays else None
    except (ValueError, KeyError, EOFError, zipfile.BadZipFile, zlib.error) as fault:
        raise ValueError(f"network: its stored form is damaged: {fault}") from None
    matrix = arrays.get("matrix")
    return MapColumns(nodes, edges, None if matrix is None else np.where(matrix < 0, np.inf, matrix))


def json_chunks(network: Network) -> Iterator[bytes]:
    """The JSON of any map, as it was given."""
    if not isinstance(network, CompactNetwork):
        yield network.model_dump_json().encode()
        return
    nodes, edges, matrix = network.columns.nodes, network.columns.edges, network.columns.matrix
    yield network.model_dump_json(exclude=BULK).encode()[:-1]
    yield from _list_field("nodes", _nodes_as_fields(network))
    if edges:
        yield from _list_field("edges", edges.as_fields(nodes.ids, _ITEMS_A_CHUNK), network.edges or [])
    if matrix is not None:
        rows = (np.where(np.isinf(row), -1, row).astype(int).tolist() for row in matrix)
        yield from _list_field("matrix", ([[None if ticks < 0 else ticks for ticks in row]] for row in rows))
    yield b"}"


def _nodes_as_fields(network: CompactNetwork) -> Iterator[list[Any]]:
    nodes, listed = network.columns.nodes, {node.id: node for node in network.nodes}
    for first in range(0, len(nodes.ids), _ITEMS_A_CHUNK):
        yield [
            listed.pop(name, None) or nodes.fields(number)
            for number, name in enumerate(nodes.ids[first : first + _ITEMS_A_CHUNK], first)
        ]
    yield list(listed.values())


def _list_field(name: str, chunks: Iterable[list[Any]], *more: list[Any]) -> Iterator[bytes]:
    yield f',"{name}":['.encode()
    for number, chunk in enumerate(filter(None, chain(chunks, more))):
        yield b"," * bool(number) + to_json(chunk)[1:-1]
    yield b"]"
