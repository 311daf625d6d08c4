"""Commands for the gateway's scoped tokens."""

from typing import Annotated

import typer

import lastleg
from lastleg.errors import InputError
from lastleg_workers.cli.options import AsJson, RedisUrl, records_of
from lastleg_workers.cli.terminal import say_aside, show_table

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
    from lastleg.model.access import Scope

    scopes: dict[Scope, object] = {"read": read_only or None, "vehicle": vehicle, "order": order}
    given = [scope for scope, value in scopes.items() if value is not None] or ["zone"]
    if len(given) > 1:
        raise InputError("give only one of --read-only, --vehicle and --order")
    with lastleg.Client(redis_url) as client:
        token = client.issue_token(given[0], zone, vehicle=vehicle, order=order, name=name, hours=hours)
    if zone and (vehicle or order):
        with records_of(zone, redis_url) as records:
            if not (records.vehicle(vehicle) if vehicle else records.order(order or "")):
                say_aside(f"the zone has no {token.scope} {vehicle or order!r} at present", "note: ")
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

    with lastleg.Client(redis_url) as client:
        grants = client.list_tokens(zone)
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

    with lastleg.Client(redis_url) as client:
        client.withdraw_token(token_id)
    print("Withdrawn.")
