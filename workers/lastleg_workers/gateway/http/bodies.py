"""JSON bodies of a bounded size."""

from collections.abc import Awaitable, Callable
from typing import Any

from fastapi import HTTPException, Request
from pydantic import BaseModel
from pydantic_core import from_json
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


def body_schema(model: type[BaseModel]) -> dict[str, Any]:
    """For the docs of a route that reads its body itself."""
    schema = model.model_json_schema(ref_template="#/components/schemas/{model}")
    schema.pop("$defs", None)
    return json_body(schema)


def json_body(schema: dict[str, Any]) -> dict[str, Any]:
    return {"requestBody": {"required": True, "content": {"application/json": {"schema": schema}}}}
