"""JSON bodies of a bounded size."""

from typing import Any

from fastapi import HTTPException, Request
from pydantic_core import from_json


async def read_body(request: Request, most_bytes: int) -> bytearray:
    if request.headers.get("content-type", "").partition(";")[0].strip().lower() != "application/json":
        raise HTTPException(415, "send the body with `Content-Type: application/json`")
    body = bytearray()
    async for chunk in request.stream():
        body += chunk
        if len(body) > most_bytes:
            raise HTTPException(413, f"the body is over the limit of {most_bytes:,} bytes")
    return body


def parsed(body: bytearray) -> Any:
    try:
        return from_json(body)
    except ValueError as fault:
        raise HTTPException(400, f"not JSON: {fault}") from None
