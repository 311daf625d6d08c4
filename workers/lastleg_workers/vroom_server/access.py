"""Who may use the server."""

import hmac

from fastapi import HTTPException, Request

from lastleg_workers.gateway.auth.access import bearer_token
from lastleg_workers.gateway.auth.sites import names_only_loopback


def admit(request: Request, key: str | None) -> None:
    """With no key, any page that a browser on this machine shows could otherwise use it."""
    if key is None:
        if not names_only_loopback(request.headers):
            raise HTTPException(403, "without a key, the server answers only to localhost and its pages")
        return
    offered = bearer_token(request.headers).encode("latin-1"), request.query_params.get("api_key", "").encode()
    if not any(hmac.compare_digest(given, key.encode()) for given in offered):
        cause = "send the key as `Authorization: Bearer ...`, or as `?api_key=...`"
        raise HTTPException(401, cause, {"WWW-Authenticate": "Bearer"})
