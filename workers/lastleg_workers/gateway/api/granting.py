"""Issuing, listing and withdrawing scoped tokens."""

from typing import Annotated

from fastapi import APIRouter, Depends, HTTPException

from lastleg.errors import InputError
from lastleg.model.access import Grant, Token, TokenRequest
from lastleg.storage.admin import tokens
from lastleg_workers.gateway.api import examples
from lastleg_workers.gateway.http.bodies import input_schema, json_body, small_body
from lastleg_workers.gateway.http.dependencies import TheGrant, TheServer

router = APIRouter(tags=["tokens"])


def _may_manage(holder: Grant | None, other: Grant | TokenRequest) -> bool:
    """A zone's token could otherwise outlive its own withdrawal, through one that it has issued to itself."""
    return holder is None or (other.zone == holder.zone and other.scope in ("vehicle", "order"))


@router.get("/access")
def access(grant: TheGrant) -> Grant | None:
    """What the token of this request opens. Null for the main token."""
    return grant


@router.post("/tokens", status_code=201, openapi_extra=json_body(input_schema(TokenRequest), examples.TOKENS))
def issue(
    server: TheServer, grant: TheGrant, asked: Annotated[TokenRequest, Depends(small_body(TokenRequest))]
) -> Token:
    """The token is shown only in this answer."""
    if not _may_manage(grant, asked):
        raise HTTPException(403, "a zone's token may issue only tokens for that zone's vehicles and orders")
    return tokens.issue_token(server, asked)


@router.get("/tokens")
def in_force(
    server: TheServer, grant: TheGrant, zone: str | None = None, vehicle: str | None = None, order: str | None = None
) -> list[Grant]:
    found = tokens.list_tokens(server, grant.zone if grant else zone)
    wanted = (g for g in found if zone in (None, g.zone) and vehicle in (None, g.vehicle) and order in (None, g.order))
    return [other for other in wanted if _may_manage(grant, other)]


@router.delete("/tokens/{token_id}", status_code=204)
def withdraw(server: TheServer, grant: TheGrant, token_id: str) -> None:
    try:
        other = tokens.find_token(server, token_id, grant.zone if grant else None)
    except InputError as fault:
        raise HTTPException(404, str(fault)) from None
    if not _may_manage(grant, other):
        raise HTTPException(403, "a zone's token may withdraw only tokens for that zone's vehicles and orders")
    tokens.withdraw_token(server, other)
