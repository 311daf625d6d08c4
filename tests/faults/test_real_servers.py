"""Workers on the servers that firms have: restricted, nearly full, failing over, or shared."""

import re
import signal

import pytest
import redis

import lastleg
from lastleg.storage.admin.health import check_health
from lastleg.storage.redis.server import Server
from lastleg_workers.runtime.celery_app import SOLVE_TASK, make_app
from support.builders import UNHURRIED, advanced, placed, zone_data
from support.paths import DOCS
from support.processes.fronts import Front
from support.processes.system import PATIENCE_SECONDS, REDIS, System, eventually
from support.processes.web import free_port, start_gateway

# These start one process after another, which a busy machine does many times more slowly.
pytestmark = pytest.mark.timeout(600)
MANUAL = DOCS / "how-to" / "secure.md"
EVENTS = "lastleg:{north}:events"


def delivers(system, name, tick):
    """With a solver's plan."""
    system.client.publish("north", placed(tick, name), advanced(tick + 10))
    eventually(lambda: name in system.with_status("north", "delivered"))
    return "fallback" not in system.entries("north", "routes")[-1]


def test_the_least_user_of_the_manual_does_it_all_through_a_url_with_many_options(tmp_path):
    rules = re.search(r"ACL SETUSER lastleg (.*?)```", MANUAL.read_text(), re.DOTALL)[1].replace("PASSWORD", "s3cret")
    with System(tmp_path, binary=REDIS) as system:
        admin = system.redis
        admin.execute_command("ACL", "SETUSER", "lastleg", *rules.split())
        options = "db=2&protocol=3&health_check_interval=1&socket_timeout=0.5&client_name=fleet&decode_responses=True"
        system.url += f"?username=lastleg&password=s3cret&{options}"
        system.server, system.client = Server(system.url), lastleg.Client(system.url)
        system.redis = redis.Redis.from_url(system.embedded.url, db=2, decode_responses=True)
        system.start_workers()
        client, web = system.client, start_gateway(system)
        client.create_zone(zone_data(solving=UNHURRIED))
        assert delivers(system, "o1", 0)
        client.add_store("north", "Deli", "c1")
        assert len(client.publish("north", placed(20, "o2", store="c9"), advanced(21), wait=PATIENCE_SECONDS)) == 1
        assert list(client.routes("north", name="mine", timeout=0)) and client.list_orders("north").orders
        client.issue_token("order", "north", order="o1")
        client.withdraw_token(client.list_tokens()[0].id)
        problem = {name: zone_data()[name] for name in ("network", "vehicles")}
        answers = [web.get("/health"), web.get("/metrics"), web.get("/zones"), web.post("/solve", json=problem)]
        assert [answer.status_code for answer in answers] == [200] * 4
        assert "INFO is refused" in system.cli("status").stdout
        assert system.cli("report", "--zone", "north", "--out", tmp_path / "report").returncode == 0
        assert system.cli("zone", "export", "north", tmp_path / "backup").returncode == 0
        assert {entry["object"] for entry in admin.acl_log()} <= {"info", "client|maint_notifications"}
        assert admin.dbsize() == 0

        client.publish("north", placed(30, "o3"))
        admin.execute_command("ACL", "SETUSER", "lastleg", "-xread")
        eventually(lambda: web.get("/health").status_code == 503)
        eventually(lambda: any("xread" in warning for warning in check_health(system.server).warnings))
        admin.execute_command("ACL", "SETUSER", "lastleg", "+xread")
        eventually(lambda: web.get("/health").status_code == 200)
        assert system.cli("zone", "delete", "north", "--force").returncode == 0
        assert system.cli("zone", "import", tmp_path / "backup").returncode == 0


