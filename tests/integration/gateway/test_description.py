"""The OpenAPI document against what the gateway really takes and answers."""

from typing import get_args

import pytest
from jsonschema import Draft202012Validator

from lastleg.model.events import Event
from support.processes.system import PATIENCE_SECONDS
from support.processes.web import MAIN_TOKEN, bearer, start_gateway

EVENTS = "/zones/{zone}/events"


class Described:
    """A client that checks every answer against its schema."""

    def __init__(self, web):
        self.web, self.document = web, web.get("/openapi.json").json()

    def faults(self, schema, value):
        checker = Draft202012Validator(
            schema | {"components": self.document["components"]}, format_checker=Draft202012Validator.FORMAT_CHECKER
        )
        return [fault.message[:300] for fault in checker.iter_errors(value)]

    def body_of(self, path):
        return self.document["paths"][path]["post"]["requestBody"]["content"]["application/json"]

    def examples(self, path):
        return [example["value"] for example in self.body_of(path)["examples"].values()]

    def send(self, method, path, body=None, token=MAIN_TOKEN, names=(), **query):
        operation = self.document["paths"][path][method]
        given = {each["name"]: each.get("example") for each in operation.get("parameters", [])} | dict(names)
        reply = self.web.request(method, path.format(**given), json=body, params=query, headers=bearer(token))
        responses, status = operation["responses"], str(reply.status_code)
        content = responses.get(status, responses.get(f"{status[0]}XX"))
        assert content is not None, f"{status} is not described"
        if reply.content and reply.headers["content-type"] == "application/json":
            assert self.faults(content["content"]["application/json"]["schema"], reply.json()) == []
        if reply.is_success and body is not None:
            assert self.faults(self.body_of(path)["schema"], body) == []
        return reply


@pytest.fixture(scope="module")
def api(running, tmp_path_factory):
    api, file = Described(start_gateway(running, MAIN_TOKEN)), tmp_path_factory.mktemp("api") / "zone.json"
    assert "(static/docs/zone.json)" in api.document["info"]["description"]
    file.write_text(api.web.get("/static/docs/zone.json").text)
    assert running.cli("zone", "create", file).returncode == 0
    for example in api.examples(EVENTS):
        assert api.send("post", EVENTS, example).status_code == 202, example
    running.client.wait("example", PATIENCE_SECONDS)
    return api


def test_every_kind_of_event_has_an_example_and_the_zone_takes_them_all(running, api):
    kinds = {kind for model in get_args(get_args(Event)[0]) for kind in get_args(model.model_fields["type"].annotation)}
    assert {example["type"] for example in api.examples(EVENTS) if isinstance(example, dict)} == kinds
    assert [entry for entry in running.entries("example", "rejected") if entry["id"] != "mistake"] == []


def test_every_other_route_runs_on_its_examples_and_answers_as_described(api):
    for path, methods in api.document["paths"].items():
        if "get" in methods and not path.endswith("/updates"):
            assert api.send("get", path).status_code == 200, path
        for example in api.examples(path) if "post" in methods and path != EVENTS else []:
            assert api.send("post", path, example).is_success, path
    grant, *_ = api.send("get", "/tokens").json()
    assert api.send("delete", "/tokens/{token_id}", names={"token_id": grant["id"]}).status_code == 204


def test_waiting_gives_rejections_as_described_and_ids_may_be_numbers(api):
    events = [{"id": "mistake", "type": "order.cancelled", "order": 404}, {"type": "clock.advanced", "time": 3}]
    reply = api.send("post", EVENTS, events, wait=60)
    assert (reply.status_code, reply.json()["rejected"][0]["reason_code"]) == (200, "not_open")


@pytest.mark.parametrize(
    ("status", "method", "path", "more"),
    [
        (422, "post", EVENTS, {"body": [{"type": "order.placed"}, 7]}),
        (422, "post", EVENTS, {"body": [], "wait": "soon"}),
        (404, "post", EVENTS, {"body": [], "names": {"zone": "none"}}),
        (401, "post", EVENTS, {"body": [], "token": "wrong"}),
        (415, "post", EVENTS, {}),
        (422, "post", "/zones/{zone}/stores", {"body": {"name": "Nowhere", "at": "atlantis"}}),
        (422, "post", "/tokens", {"body": {"scope": "order"}}),
        (422, "post", "/solve", {"body": {"now": "never"}}),
        (422, "post", "/solve", {"body": {}, "format": "vroom"}),
        (422, "get", "/zones/{zone}/orders", {"status": "lost"}),
        (422, "get", "/zones/{zone}/vehicles", {"limit": "all"}),
        (404, "get", "/zones/{zone}/records/{order}", {"names": {"order": "none"}}),
    ],
)
def test_refusals_are_as_described(api, status, method, path, more):
    assert api.send(method, path, **more).status_code == status


def test_a_drivers_refusal_is_as_described_and_the_schema_refuses_nonsense(running, api):
    driver = running.client.issue_token("vehicle", "example", vehicle="bike-1").token
    assert api.send("post", EVENTS, api.examples(EVENTS)[0], token=driver).status_code == 403
    assert api.faults(api.body_of(EVENTS)["schema"], {"type": "order.pinned", "order": "1001"})
