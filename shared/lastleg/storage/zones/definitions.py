"""A zone's definition as stored text, in the present format and from every earlier one."""

import json
import math
from collections.abc import Iterator
from typing import Any

from pydantic_core import to_json

from lastleg import maps
from lastleg.maps import AT_NODES_ONLY, Network
from lastleg.model.policy import Policy, means_the_same
from lastleg.model.zone import Zone


def dump_definition(zone: Zone) -> str:
    if not maps.is_large(vars(zone.network)):
        return zone.model_dump_json()
    data = zone.model_dump(mode="json", exclude={"network": maps.BULK})
    data["network"] |= maps.compact_fields(zone.network)
    return to_json(data).decode()


def load_definition(text: bytes | str) -> Zone:
    """One with no `stop_spacing` has only the map's own nodes on its routes, and its followers may rely on that."""
    data = json.loads(text, object_hook=lambda fields: fields)  # with a hook, other threads get turns
    data["network"].setdefault("stop_spacing", AT_NODES_ONLY)
    data["network"] = maps.stored_network(data["network"])
    return Zone.model_validate(data)


def definition_as_given(zone: Zone) -> Iterator[bytes]:
    """Its JSON, a piece at a time."""
    yield zone.model_dump_json(exclude={"network"}).encode()[:-1] + b',"network":'
    yield from maps.json_chunks(zone.network)
    yield b"}"


def is_same_definition(zone: Zone, ours: dict[str, Any], theirs: dict[str, Any]) -> bool:
    """`ours` is that zone as it would be stored. `theirs` may be the same words in another format."""
    if ours["network"].get("columns") != theirs["network"].get("columns"):  # one map may be stored in two ways
        ours["network"] = zone.network.model_dump(mode="json")
        if "columns" in theirs["network"]:
            stored = Network.model_validate(maps.stored_network(theirs["network"]))
            theirs["network"] = json.loads(b"".join(maps.json_chunks(stored)))
    if (
        zone.network.packed
        and "profiles" not in theirs["network"]
        and not any(ours["network"].get("profiles", {}).values())
    ):
        ours["network"].pop("profiles", None)  # an earlier release did not note whose roads it had read
    if "start" not in zone.clock.model_fields_set:
        ours["clock"]["start"] = theirs.get("clock", {}).get("start")
    if not means_the_same(zone.policy, Policy.model_validate(theirs["policy"])):
        return False
    if "stop_spacing" not in theirs["network"] and "stop_spacing" not in zone.network.model_fields_set:
        ours = _as_format_1_read_it(zone, ours, theirs)
    return ours == theirs | {"policy": ours["policy"]}


def _as_format_1_read_it(zone: Zone, ours: dict[str, Any], theirs: dict[str, Any]) -> dict[str, Any]:
    """Takes over from `theirs` just what may differ although the files are the same.

    That format holds less of them, has other times for some streets, and has each vehicle at a node.
    """
    old, network = theirs["network"], _without(ours["network"], "stop_spacing", "in_metres")
    if len(network["nodes"]) != len(old["nodes"]) or len(network.get("edges", [])) != len(old.get("edges", [])):
        return ours
    network["nodes"] = [
        _without(node, *(() if "lat" in before else ("lat", "lon")))
        for node, before in zip(network["nodes"], old["nodes"], strict=True)
    ]
    for number, before in enumerate(old.get("edges", [])):
        edge = network["edges"][number]
        was_guessed = "length" in edge or before["ticks"] == 1
        network["edges"][number] = _without(edge, "length", "shape") | (
            {"ticks": before["ticks"]} if was_guessed and zone.network.streets else {}
        )
    if not zone.network.streets:
        return ours | {"network": network}
    network = _without(network, "streets") | {name: old[name] for name in ("streets",) if name in old}
    vehicles = [
        vehicle | {"at": before["at"]} if _is_near(zone, vehicle["at"], before["at"]) else vehicle
        for vehicle, before in zip(ours["vehicles"], theirs["vehicles"], strict=False)
    ]
    return ours | {"network": network, "vehicles": vehicles + ours["vehicles"][len(vehicles) :]}


def _without(fields: dict[str, Any], *names: str) -> dict[str, Any]:
    return {name: value for name, value in fields.items() if name not in names}


def _is_near(zone: Zone, place: str, node: str) -> bool:
    map_index = maps.index_of(zone.network)
    if node not in map_index.numbers or place not in map_index.numbers:
        return node in map_index.numbers
    return math.dist(map_index.spot(place), map_index.spot(node)) <= 2 * zone.network.stop_spacing
