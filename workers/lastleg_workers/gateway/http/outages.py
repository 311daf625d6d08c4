"""The answer to a request while Redis is away."""

import json

from fastapi import Response
from fastapi.responses import JSONResponse
from starlette.datastructures import Headers

EVENT_STREAM = "text/event-stream"
RETRY_SOON = "retry: 1000\n\n"


def error_event(detail: str) -> str:
    return f"event: error\ndata: {json.dumps({'detail': detail})}\n\n"


def unavailable(headers: Headers, path: str, detail: str) -> Response:
    """A browser's EventSource gives up for good at any status but 200, and comes back after a stream that ends."""
    if path.endswith("/updates") and EVENT_STREAM in headers.get("accept", ""):
        return Response(RETRY_SOON + error_event(detail), media_type=EVENT_STREAM)
    return JSONResponse({"detail": detail}, 503)
