"""Which server to use when none is named: the one of a running `lastleg up`."""

import os
import socket
from pathlib import Path

from platformdirs import user_state_path

from lastleg.errors import ServerError

URL_VARIABLE = "LASTLEG_REDIS_URL"


def home() -> Path:
    return Path(os.environ.get("LASTLEG_HOME") or user_state_path("lastleg"))


def notice_for(socket_path: Path) -> Path:
    """The file by which an `up` makes its socket known."""
    return home() / "running" / socket_path.stem


def is_listening(socket_path: Path) -> bool:
    with socket.socket(socket.AF_UNIX) as probe:
        return probe.connect_ex(str(socket_path)) == 0


def find_server(url: str | None = None) -> str:
    """The URL given, or the one in the environment, or that of the latest `up` that is still running."""
    if url := url or os.environ.get(URL_VARIABLE):
        return url
    for notice in sorted((home() / "running").glob("*"), key=lambda path: -path.stat().st_mtime):
        if is_listening(socket_path := Path(notice.read_text())):
            return f"unix://{socket_path}"
    raise ServerError(f"no server: start one with `lastleg up`, or name one with --redis-url or {URL_VARIABLE}")
