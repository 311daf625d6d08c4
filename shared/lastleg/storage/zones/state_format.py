"""A zone's state as stored text, in the present format and from every earlier one."""

import json
from typing import Any

from lastleg.online.state.zone import ZoneState


def dump_state(state: ZoneState) -> str:
    return state.model_dump_json(exclude_defaults=True)


def load_state(text: bytes | str, stored_format: bytes | str | None) -> ZoneState:
    """Format 1 did not note its number beside the state."""
    if stored_format is None:
        return ZoneState.model_validate(_from_format_1(json.loads(text)))
    return ZoneState.model_validate_json(text)


def _from_format_1(state: dict[str, Any]) -> dict[str, Any]:
    state["fleet"] = {name: _vehicle_from_format_1(old) for name, old in state.pop("runs").items()}
    state["addresses"] = state.pop("extra_stores")
    state["has_batteries"] = any("max_fuel" in tracked["vehicle"] for tracked in state["fleet"].values())
    for entry in [*state["orders"].values(), *state["cancelled"].values()]:
        entry["assignment"] = entry.pop("outlook", None)
    return state


def _vehicle_from_format_1(old: dict[str, Any]) -> dict[str, Any]:
    """Its `silent` only meant overdue, which the next tick finds out again."""
    tracked = {field: value for field, value in old.items() if field not in ("heard", "silent", "gauge")}
    times = {
        f"{action['kind']} {action['order']}": action["time"] for visit in old["visits"] for action in visit["actions"]
    }
    if gauge := old.get("gauge"):
        drain = max(gauge["burnt"] / gauge["ticks"], 1) if gauge["ticks"] else 1
        tracked["gauge"] = {"tank": gauge["tank"], "drain": drain, "readings": [(0, gauge["time"], gauge["level"])]}
    return tracked | {"announced_times": times}
