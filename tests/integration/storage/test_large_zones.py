"""A large zone holds up neither the server nor the other zones."""

import json

import pytest

import lastleg
from lastleg.storage.zones import definition_pieces
from lastleg.storage.zones.register import create_zone, delete_zone, load_zone
from support.builders import UNHURRIED, advanced, placed, zone_data
from support.processes.system import eventually, planted
from support.processes.web import start_gateway
from support.samples.large_maps import large_zone

# These start one process after another, which a busy machine does many times more slowly.
pytestmark = pytest.mark.timeout(600)
PIECES = "lastleg:{big}:pieces"


@pytest.fixture(autouse=True)
def small_pieces(monkeypatch):
    monkeypatch.setattr(definition_pieces, "BYTES_A_TURN", 5_000)


def test_a_small_zone_goes_on_while_every_worker_loads_a_large_one(system, tmp_path):
    def held_until(gate):
        body = f"""
        open({str(tmp_path)!r} + f"/loading-{{os.getpid()}}", "w").close()
        while not os.path.exists({str(gate)!r}):
            time.sleep(0.01)
        return real()
        """
        return planted("lastleg_workers.runtime.large_zones", "load_zone", body)

    zone = large_zone("streets").model_copy(update={"solving": lastleg.Zone(**zone_data(solving=UNHURRIED)).solving})
    system.client.create_zone(zone)
    store = next(node.id for node in zone.network.nodes if node.kind == "store")
    system.client.publish("big", placed(0, store=store, customer="kiosk"), advanced(999))
    system.start("solver", first=held_until(solvers_gate := tmp_path / "solvers"))
    system.wait_for_workers(solver=1)
    system.start("aggregator", "dispatcher", first=held_until(others_gate := tmp_path / "others"))
    eventually(lambda: len(list(tmp_path.glob("loading-*"))) == 3)
    system.client.create_zone(zone_data(solving=UNHURRIED))
    system.client.publish("north", placed(0), advanced(20))
    system.wait_for("north", "delivered")

    others_gate.touch()
    eventually(lambda: system.redis.exists("lastleg:{big}:request"))
    system.client.publish("north", placed(20, "o2"), advanced(40))
    system.wait_for("north", "delivered", 2)
    assert system.entries("big", "solves") == []
    solvers_gate.touch()
    system.wait_for("big", "delivered")
    assert not any(solve.get("fallback") for name in ("north", "big") for solve in system.entries(name, "solves"))
    assert start_gateway(system).get("/zones/big").json() == json.loads(zone.model_dump_json())


def test_a_definition_in_pieces_is_created_once_changed_moved_and_deleted(system, tmp_path):
    client, first, second = system.client, large_zone("graph"), large_zone("graph", seed=1)
    client.create_zone(first)
    client.create_zone(first)
    with pytest.raises(lastleg.InputError, match="a different zone"):
        client.create_zone(second)
    client.update_zone(second)
    client.add_store("big", "Deli", "ü 7")
    assert system.redis.keys(f"{PIECES}*") == [PIECES] and system.redis.llen(PIECES) > 1

    assert system.cli("zone", "export", "big", tmp_path / "backup").returncode == 0
    delete_zone(system.server, "big")
    assert system.redis.keys("lastleg:{big}*") == []
    assert system.cli("zone", "import", tmp_path / "backup").returncode == 0
    client.create_zone(second)
    assert [store.name for store in load_zone(system.server, "big").added_stores] == ["Deli"]

    few = {"nodes": [{"id": "ü 0"}, {"id": "ü 7"}], "edges": [{"source": "ü 0", "target": "ü 7"}]}
    client.update_zone({"id": "big", "network": few})
    assert not system.redis.exists(PIECES) and len(load_zone(system.server, "big").definition.network.nodes) == 2


def test_no_zone_is_made_of_pieces_of_which_the_server_has_lost_one(system, monkeypatch):
    run = system.server.run

    def after_a_loss(script, keys, *arguments):
        system.redis.ltrim(keys[1], 1, -1)
        return run(script, keys, *arguments)

    monkeypatch.setattr(system.server, "run", after_a_loss)
    with pytest.raises(lastleg.ServerError, match="did not arrive whole"), system.server.errors_explained():
        create_zone(system.server, large_zone("graph"))
    assert system.redis.keys() == []
