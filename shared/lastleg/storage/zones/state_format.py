"""A zone's state as stored text, in the present format and from every earlier one."""

import json
from typing import Any

from lastleg.online.state.zone import ZoneState
from lastleg.storage.keys import FORMAT

_POSITION = ("at", "available_from", "arrived", "busy_until", "working_until", "loading", "head_start")


def dump_state(state: ZoneState) -> str:
    return state.model_dump_json(exclude_defaults=True)


def load_state(text: bytes | str, stored_format: bytes | str | None) -> ZoneState:
    """Format 1 did not note its number beside the state."""
    if (number := int(stored_format or 1)) == FORMAT:
        return ZoneState.model_validate_json(text)
    state = json.loads(text)
    for migrate in (_from_format_1, _from_format_2)[number - 1 :]:
        migrate(state)
    return ZoneState.model_validate(state)


def _from_format_1(state: dict[str, Any]) -> None:
    state["fleet"] = {name: _vehicle_from_format_1(old) for name, old in state.pop("runs").items()}
    state["addresses"] = state.pop("extra_stores")
    state["has_batteries"] = any("max_fuel" in tracked["vehicle"] for tracked in state["fleet"].values())
    for entry in [*state["orders"].values(), *state["cancelled"].values()]:
        entry["assignment"] = entry.pop("outlook", None)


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


def _from_format_2(state: dict[str, Any]) -> None:
    for tracked in [
        *state.get("fleet", {}).values(),
        *(gone["vehicle"] for gone in state.get("departed", {}).values()),
    ]:
        _split_vehicle(tracked)


def _split_vehicle(tracked: dict[str, Any]) -> None:
    """Format 2 has one record, in which what is left of each limit stands in the limit's place."""
    spec, served = tracked.pop("vehicle"), tracked.pop("orders_served", 0)
    remaining = {"served": served, "carrying": spec.pop("carrying", []), "breaks": spec.get("breaks", [])}
    remaining["breaks_taken"] = tracked.pop("breaks_taken", [])
    if (tank := spec.get("max_fuel")) is not None:
        remaining["battery"] = spec.pop("fuel", tank), tank
        spec["max_fuel"] = (tracked.get("gauge") or {}).pop("tank", tank)
    if "max_orders" in spec:
        spec["max_orders"] += served
    tracked["profile"], spec["speed_factor"] = [spec.get("speed_factor", 1)], tracked.pop("own_speed_factor", 1)
    tracked["position"] = {field: spec.pop(field) for field in _POSITION if field in spec}
    tracked["spec"], tracked["remaining"] = spec, remaining
