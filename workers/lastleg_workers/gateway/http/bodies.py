"""JSON bodies of a bounded size."""

from collections.abc import Awaitable, Callable, Mapping
from typing import Any

from fastapi import HTTPException, Request
from pydantic import TypeAdapter
from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue
from pydantic_core import core_schema, from_json
from starlette.requests import ClientDisconnect

from lastleg.validation.faults import Target, validated

_SMALL_BYTES = 10_000


async def read_body(request: Request, most_bytes: int) -> bytearray:
    if request.headers.get("content-type", "").partition(";")[0].strip().lower() != "application/json":
        raise HTTPException(415, "send the body with `Content-Type: application/json`")
    body = bytearray()
    try:
        async for chunk in request.stream():
            body += chunk
            if len(body) > most_bytes:
                raise HTTPException(413, f"the body is over the limit of {most_bytes:,} bytes")
    except ClientDisconnect:  # phones lose their signal all day
        raise HTTPException(400, "the body was cut off") from None
    return body


def parsed(body: bytearray) -> Any:
    try:
        return from_json(body)
    except ValueError as fault:
        raise HTTPException(400, f"not JSON: {fault}") from None


def small_body(model: type[Target]) -> Callable[[Request], Awaitable[Target]]:
    async def read(request: Request) -> Target:
        return validated(model, parsed(await read_body(request, _SMALL_BYTES)))

    return read


class _AsItIsRead(GenerateJsonSchema):
    """A request may give a number for an id, and a time with no offset, which JSON Schema's `date-time` must have."""

    def str_schema(self, schema: core_schema.StringSchema) -> JsonSchemaValue:
        return super().str_schema(schema) | {"type": ["string", "number"]}

    def datetime_schema(self, schema: core_schema.DatetimeSchema) -> JsonSchemaValue:
        return {"type": "string", "description": "An ISO 8601 time. With no offset, it is in the zone's time zone."}


def input_schema(kind: Any) -> dict[str, Any]:
    return TypeAdapter(kind).json_schema(ref_template="#/components/schemas/{model}", schema_generator=_AsItIsRead)


def json_body(schema: dict[str, Any], examples: Mapping[str, Any]) -> dict[str, Any]:
    """For the docs of a route that reads its body itself."""
    content = {"schema": schema, "examples": {name: {"value": value} for name, value in examples.items()}}
    return {"requestBody": {"required": True, "content": {"application/json": content}}}