def test_no_refusal_of_the_server_counts_against_an_event_or_ends_a_worker(tmp_path):
    with System(tmp_path, persistent=False, binary=REDIS) as system:
        fleet = [{"id": f"{number}-{'x' * 190}", "at": "s1", "available_from": 900} for number in range(600)]
        system.client.create_zone(zone_data(vehicles=[{"id": "v1", "at": "s1"}, *fleet], solving={"seconds": 0.05}))
        workers = system.start_workers()
        delivers(system, "before", 0)

        def refusals(kind):
            return system.redis.info("errorstats").get(f"errorstat_{kind}", {"count": 0})["count"]

        def leave_little_room():
            """To be repeated, since a server gives back the memory of idle buffers."""
            memory = system.redis.info("memory")
            limit = memory["used_memory"] + 100_000
            system.redis.config_set("maxmemory", min(limit, memory["maxmemory"] or limit))

        # There is room for a claim, and none for a commit with the zone's whole state.
        workers[2].send_signal(signal.SIGSTOP)
        system.client.publish("north", placed(20, "when-full"), advanced(30))
        eventually(lambda: not system.redis.xlen(EVENTS))
        leave_little_room()
        workers[2].send_signal(signal.SIGCONT)
        eventually(lambda: leave_little_room() or refusals("OOM") > 12)
        system.redis.config_set("maxmemory", 0)
        system.wait_for("north", "delivered", 2)

        system.redis.config_set("min-replicas-to-write", 1)
        eventually(lambda: "NOREPLICAS" in system.log("solver"))
        system.redis.config_set("min-replicas-to-write", 0)
        ticks = iter(range(40, 800, 20))
        eventually(lambda: delivers(system, f"after-{(tick := next(ticks))}", tick))
        assert (system.entries("north", "dead"), [worker.poll() for worker in workers]) == ([], [None] * 3)


def test_all_follow_a_failover_and_a_follower_of_what_was_lost_starts_again(tmp_path):
    ports = free_port(), free_port()
    settings = [["--port", str(port), "--bind", "127.0.0.1", "--repl-diskless-sync-delay", "0"] for port in ports]
    with (
        System(tmp_path / "one", settings[0], binary=REDIS) as system,
        System(tmp_path / "other", settings[1], binary=REDIS) as other,
        Front(system.embedded.socket) as front,
    ):
        one = Server(system.url).redis

        def follows(replica):
            return replica.info("replication").get("master_link_status") == "up"

        other.redis.replicaof("127.0.0.1", ports[0])
        eventually(lambda: follows(other.redis))
        with pytest.raises(lastleg.ServerError, match="is a replica; the URL must lead to the primary"):
            other.client.create_zone(zone_data())
        system.use(f"redis://127.0.0.1:{front.port}")
        system.client.create_zone(zone_data(solving=UNHURRIED))
        aggregator, *_ = system.start_workers()
        assert delivers(system, "first", 0)

        one.execute_command("FAILOVER")
        eventually(lambda: follows(one))
        front.socket_path = other.embedded.socket
        assert delivers(system, "second", 20)

        # The replica gets the third order, and then lags: it never hears that the order was read and delivered.
        aggregator.send_signal(signal.SIGSTOP)
        system.client.publish("north", placed(40, "third"), advanced(50))
        eventually(lambda: one.xlen(EVENTS) == 2)
        one.replicaof("NO", "ONE")
        aggregator.send_signal(signal.SIGCONT)
        other.wait_for("north", "delivered", 3)
        lost = list(other.client.routes("north", timeout=0))[-1].cursor
        front.socket_path = system.embedded.socket
        other.redis.replicaof("127.0.0.1", ports[0])

        system.redis = redis.Redis.from_url(system.embedded.url, decode_responses=True)
        system.wait_for("north", "delivered", 3)
        assert system.with_status("north", "delivered") == ["first", "second", "third"]
        with pytest.raises(lastleg.FellBehindError, match="the server has lost the last update that you read"):
            next(system.client.routes("north", after=lost))
        cursor = system.client.current_routes("north")[0].cursor
        assert list(system.client.routes("north", after=cursor, timeout=0)) == []


def test_two_deployments_on_one_broker_keep_their_tasks_apart_and_few(tmp_path, monkeypatch):
    with System(tmp_path / "ours") as system, System(tmp_path / "theirs") as theirs:
        monkeypatch.setenv("LASTLEG_BROKER_URL", f"{theirs.url}?db=1")
        broker, their_app = Server(f"{theirs.url}?db=1").redis, make_app(theirs.server)
        system.client.create_zone(zone_data(solving=UNHURRIED))
        system.start_workers()
        for _ in range(1_010):
            their_app.send_task(SOLVE_TASK, ("north", "theirs", 0, 1))
        assert delivers(system, "o1", 0)
        (queue,) = broker.keys()
        assert broker.llen(queue) == 1_000 and broker.ttl(queue) > 0
