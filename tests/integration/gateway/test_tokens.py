import json
import re
from concurrent.futures import ThreadPoolExecutor

import pytest

import lastleg
from lastleg.storage.zones.register import delete_zone
from lastleg_workers.gateway import app
from support.builders import UNHURRIED, advanced, placed, zone_data
from support.couriers import did, pinned, said, seen
from support.processes.system import PATIENCE_SECONDS, eventually
from support.processes.web import MAIN_TOKEN, bearer, start_gateway

HOLDERS = {
    "Z": {"scope": "zone", "zone": "own"},
    "R": {"scope": "read", "zone": "own"},
    "A": {"scope": "read"},
    "V": {"scope": "vehicle", "zone": "own", "vehicle": "v1"},
    "O": {"scope": "order", "zone": "own", "order": "o1"},
}
OPEN = None
# Who may use each route besides the main token. A new route fails the test until it is listed here.
ROUTES = {
    **dict.fromkeys(["GET /", "GET /driver", "GET /driver-offline.js", "GET /track", "GET /health"], OPEN),
    **dict.fromkeys(["GET /docs", "GET /openapi.json", "GET /static", "GET /views", "GET /static-offline-docs"], OPEN),
    "GET /access": "ZRAVO",
    "GET /metrics": "A",
    "POST /solve": "",
    "GET /tokens": "Z",
    "POST /tokens": "Z",
    "DELETE /tokens/{token_id}": "Z",
    "GET /zones": "ZRA",
    "GET /zones/{zone}": "ZRA",
    "POST /zones/{zone}/events": "ZV",
    "POST /zones/{zone}/stores": "Z",
    "GET /zones/{zone}/routes": "ZRA",
    "GET /zones/{zone}/updates": "ZRA",
    "GET /zones/{zone}/orders": "ZRA",
    "GET /zones/{zone}/orders.csv": "ZRA",
    "GET /zones/{zone}/orders/{order}": "ZRAO",
    "GET /zones/{zone}/records/{order}": "ZRA",
    "GET /zones/{zone}/vehicles": "ZRA",
    "GET /zones/{zone}/vehicles/{vehicle}": "ZRAV",
    "GET /page/{zone}/map": "ZRA",
    "GET /page/{zone}/scene": "ZRA",
    "GET /page/{zone}/closed": "ZRA",
    "GET /page/{zone}/driver/{vehicle}": "ZRAV",
    "GET /page/{zone}/track/{order}": "ZRAO",
}
OWN = {"zone": "own", "vehicle": "v1", "order": "o1", "token_id": "none"}


@pytest.fixture(scope="module")
def web(running):
    fleet = [{"id": name, "at": "s1"} for name in ("v1", "v2")]
    for name in ("own", "other"):
        running.client.create_zone(zone_data(name, vehicles=fleet, tracking="reported", solving=UNHURRIED))
        orders = [placed(0, f"o{n}", ready=15, vehicle=f"v{n}") for n in (1, 2)]
        running.client.publish(name, *orders, advanced(1), wait=PATIENCE_SECONDS)
    return start_gateway(running, MAIN_TOKEN, LASTLEG_LOG_LEVEL="debug")


@pytest.fixture(scope="module")
def tokens(running, web):
    return {holder: running.client.issue_token(**fields).token for holder, fields in HOLDERS.items()}


def all_routes(router):
    for route in router.routes:
        if inner := getattr(route, "original_router", None):
            yield from all_routes(inner)
        else:
            methods = (getattr(route, "methods", None) or {"GET"}) - {"HEAD"}
            yield from (f"{method} {route.path.replace(':path', '')}" for method in methods)


def test_every_route_is_listed_here(running):
    assert set(all_routes(app.create_app(running.server, MAIN_TOKEN, lambda: False))) == ROUTES.keys()


def status(web, route, token, **names):
    method, path = route.format(**OWN | names).split()
    path += "/none" * (path.startswith(("/static", "/views")))
    with web.stream(
        method, path, headers=bearer(token) if token else {}, json=[] if method == "POST" else None
    ) as reply:
        return reply.status_code


