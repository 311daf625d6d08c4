"""Where the gateway listens, and on what terms."""

import ipaddress
import os
import socket
from dataclasses import dataclass, field

from lastleg.errors import InputError
from lastleg_workers.gateway.http.tiles import configured_tiles

USUAL_PORT = 8750
TOKEN_VARIABLE = "LASTLEG_TOKEN"
_SHORTEST_TOKEN = 16


def is_loopback(host: str) -> bool:
    try:
        return host == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False


@dataclass(frozen=True)
class Address:
    host: str
    port: int
    token: str | None = field(repr=False)

    @property
    def _reached_at(self) -> str:
        return {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(self.host, self.host)

    @property
    def url(self) -> str:
        return f"http://{f'[{self._reached_at}]' if ':' in self.host else self._reached_at}:{self.port}"

    def is_listening(self) -> bool:
        try:
            socket.create_connection((self._reached_at, self.port), timeout=1).close()
        except OSError:
            return False
        return True


def choose_address(host: str, port: int | None, may_be_open: bool = False) -> Address:
    """The token comes from the environment, since anyone may read a command line."""
    token = os.environ.get(TOKEN_VARIABLE) or None
    if token is None and not is_loopback(host) and not may_be_open:
        raise InputError(f"--host: {host} can be reached from other machines, so set a token in {TOKEN_VARIABLE}")
    if token is not None and len(token) < _SHORTEST_TOKEN:
        raise InputError(f"{TOKEN_VARIABLE}: must have at least {_SHORTEST_TOKEN} characters")
    configured_tiles()  # so that `lastleg up` names a fault in them, and not just a gateway that stopped
    for wanted in [port] if port else [USUAL_PORT, 0]:
        try:
            with socket.create_server(
                (host, wanted), family=socket.AF_INET6 if ":" in host else socket.AF_INET
            ) as probe:
                return Address(host, probe.getsockname()[1], token)
        except OSError as fault:
            cause = fault.strerror
    raise InputError(f"--port: cannot listen on {host}: {cause}")
