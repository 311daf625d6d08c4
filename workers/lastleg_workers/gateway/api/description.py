"""Completes the OpenAPI document: FastAPI knows neither the bodies that routes read themselves, nor their refusals."""

import json
from typing import Any

from lastleg_workers.gateway.api.examples import PARAMETERS

INTRODUCTION = """The examples are for [a small zone](static/docs/zone.json). Save that as `zone.json`, and run
`lastleg zone create zone.json`. It takes the examples of events in the order in which they are listed. It is on an
event clock, so they take effect with `clock.advanced`."""
_TEXT = {"type": "string"}


def _with_detail(detail: dict[str, Any]) -> dict[str, Any]:
    return {"type": "object", "properties": {"detail": detail}, "required": ["detail"]}


def _reference(name: str) -> dict[str, str]:
    return {"$ref": f"#/components/schemas/{name}"}


_EVENT_FAULT = {
    "type": "object",
    "properties": {"index": {"type": "integer"}, "reason": _TEXT, "reason_code": _TEXT, "id": _TEXT},
    "required": ["index", "reason", "reason_code"],
}
_SCHEMAS = {
    "Refusal": _with_detail(_TEXT),
    "EventFaults": _with_detail({"type": "array", "items": _EVENT_FAULT}),
    "ProblemFaults": _with_detail({"type": "array", "items": _TEXT}),
    "VroomError": {
        "type": "object",
        "properties": {"code": {"type": "integer"}, "error": _TEXT},
        "required": ["code", "error"],
    },
}
_OWN_REFUSALS = {
    "/zones/{zone}/events": {
        "403": ("A driver's token may not send one of the events. None is published.", ["EventFaults", "Refusal"]),
        "422": (
            "An event has a fault, and none is published. Or `wait` has one.",
            ["EventFaults", "HTTPValidationError"],
        ),
    },
    "/solve": {
        "422": ("The problem or a parameter has faults.", ["ProblemFaults", "VroomError", "HTTPValidationError"])
    },
}


def complete(document: dict[str, Any], has_token: bool) -> None:
    schemas = document["components"]["schemas"]
    of_answers = set(schemas)
    schemas |= _SCHEMAS
    for path, methods in document["paths"].items():
        for operation in methods.values():
            for content in operation.get("requestBody", {}).get("content", {}).values():
                content["schema"] = _named_apart(content["schema"], of_answers)
                schemas |= content["schema"].pop("$defs", {})
            for parameter in operation.get("parameters", []):
                if parameter["in"] == "path" and parameter["name"] in PARAMETERS:
                    parameter["example"] = PARAMETERS[parameter["name"]]
            _add_refusals(path, operation)
    if has_token:
        document["components"]["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
        document["security"] = [{"token": []}]


def _named_apart(schema: dict[str, Any], taken: set[str]) -> dict[str, Any]:
    """An order in an answer has ticks and ids alone, and one in a request may have clock times and coordinates."""
    text = json.dumps(schema)
    for name in taken:
        text = text.replace(json.dumps(_reference(name)["$ref"]), json.dumps(_reference(f"{name}Input")["$ref"]))
    renamed: dict[str, Any] = json.loads(text)
    return renamed | {
        "$defs": {name + "Input" * (name in taken): part for name, part in renamed.get("$defs", {}).items()}
    }


def _add_refusals(path: str, operation: dict[str, Any]) -> None:
    refusals = {
        "4XX": ("The token does not open this, there is no such thing, or the request cannot be read.", ["Refusal"]),
        "5XX": ("Redis or a worker is away.", ["Refusal"]),
    }
    if "requestBody" in operation or any(parameter["in"] == "query" for parameter in operation.get("parameters", [])):
        refusals["422"] = "The request has a fault, which `detail` names.", ["Refusal", "HTTPValidationError"]
    responses = {status: response for status, response in operation["responses"].items() if status != "422"}
    for status, (meaning, names) in (refusals | _OWN_REFUSALS.get(path, {})).items():
        schema = {"anyOf": list(map(_reference, names))} if len(names) > 1 else _reference(names[0])
        responses.setdefault(status, {"description": meaning, "content": {"application/json": {"schema": schema}}})
    operation["responses"] = dict(sorted(responses.items()))