@pytest.mark.parametrize("route", ROUTES)
def test_each_route_opens_to_just_its_scopes_and_only_for_what_is_their_own(web, tokens, route):
    def admitted(**names):
        return {holder for holder, token in tokens.items() if status(web, route, token, **names) not in (401, 403)}

    forged = [
        None,
        "wrong",
        tokens["Z"][:-2] + "zz",
        "lastleg_",
        tokens["O"].split(".")[0] + "." + tokens["Z"].split(".")[-1],
    ]
    assert status(web, route, MAIN_TOKEN) not in (401, 403, 500)
    if ROUTES[route] is OPEN:
        assert status(web, route, None) not in (401, 403)
        return
    assert (admitted(), {status(web, route, token) for token in forged}) == (set(ROUTES[route]), {401})
    if "{zone}" in route:
        assert admitted(zone="other") == admitted(zone="none") == {"A"} & set(ROUTES[route])
    if re.search("{vehicle}|{order}", route):
        assert (
            admitted(vehicle="v2", order="o2")
            == admitted(vehicle="v1/x", order="o1/x")
            == set(ROUTES[route]) - set("VO")
        )


def test_a_token_sees_only_its_own_zone_and_a_customer_nothing_of_the_fleet(web, tokens):
    assert [zone["id"] for zone in web.get("/zones", headers=bearer(tokens["R"])).json()] == ["own"]
    for path in ("/zones/own/orders/o1", "/page/own/track/o1"):
        text = web.get(path, headers=bearer(tokens["O"])).text
        assert '"eta":17' in text and not re.search("v1|v2|o2|s1|c1", text)


@pytest.mark.parametrize(
    "event",
    [
        seen(1, "s1", "v2"),
        did("picked_up", 1, "o2"),
        did("declined", 1, "o9"),
        did("delivered", 1, "o2", "v2"),
        pinned(1, "v1", "o2"),
        said("order.cancelled", 1, order="o1", vehicle="v1"),
        said("vehicle.updated", 1, vehicle="v1", capacity=9),
        seen(500, "s1"),
        advanced(5),
        7,
    ],
)
def test_a_driver_reports_only_for_that_vehicle_and_its_own_orders(running, web, tokens, event):
    before = running.redis.xinfo_stream("lastleg:{own}:events")["last-generated-id"]
    reply = web.post("/zones/own/events", json=[seen(1, "s1"), event], headers=bearer(tokens["V"]))
    assert (reply.status_code, reply.json()["detail"][0]["index"]) == (403, 1)
    assert running.redis.xinfo_stream("lastleg:{own}:events")["last-generated-id"] == before


def test_a_drivers_late_tap_counts_once_and_uses_up_nobody_elses_id(running, web):
    client = running.client
    client.create_zone(
        zone_data("taps", vehicles=[{"id": "v1", "at": "s1"}, {"id": "v2", "at": "c1"}], tracking="reported")
    )
    client.publish("taps", placed(0), pinned(1, "v2"), advanced(2), wait=PATIENCE_SECONDS)
    driver, tap = (
        bearer(client.issue_token("vehicle", "taps", vehicle="v1").token),
        did("picked_up", 0) | {"id": "clock-3"},
    )
    assert [web.post("/zones/taps/events", json=tap, headers=driver).status_code for _ in range(2)] == [202, 202]
    client.publish("taps", advanced(3), wait=PATIENCE_SECONDS)
    assert (running.with_status("taps", "picked_up"), running.entries("taps", "rejected")) == (["o1"], [])


