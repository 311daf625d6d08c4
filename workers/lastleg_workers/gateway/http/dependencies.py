"""What the gateway's routes are given."""

from typing import Annotated

from fastapi import Depends, HTTPException, Request

from lastleg.errors import InputError
from lastleg.model.access import Grant
from lastleg.storage.redis.server import Server
from lastleg.storage.state.history import ZoneRecords
from lastleg.storage.zones.register import StoredZone


def _server(request: Request) -> Server:
    server: Server = request.app.state.server
    return server


def stored_zone(zone: str, request: Request) -> StoredZone:
    try:
        stored: StoredZone = request.app.state.zones[zone]
    except InputError as fault:
        raise HTTPException(404, str(fault)) from None
    return stored


def _records(stored: Annotated[StoredZone, Depends(stored_zone)], request: Request) -> ZoneRecords:
    return ZoneRecords(request.app.state.server, request.app.state.snapshots[stored])


async def _grant(request: Request) -> Grant | None:
    grant: Grant | None = request.state.grant
    return grant


TheGrant = Annotated[Grant | None, Depends(_grant)]
"""None for the main token."""
TheRecords = Annotated[ZoneRecords, Depends(_records)]
TheServer = Annotated[Server, Depends(_server)]
TheZone = Annotated[StoredZone, Depends(stored_zone)]
