"""What the gateway's routes are given."""

from typing import Annotated

from fastapi import Depends, HTTPException, Request

from lastleg.errors import InputError
from lastleg.storage.server import Server
from lastleg.storage.zones import StoredZone


def _server(request: Request) -> Server:
    server: Server = request.app.state.server
    return server


def _zone(zone: str, request: Request) -> StoredZone:
    try:
        stored: StoredZone = request.app.state.zones[zone]
    except InputError as fault:
        raise HTTPException(404, str(fault)) from None
    return stored


TheServer = Annotated[Server, Depends(_server)]
TheZone = Annotated[StoredZone, Depends(_zone)]