def test_a_driver_loses_its_say_with_the_order_and_hears_of_no_other_vehicle(running, web):
    client, fleet = running.client, [{"id": "v1", "at": "s1"}, {"id": "other-van", "at": "c1"}]
    policy = {"horizon": 100, "silence": 50, "late_reports": 20}
    client.create_zone(zone_data("lost", vehicles=fleet, tracking="reported", policy=policy, solving=UNHURRIED))
    driver = bearer(client.issue_token("vehicle", "lost", vehicle="v1").token)
    names = ("moved", "taken", "declined", "offline", "heard", "stale", "crossed")

    def happen(*events):
        assert client.publish("lost", *events, wait=PATIENCE_SECONDS) == []

    def answer(*events):
        return web.post("/zones/lost/events", json=events, headers=driver).status_code

    happen(*(placed(0, name, ready=60, vehicle="v1") for name in names), advanced(1))
    refusal = did("declined", 1, "declined") | {"id": "no thanks"}
    assert answer(refusal) == 202
    happen(
        *(pinned(2, "other-van", name) for name in names if name != "crossed"),
        did("picked_up", 3, "taken", "other-van"),
        advanced(9),
    )
    assert [answer(did(what, 9, "moved")) for what in ("picked_up", "delivered", "failed", "declined")] == [403] * 4
    assert [answer(did("picked_up", 1, name)) for name in ("taken", "declined")] == [403, 403]
    assert (answer(refusal), answer(did("delivered", 5, "moved"))) == (202, 403)
    assert answer(did("picked_up", 5, "offline"), did("delivered", 7, "offline")) == 202
    happen(seen(9, "c1"), advanced(12))
    assert answer(did("picked_up", 10, "heard")) == 403
    happen(advanced(30))
    assert answer(did("picked_up", 1, "stale")) == 403

    client.publish("lost", did("picked_up", 30, "crossed", "other-van"))
    with ThreadPoolExecutor(1) as pool:
        tap = did("delivered", 30, "crossed")
        waiting = pool.submit(web.post, "/zones/lost/events?wait=60", json=tap, headers=driver)
        eventually(lambda: running.redis.llen("lastleg:{lost}:open") == 2)
        client.publish("lost", advanced(31))
        assert '"on_board"' in waiting.result().text and "other-van" not in waiting.result().text


def test_a_zones_token_manages_only_links_of_its_own_zone(running, web, tokens):
    desk = bearer(tokens["Z"])
    asked = [
        HOLDERS["O"],
        HOLDERS["O"] | {"zone": "other"},
        HOLDERS["Z"],
        HOLDERS["A"],
        {"scope": "order", "zone": "own"},
    ]
    replies = [web.post("/tokens", json=fields, headers=desk) for fields in asked]
    assert [reply.status_code for reply in replies] == [201, 403, 403, 403, 422]
    listed = web.get("/tokens", headers=desk)
    assert {grant["scope"] for grant in listed.json()} == {"vehicle", "order"} and "lastleg_" not in listed.text
    others = [running.client.issue_token("order", "other", order="o1").id, running.client.issue_token("read", "own").id]
    withdrawn = [web.delete(f"/tokens/{name}", headers=desk).status_code for name in [*others, replies[0].json()["id"]]]
    assert withdrawn == [404, 403, 204]


def test_a_token_ends_when_it_expires_is_withdrawn_or_its_zone_is_deleted(running, web):
    client = running.client
    client.create_zone(zone_data("ends"))
    brief, usual = (client.issue_token("order", "ends", order="o1", hours=hours) for hours in (1e-4, None))
    follower = json.loads(running.cli("token", "issue", "--zone", "ends", "--read-only", "--json").stdout)
    assert usual.expires is not None and status(web, "GET /access", usual.token) == 200
    eventually(lambda: status(web, "GET /access", brief.token) == 401)
    with web.stream("GET", "/zones/ends/updates", headers=bearer(follower["token"])) as stream:
        assert running.cli("token", "withdraw", follower["id"]).returncode == 0
        assert "has been withdrawn" in stream.read().decode()
    assert [grant.id for grant in client.list_tokens("ends")] == [usual.id]
    delete_zone(running.server, "ends")
    client.create_zone(zone_data("ends"))
    assert status(web, "GET /access", usual.token) == 401
    with pytest.raises(lastleg.InputError, match="hours: at most 720"):
        client.issue_token("order", "ends", order="o1", hours=1000)


def test_no_token_reaches_a_log_even_if_it_is_pasted_into_an_event(running, web, tokens):
    running.client.publish("other", {"id": tokens["V"], "type": tokens["O"]}, wait=PATIENCE_SECONDS)
    web.get(f"/zones/{tokens['Z']}?token={MAIN_TOKEN}", headers=bearer(MAIN_TOKEN))
    eventually(lambda: "lastleg_***" in running.log("aggregator"))
    logs = "".join(running.log(role) for role in ("gateway", "aggregator", "dispatcher", "solver"))
    assert [token for token in (MAIN_TOKEN, *tokens.values()) if token[-20:] in logs] == []
