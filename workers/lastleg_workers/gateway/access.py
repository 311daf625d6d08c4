"""Decides who may use the gateway, before any route sees the request."""

import hmac
from urllib.parse import urlsplit

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from lastleg_workers.gateway.address import is_loopback

# These hold no data of any zone.
_OPEN_PATHS = ("/", "/health", "/docs", "/openapi.json")
_OPEN_FOLDERS = ("/static/", "/views/", "/static-offline-docs/")
_PAGES = ("/", "/docs")


class AccessControl:
    def __init__(self, app: ASGIApp, token: str | None) -> None:
        self._app, self._token = app, token

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                headers.update(
                    {"X-Content-Type-Options": "nosniff", "X-Frame-Options": "DENY", "Cache-Control": "no-cache"}
                )
                if scope["path"] != "/docs":  # which needs a script of its own in the page
                    headers["Content-Security-Policy"] = "default-src 'self'; img-src 'self' data:"
            await send(message)

        refusal = self._refusal(scope) if scope["type"] == "http" else None
        if refusal is None:
            await self._app(scope, receive, send_guarded)
            return
        status, reason = refusal
        challenge = {"WWW-Authenticate": "Bearer"} if status == 401 else None
        await JSONResponse({"detail": reason}, status, challenge)(scope, receive, send_guarded)

    def _refusal(self, scope: Scope) -> tuple[int, str] | None:
        headers, path = Headers(scope=scope), scope["path"]
        host, origin = headers.get("host", ""), headers.get("origin")
        # A foreign name that resolves to this machine would make a foreign page count as our own.
        if self._token is None and not is_loopback(_host_name(host)):
            return 403, "without a token, the gateway answers only to localhost"
        follows_a_link = path in _PAGES and headers.get("sec-fetch-dest") == "document"
        from_elsewhere = headers.get("sec-fetch-site") in ("cross-site", "same-site") and not follows_a_link
        if from_elsewhere or (origin is not None and origin.partition("://")[2] != host):
            return 403, "pages from other sites may not use the gateway"
        if self._token is None or path in _OPEN_PATHS or path.startswith(_OPEN_FOLDERS):
            return None
        scheme, _, given = headers.get("authorization", "").partition(" ")
        if scheme.lower() == "bearer" and hmac.compare_digest(given.encode("latin-1"), self._token.encode()):
            return None
        return 401, "send the token as `Authorization: Bearer ...`"


def _host_name(host: str) -> str:
    try:
        return urlsplit(f"//{host}").hostname or ""
    except ValueError:
        return ""
