"""A large map as a server stores it and a worker holds it. As objects, the largest would take gigabytes.

Its JSON keeps only the stores and roadside nodes. All else is in `columns`: base 64 of a NumPy `.npz` file. There, the
arrays of a profile have its number in front of their names.
"""

import base64
import io
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
from pydantic import ConfigDict, Field
from pydantic_core import to_json

from lastleg.maps.coordinates import Floats
from lastleg.maps.network import TABLES, MapProfile, Network
from lastleg.maps.tables.arrays import EdgeColumns, Fields, NodeColumns, edge_columns, node_columns
from lastleg.maps.tables.leg_tables import LegTables

_OF_WAYS = {"edges", *TABLES}
BULK = {"nodes", "profiles", *_OF_WAYS}
_MOST_PLAIN_ITEMS = 2_000
_ENTRIES_AN_ITEM = 50  # of a matrix, that take as long to read as a node or an edge
_ITEMS_A_CHUNK = 10_000
_TEXTS = ("ids", "names")


class WayColumns(NamedTuple):
    """Of the map's own ways, or of a profile's."""

    edges: EdgeColumns | None
    legs: LegTables


@dataclass(frozen=True, eq=False)
class MapColumns:
    nodes: NodeColumns
    own: WayColumns
    profiles: dict[str, WayColumns]

    def with_tables_in(self, order: list[int]) -> Self:
        """With those rows and columns."""

        def reordered(ways: WayColumns) -> WayColumns:
            tables = {name: table[np.ix_(order, order)] for name, table in ways.legs.given.items()}
            return ways._replace(legs=LegTables(**tables))

        profiles = {name: reordered(ways) for name, ways in self.profiles.items()}
        return replace(self, own=reordered(self.own), profiles=profiles)


class CompactNetwork(Network):
    """Its own `nodes` and `edges` add to those in `columns`. Only `json_chunks` writes it out whole."""

    model_config = ConfigDict(arbitrary_types_allowed=True)
    columns: MapColumns = Field(exclude=True, repr=False)
    _IS_CHECKED: ClassVar[bool] = True

    def around(self, places: Iterable[str]) -> Self:
        return self

    def of_profile(self, name: str) -> Self | None:
        (edges, legs), variant = self.columns.profiles[name], super().of_profile(name)
        if variant is None and not legs.given:
            return None
        own = WayColumns(edges, legs if legs.matrix is not None else self.columns.own.legs._replace(**legs.given))
        return (variant or self).model_copy(update={"columns": MapColumns(self.columns.nodes, own, {}), "profiles": {}})


def is_large(network: Fields) -> bool:
    items = len(network.get("nodes") or ())
    for ways in (network, *_profiles_of(network).values()):
        entries = sum(len(ways.get(name) or ()) ** 2 for name in TABLES)
        items += len(ways.get("edges") or ()) + entries // _ENTRIES_AN_ITEM
    return not network.get("packed") and items > _MOST_PLAIN_ITEMS


def _columns_of(network: Fields) -> tuple[list[Fields], MapColumns]:
    """With the nodes that stay as they are. Nodes, edges and profiles may be models or their JSON."""
    nodes = [_fields(node) for node in network.get("nodes") or ()]
    columns = node_columns(nodes)
    numbers = dict(zip(columns.ids, range(len(nodes)), strict=True))
    listed: list[Fields] = [
        {name: value for name, value in node.items() if value is not None and value is not False}
        for node in nodes
        if node["kind"] == "store" or node.get("roadside")
    ]

    def ways_of(ways: Fields) -> WayColumns:
        edges = None if ways.get("edges") is None else edge_columns([_fields(edge) for edge in ways["edges"]], numbers)
        return WayColumns(edges, LegTables.of(ways))

    profiles = {name: ways_of(profile) for name, profile in _profiles_of(network).items()}
    return listed, MapColumns(columns, ways_of(network), profiles)


def _fields(item: Any) -> Fields:
    return item if isinstance(item, dict) else vars(item)


def _profiles_of(network: Fields) -> dict[str, Fields]:
    return {name: _fields(profile) for name, profile in network.get("profiles", {}).items()}


def _beyond_columns(ways: Fields) -> dict[str, Any]:
    return {name: value for name, value in ways.items() if name not in _OF_WAYS and value is not None}


def compact_fields(network: Network) -> dict[str, Any]:
    """To be stored in place of its `BULK`."""
    listed, columns = _columns_of(vars(network))
    arrays: dict[str, Any] = columns.nodes._asdict() | _way_arrays(columns.own)
    for texts in _TEXTS:  # which have no control characters
        arrays[texts] = np.frombuffer("\n".join(arrays[texts]).encode(), np.uint8)
    for number, name in enumerate(sorted(columns.profiles)):
        arrays |= {f"{number}.{key}": array for key, array in _way_arrays(columns.profiles[name]).items()}
    np.savez_compressed(file := io.BytesIO(), **arrays)
    profiles = {name: _beyond_columns(profile) for name, profile in _profiles_of(vars(network)).items()}
    fields = {"nodes": listed, "columns": base64.b64encode(file.getbuffer()).decode()}
    return fields | ({"profiles": profiles} if profiles else {})


