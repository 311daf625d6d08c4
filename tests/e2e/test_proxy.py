"""The pages behind a real nginx, in a real browser."""

import json

import httpx
import pytest
from playwright.sync_api import expect

from support.builders import order, placed, zone_data
from support.processes.nginx import NGINX, nginx
from support.processes.system import PATIENCE_SECONDS, eventually
from support.processes.web import DESK, MAIN_TOKEN, NAMED_HOST, PHONE, bearer, press, start_gateway

pytestmark = pytest.mark.skipif(not NGINX, reason="nginx is not installed")
ORDER = "#10/01 ü?"
FIRST_UPDATE = """async ([path, headers]) => {
    const reader = (await fetch(path, {headers})).body.pipeThrough(new TextDecoderStream()).getReader();
    for (let text = ""; !text.includes("event: route"); ) text += (await reader.read()).value;
    await reader.cancel();
}"""
# The first needs no leave of the gateway. The second is what its own pages send.
FROM_ANOTHER_SITE = """async ([url, body, headers]) => {
    await fetch(url, {method: "POST", mode: "no-cors", body});
    return fetch(url, {method: "POST", body, headers}).then(() => "sent", () => "blocked");
}"""


@pytest.fixture(scope="module")
def ports(running):
    """Of gateways, by their token."""
    return {token: start_gateway(running, token).base_url.port for token in ("", MAIN_TOKEN)}


# To a name over plain HTTP, a browser does not say which site a request is from.
@pytest.mark.parametrize(
    ("site", "host", "prefix", "token"),
    [
        (f"https://{NAMED_HOST}", "$http_host", "/lastleg", MAIN_TOKEN),
        (f"http://{NAMED_HOST}", "$host", "/a/b", MAIN_TOKEN),
        (f"http://{NAMED_HOST}", None, "", MAIN_TOKEN),
        ("https://localhost", "$host", "", ""),
    ],
    ids=["the manual's", "plain, $host", "plain, no Host", "TLS, $host, no token"],
)
def test_pages_links_docs_and_streams_work_and_another_port_is_shut_out(
    running, ports, open_page, tmp_path, site, host, prefix, token
):
    zone = tmp_path.name
    clock = {"mode": "wall", "batch_seconds": 0}
    running.client.create_zone(zone_data(zone, tracking="reported", clock=clock))
    running.client.publish(zone, {"type": "order.placed", "order": order(ORDER, due=None)}, wait=PATIENCE_SECONDS)
    with nginx(tmp_path, ports[token], host, site.startswith("https"), prefix) as port:
        address = f"{site}:{port}{prefix}"
        desk, phone = (open_page(**device, ignore_https_errors=True) for device in (DESK, PHONE))
        desk.goto(running.cli("token", "issue", "--zone", zone, "--gateway", address).stdout.split()[1])
        desk.locator("#rows .row", has_text=ORDER).click()
        press(desk, "Customer's link")
        phone.goto(desk.locator("#link").input_value())
        expect(phone.locator("h1")).to_have_text("Your delivery is planned")
        phone.goto(address + running.client.issue_token("vehicle", zone, vehicle="v1").link)
        press(phone, "Picked up")
        running.wait_for(zone, "picked_up")
        desk.evaluate(FIRST_UPDATE, [f"zones/{zone}/updates", bearer(token)])

        desk.goto(f"{address}/docs/")
        if token:
            press(desk, "Authorize")
            desk.locator(".modal-ux input").fill(token)
            desk.locator(".modal-ux .authorize").click()
            press(desk, "Close")
        desk.locator(".opblock-delete .opblock-summary-control").click()
        press(desk, "Try it out")
        desk.get_by_placeholder("token_id").fill(running.client.issue_token("read", zone).id)
        press(desk, "Execute")
        expect(desk.locator(".live-responses-table tbody .response-col_status")).to_have_text("204")

        (other := tmp_path / "other").mkdir()
        with nginx(other, ports[token], tls=site.startswith("https")) as other_port:
            desk.goto(f"{site}:{other_port}/nothing")
            url, body = f"{address}/zones/{zone}/events", json.dumps(placed(2, "foreign"))
            headers = {"Content-Type": "application/json", "X-Requested-With": "lastleg", **bearer(token)}
            with desk.expect_response(url) as first:
                assert desk.evaluate(FROM_ANOTHER_SITE, [url, body, headers]) == "blocked"
            assert first.value.status == 403


@pytest.mark.parametrize("host", ["$http_host", "$host", None])
def test_without_a_token_a_foreign_name_for_this_machine_cannot_publish(ports, tmp_path, host):
    with nginx(tmp_path, ports[""], host, tls=False) as port:
        name = f"{NAMED_HOST}:{port}"
        headers = {"Host": name, "Origin": f"http://{name}", "X-Requested-With": "lastleg"}
        reply = httpx.post(f"http://127.0.0.1:{port}/lastleg/zones/a/events", json=[], headers=headers, trust_env=False)
        assert (reply.status_code, "only to localhost" in reply.text) == (403, True)


def test_the_manuals_example_passes_head_and_a_large_body(ports, tmp_path):
    with nginx(tmp_path, ports[""], tls=False) as port:
        web = httpx.Client(base_url=f"http://127.0.0.1:{port}/lastleg", trust_env=False, timeout=PATIENCE_SECONDS)
        eventually(lambda: web.head("/health").status_code == 200)
        assert web.post("/solve", json={"padding": " " * 2_000_000}).status_code == 422
