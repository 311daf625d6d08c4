"""Which routes each kind of scoped token opens. A route that is not listed here opens to the main token alone."""

from starlette.routing import compile_path

from lastleg.model.access import Grant

_EVERY_ZONE = "read, for every zone"
_READERS = {"zone", "read", _EVERY_ZONE}
_ROUTES = {
    "GET /access": {*_READERS, "vehicle", "order"},
    "GET /metrics": {_EVERY_ZONE},
    "GET /zones": _READERS,
    "GET /zones/{zone}": _READERS,
    "GET /zones/{zone}/routes": _READERS,
    "GET /zones/{zone}/updates": _READERS,
    "GET /zones/{zone}/orders": _READERS,
    "GET /zones/{zone}/orders.csv": _READERS,
    "GET /zones/{zone}/orders/{order:path}": {*_READERS, "order"},
    "GET /zones/{zone}/records/{order:path}": _READERS,
    "GET /zones/{zone}/vehicles": _READERS,
    "GET /zones/{zone}/vehicles/{vehicle:path}": {*_READERS, "vehicle"},
    "POST /zones/{zone}/events": {"zone", "vehicle"},
    "POST /zones/{zone}/stores": {"zone"},
    "GET /tokens": {"zone"},
    "POST /tokens": {"zone"},
    "DELETE /tokens/{token_id}": {"zone"},
    "GET /page/{zone}/map": _READERS,
    "GET /page/{zone}/scene": _READERS,
    "GET /page/{zone}/closed": _READERS,
    "GET /page/{zone}/driver/{vehicle:path}": {*_READERS, "vehicle"},
    "GET /page/{zone}/track/{order:path}": {*_READERS, "order"},
}
_RULES = [(route.split()[0], compile_path(route.split()[1])[0], scopes) for route, scopes in _ROUTES.items()]


def opens(grant: Grant, method: str, path: str) -> bool:
    """The zone, vehicle or order that the path names must be the token's own."""
    for allowed, pattern, scopes in _RULES:
        if method == allowed and (found := pattern.match(path)):
            own = {"zone": grant.zone, "vehicle": grant.vehicle, "order": grant.order}
            is_its_own = all(own.get(part) in (None, value) for part, value in found.groupdict().items())
            return is_its_own and (_EVERY_ZONE if grant.zone is None else grant.scope) in scopes
    return False
