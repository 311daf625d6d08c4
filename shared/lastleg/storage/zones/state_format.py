"""A zone's state as stored text, in the present format and from every earlier one."""

import json
import re
from typing import Any

from lastleg.model.reasons import UNCODED
from lastleg.model.records import OrderRecord
from lastleg.online.state.zone import ZoneState
from lastleg.storage.keys import FORMAT

_POSITION = ("at", "available_from", "arrived", "busy_until", "working_until", "loading", "head_start")
_CODES_BY_HAPPENING = {"failed": "not_handed_over", "declined": "declined", "updated": "changed"}
_CODES_BY_WORDING = {
    r"breaks its (\w+)": r"breach.\1",
    "does not reach its end$": "breach.end",
    "(a break that is not planned|takes a break late)$": "breach.breaks",
    "^not ready within the horizon": "later.not_ready",
    "^does not fit the horizon": "later.does_not_fit",
}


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
        tracked["breaches"] = [(_stored_code(text), text) for text in tracked.get("breaches", [])]
    for entry in [e for kind in ("orders", "cancelled", "assumed_delivered") for e in state.get(kind, {}).values()]:
        entry["timeline"] = [(*at, text, text and _stored_code(text, at[0])) for *at, text in entry.get("timeline", [])]
        if failure := entry.get("failure"):
            entry["failure"] = _stored_code(failure, "failed"), failure
        if (told := entry.get("assignment")) and "reason" in told:
            told["reason_code"] = _stored_code(told["reason"])


def load_record(text: bytes) -> OrderRecord:
    """One of the history, which keeps each in the format in which its order closed."""
    record = json.loads(text)
    for part in (record, *record["timeline"]):
        if "reason" in part and "reason_code" not in part:
            part["reason_code"] = _stored_code(part["reason"], part.get("what"))
    return OrderRecord.model_validate(record)


def _stored_code(text: str, what: str | None = None) -> str:
    """Those that the pages and the report go by. The wording is that of format 2, so it cannot change."""
    if what in _CODES_BY_HAPPENING:
        return _CODES_BY_HAPPENING[what]
    found = ((re.search(wording, text), code) for wording, code in _CODES_BY_WORDING.items())
    return next((match.expand(code) for match, code in found if match), UNCODED)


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
