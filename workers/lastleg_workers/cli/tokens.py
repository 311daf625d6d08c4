"""Commands for the gateway's scoped tokens."""

import sys
from typing import Annotated

import typer

from lastleg_workers.cli.options import AsJson, RedisUrl, connected, records_of

token_app = typer.Typer(
    no_args_is_help=True, help="Issue, list or withdraw scoped tokens and links.", rich_markup_mode=None
)
_USUAL_GATEWAY = "http://127.0.0.1:8750"
_Zone = Annotated[str | None, typer.Option("--zone", metavar="ID", help="The zone's id.")]


@token_app.command()
def issue(
    zone: _Zone = None,
    read_only: Annotated[bool, typer.Option("--read-only", help="With no --zone, it reads every zone.")] = False,
    vehicle: Annotated[str | None, typer.Option(metavar="ID", help="For this vehicle's driver.")] = None,
    order: Annotated[str | None, typer.Option(metavar="ID", help="For this order's customer.")] = None,
    name: Annotated[str | None, typer.Option(metavar="TEXT", help="Whose it is, for the list.")] = None,
    hours: Annotated[
        float | None, typer.Option(metavar="N", help="Until it expires: 24 for an order, else never.")
    ] = None,
    gateway: Annotated[
        str, typer.Option(metavar="URL", envvar="LASTLEG_PUBLIC_URL", help="Where its holder reaches the gateway.")
    ] = _USUAL_GATEWAY,
    as_json: AsJson = False,
    redis_url: RedisUrl = None,
) -> None:
    """Make a token and its link. With just --zone, it opens that zone's console."""
    from lastleg.errors import InputError
    from lastleg.model.access import TokenRequest
    from lastleg.storage.admin.tokens import issue_token
    from lastleg.validation.faults import validated

    scopes = [
        scope
        for scope, given in (("read", read_only), ("vehicle", vehicle), ("order", order))
        if given not in (None, False)
    ]
    if len(scopes) > 1:
        raise InputError("give only one of --read-only, --vehicle and --order")
    asked = {"scope": next(iter(scopes), "zone"), "zone": zone, "vehicle": vehicle, "order": order}
    with connected(redis_url) as server:
        token = issue_token(server, validated(TokenRequest, asked | {"name": name, "hours": hours}))
    if zone and (vehicle or order):
        with records_of(zone, redis_url) as records:
            if not (records.vehicle(vehicle) if vehicle else records.order(order or "")):
                print(f"note: the zone has no {token.scope} {vehicle or order!r} at present", file=sys.stderr)
    if as_json:
        print(token.model_dump_json())
    else:
        print(f"Link:  {gateway.rstrip('/')}{token.link}\nToken: {token.token}")
        if gateway == _USUAL_GATEWAY:
            print("If the gateway has another address, or is to be reached from elsewhere, give that with --gateway.")
        print(f"It is not shown again. To end it: lastleg token withdraw {token.id}")


@token_app.command("list")
def list_in_force(zone: _Zone = None, as_json: AsJson = False, redis_url: RedisUrl = None) -> None:
    """Show what each token in force opens."""
    from lastleg.storage.admin.tokens import list_tokens
    from lastleg_workers.cli.display import show_table

    with connected(redis_url) as server:
        grants = list_tokens(server, zone)
    if as_json:
        for grant in grants:
            print(grant.model_dump_json())
        return
    rows = [
        (
            g.id,
            g.scope,
            g.zone or "all",
            g.vehicle or g.order,
            g.name,
            f"{g.expires:%Y-%m-%d %H:%M %Z}" if g.expires else "never",
        )
        for g in grants
    ]
    show_table(["Id", "Scope", "Zone", "For", "Name", "Expires"], rows)


@token_app.command()
def withdraw(token_id: Annotated[str, typer.Argument(metavar="ID")], redis_url: RedisUrl = None) -> None:
    """End a token and its link at once."""
    from lastleg.storage.admin.tokens import find_token, withdraw_token

    with connected(redis_url) as server:
        withdraw_token(server, find_token(server, token_id))
    print("Withdrawn.")
