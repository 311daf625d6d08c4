"""A zone's definition as stored text, in the present format and from every earlier one."""

import json
from typing import Any

from lastleg.maps import AT_NODES_ONLY
from lastleg.model.policy import Policy, means_the_same
from lastleg.model.zone import Zone


def load_definition(text: bytes | str) -> Zone:
    """In format 1 a route had only the map's own nodes, and its followers may rely on that."""
    data = json.loads(text)
    data["network"].setdefault("stop_spacing", AT_NODES_ONLY)
    return Zone.model_validate(data)


def is_same_definition(zone: Zone, ours: dict[str, Any], theirs: dict[str, Any]) -> bool:
    """`ours` is that zone as JSON. `theirs` may be what an earlier release made of the same words."""
    if "start" not in zone.clock.model_fields_set:
        ours["clock"]["start"] = theirs.get("clock", {}).get("start")
    if not means_the_same(zone.policy, Policy.model_validate(theirs["policy"])):
        return False
    if theirs["network"].get("stop_spacing", AT_NODES_ONLY) == AT_NODES_ONLY and ours != theirs:
        ours, theirs = _as_far_as_read_alike(ours, ours), _as_far_as_read_alike(theirs, ours)
    return ours == theirs | {"policy": ours["policy"]}


def _as_far_as_read_alike(definition: dict[str, Any], present: dict[str, Any]) -> dict[str, Any]:
    """Format 1 kept less of a street map's files, timed some of its streets wrongly, and put each address at a node."""
    network = {
        name: value for name, value in definition["network"].items() if name not in ("stop_spacing", "in_metres")
    }
    if not present["network"].get("streets"):
        return definition | {"network": network}
    nodes = [node for node in network["nodes"] if not node.get("roadside")]
    network |= {
        "nodes": [
            (node["id"], *(node.get(axis) for axis in (("x", "y") if "x" in node else ("lat", "lon"))))
            for node in nodes
        ],
        "stores": sum(node["kind"] == "store" for node in network["nodes"]),
        "edges": {(edge["source"], edge["target"]) for edge in network.get("edges", [])},
        "streets": True,
    }
    return definition | {"network": network, "vehicles": [vehicle | {"at": None} for vehicle in definition["vehicles"]]}