def _way_arrays(ways: WayColumns) -> dict[str, Any]:
    arrays: dict[str, Any] = ways.edges._asdict() if ways.edges else {}
    for name, table in ways.legs.given.items():
        entries = np.where(np.isinf(table), -1, table)
        arrays[name] = entries if (entries % 1).any() else entries.astype(np.min_scalar_type(-int(entries.max()) - 1))
    return arrays


def stored_network(network: dict[str, Any]) -> Network | dict[str, Any]:
    """From stored JSON. A large map with no `columns` is made compact here. A small one is left to be validated."""
    if "columns" in network:
        listed, columns = network["nodes"], _read_columns(network["columns"], network.get("profiles", {}))
    elif is_large(network):
        listed, columns = _columns_of(network)
    else:
        return network
    profiles: dict[str, Fields] = {
        name: _beyond_columns(profile) | {"edges": columns.profiles[name].edges and []}
        for name, profile in _profiles_of(network).items()
    }
    bulk = {"nodes": listed, "edges": columns.own.edges and [], "profiles": profiles, "columns": columns}
    return CompactNetwork.model_validate(network | dict.fromkeys(TABLES) | bulk)


def _read_columns(text: str, profiles: Iterable[str]) -> MapColumns:
    try:
        with np.load(io.BytesIO(base64.b64decode(text, validate=True))) as file:
            arrays: dict[str, Any] = dict(file)
        arrays |= {texts: arrays[texts].tobytes().decode().split("\n") for texts in _TEXTS}
        nodes = NodeColumns(*(arrays[name] for name in NodeColumns._fields))
        others = {name: _read_ways(arrays, f"{number}.") for number, name in enumerate(sorted(profiles))}
        return MapColumns(nodes, _read_ways(arrays, ""), others)
    except (ValueError, KeyError, EOFError, zipfile.BadZipFile, zlib.error) as fault:
        raise ValueError(f"network: its stored form is damaged: {fault}") from None


def _read_ways(arrays: Mapping[str, Any], prefix: str) -> WayColumns:
    edges = EdgeColumns(*(arrays[prefix + name] for name in EdgeColumns._fields)) if f"{prefix}ends" in arrays else None
    tables = (arrays.get(prefix + name) for name in TABLES)
    return WayColumns(edges, LegTables(*(None if t is None else np.where(t < 0, np.inf, t) for t in tables)))


def json_chunks(network: Network) -> Iterator[bytes]:
    """The JSON of any map, as it was given."""
    if not isinstance(network, CompactNetwork):
        yield network.model_dump_json().encode()
        return
    columns = network.columns
    yield network.model_dump_json(exclude=BULK).encode()[:-1] + b","
    yield from _list_field("nodes", _nodes_as_fields(network))
    for field in _way_fields(network, columns.own, columns.nodes.ids):
        yield from chain([b","], field)
    for number, (name, profile) in enumerate(network.profiles.items()):
        start = profile.model_dump_json(exclude=_OF_WAYS).encode()[:-1]
        yield (b"," if number else b',"profiles":{') + to_json(name) + b":" + start
        for count, field in enumerate(_way_fields(profile, columns.profiles[name], columns.nodes.ids)):
            yield from chain([b"," * (count > 0 or start != b"{")], field)
        yield b"}"
    yield b"}}" if network.profiles else b"}"


def _way_fields(given: Network | MapProfile, ways: WayColumns, ids: list[str]) -> Iterator[Iterator[bytes]]:
    if ways.edges:
        yield _list_field("edges", ways.edges.as_fields(ids, _ITEMS_A_CHUNK), given.edges or [])
    for name, table in ways.legs.given.items():
        yield _list_field(name, _rows(table, int if name == "matrix" else float))


def _rows(table: Floats, kind: type) -> Iterator[list[Any]]:
    for row in table:
        yield [[None if entry < 0 else entry for entry in np.where(np.isinf(row), -1, row).astype(kind).tolist()]]


def _nodes_as_fields(network: CompactNetwork) -> Iterator[list[Any]]:
    nodes, listed = network.columns.nodes, {node.id: node for node in network.nodes}
    for first in range(0, len(nodes.ids), _ITEMS_A_CHUNK):
        yield [
            listed.pop(name, None) or nodes.fields(number)
            for number, name in enumerate(nodes.ids[first : first + _ITEMS_A_CHUNK], first)
        ]
    yield list(listed.values())


def _list_field(name: str, chunks: Iterable[list[Any]], *more: list[Any]) -> Iterator[bytes]:
    yield f'"{name}":['.encode()
    for number, chunk in enumerate(filter(None, chain(chunks, more))):
        yield b"," * bool(number) + to_json(chunk)[1:-1]
    yield b"]"
