"""Scoped tokens. One is good if it bears its zone's signature and is still listed, so it can be withdrawn."""

import hashlib
import secrets
from datetime import UTC, datetime, timedelta

from itsdangerous import BadData, URLSafeSerializer

from lastleg.errors import InputError
from lastleg.model.access import Grant, Token, TokenRequest
from lastleg.storage.keys import token_keys
from lastleg.storage.redis.connections import ReplicasBehindError
from lastleg.storage.redis.server import Server
from lastleg.storage.zones.register import require_zone, zone_generations
from lastleg.validation import limits

PREFIX = "lastleg_"  # by which a log, or a scanner for secrets, can tell one
_SECRET = "secret"
_USUAL_ORDER_HOURS = 24
_PAGES = {"zone": "/", "read": "/", "vehicle": "/driver", "order": "/track"}


def _signer(secret: bytes) -> URLSafeSerializer:
    return URLSafeSerializer(secret, salt="lastleg token", signer_kwargs={"digest_method": hashlib.sha256})


def issue_token(server: Server, request: TokenRequest) -> Token:
    if request.zone is not None:
        require_zone(server, request.zone)
    hours = request.hours or (_USUAL_ORDER_HOURS if request.scope == "order" else None)
    now = datetime.now(UTC)
    grant = Grant(
        **request.model_dump(exclude={"hours"}),
        id=secrets.token_hex(6),
        expires=None if hours is None else now + timedelta(hours=hours),
    )
    expires = "" if grant.expires is None else grant.expires.timestamp()
    arguments = (grant.id, grant.model_dump_json(), expires, now.timestamp(), secrets.token_hex(32), limits.TOKENS)
    try:
        with server.replicated():
            if (secret := server.run("issue_token", token_keys(request.zone), *arguments)) is None:
                raise InputError(f"{limits.TOKENS:,} tokens are in force, which is the limit; withdraw some")
    except ReplicasBehindError:
        _forget(server, grant)  # nobody is given it
        raise
    token = PREFIX + _signer(secret).dumps([request.zone, grant.id])
    # Browsers send a link's fragment to no server, so it reaches no proxy's log.
    return Token(**dict(grant), token=token, link=f"{_PAGES[grant.scope]}#{token}")


def grant_of(server: Server, token: str) -> Grant | None:
    """None if it is forged, withdrawn or expired."""
    signed = token.removeprefix(PREFIX)
    try:
        match _signer(b"").loads_unsafe(signed)[1] if len(signed) < limits.TOKEN_CHARACTERS else None:
            case [str() | None as zone, str(name)] if name != _SECRET:
                secret, text = server.redis.hmget(token_keys(zone)[0], _SECRET, name)
            case _:
                return None
        if secret is None or text is None:
            return None
        _signer(secret).loads(signed)
    except (BadData, UnicodeError):
        return None
    grant = Grant.model_validate_json(text)
    return grant if _is_in_force(grant) else None


def _is_in_force(grant: Grant) -> bool:
    return grant.expires is None or grant.expires > datetime.now(UTC)


def list_tokens(server: Server, zone: str | None = None) -> list[Grant]:
    """Those of one zone, or all."""
    found = (pair for name in _zones(server, zone) for pair in server.redis.hscan_iter(token_keys(name)[0], count=1000))
    grants = {name: Grant.model_validate_json(text) for name, text in found if name != _SECRET.encode()}
    return sorted(
        filter(_is_in_force, grants.values()), key=lambda g: (g.zone or "", g.scope, g.vehicle or g.order or "")
    )


def find_token(server: Server, token_id: str, zone: str | None = None) -> Grant:
    for name in _zones(server, zone) if token_id != _SECRET else []:
        if text := server.redis.hget(token_keys(name)[0], token_id):
            return Grant.model_validate_json(text)
    # What was given is not repeated, in case it is the token itself.
    raise InputError("no token has that id; it may have expired, or been withdrawn already")


def withdraw_token(server: Server, grant: Grant) -> None:
    with server.replicated():
        _forget(server, grant)


def _forget(server: Server, grant: Grant) -> None:
    grants, expiries = token_keys(grant.zone)
    server.redis.hdel(grants, grant.id)
    server.redis.zrem(expiries, grant.id)


def _zones(server: Server, zone: str | None) -> list[str | None]:
    if zone is None:
        return [None, *zone_generations(server)]
    require_zone(server, zone)
    return [zone]
