"""The faults that a soak causes."""

import signal
import time
from contextlib import contextmanager, suppress
from functools import partial

import lastleg
from lastleg.storage.redis import heartbeats
from support.processes.system import descendants, eventually, kill_a_child, kill_tree
from support.processes.web import start_gateway

ROLES = ("aggregator", "dispatcher", "solver")


class Faults:
    """`by_name` has each fault. It yields once it has struck, and mends what it has broken when all is moving again."""

    def __init__(self, system, rng, of_each_worker):
        self._system, self._rng = system, rng
        self._workers = {role: [system.start(role) for _ in range(of_each_worker)] for role in ROLES}

    def _check_that_no_worker_has_ended(self):
        workers = (process for group in self._workers.values() for process in group)
        assert all(process.poll() is None for process in workers), "a worker has ended"

    def _kill_child(self):
        eventually(partial(kill_a_child, self._rng.choice(self._workers["solver"])))
        yield


class Kills(Faults):
    """Nothing has a standby, so what is killed is started again at once."""

    def __init__(self, system, rng):
        super().__init__(system, rng, of_each_worker=1)
        self.by_name = {
            **{role: partial(self._replace_worker, role) for role in ROLES},
            "solver's child": self._kill_child,
            "server": self._replace_server,
        }

    def wait_until_whole(self):
        self._check_that_no_worker_has_ended()
        self._system.wait_for_workers()
        eventually(lambda: descendants(self._workers["solver"][0]))

    def _replace_worker(self, role):
        """A solver's child is left to notice by itself."""
        (worker,) = self._workers[role]
        worker.kill()
        worker.wait()
        self._workers[role] = [self._system.start(role)]
        yield

    def _replace_server(self):
        self._system.restart_server()
        yield


class FaultsUnderSentinel(Faults):
    def __init__(self, system, servers, rng):
        super().__init__(system, rng, of_each_worker=2)
        self._servers = servers
        self.web = start_gateway(system)
        self._gateway = system.processes[-1]
        self.by_name = {
            **{f"{role} killed": partial(self._kill_worker, role) for role in ROLES},
            **{f"{role} frozen": partial(self._freeze_worker, role) for role in ROLES},
            "solver's child killed": self._kill_child,
            "gateway killed": self._kill_gateway,
            "connections cut": self._cut_connections,
            "server full for 1 s": self._fill,
            "primary killed": lambda: self._kill_member(servers.primary),
            "primary frozen": lambda: self._freeze_server(servers.primary),
            "`SENTINEL FAILOVER`": self._order_failover,
            "replica killed": lambda: self._kill_member(rng.choice(servers.replicas)),
            "replica frozen": lambda: self._freeze_server(rng.choice(servers.replicas)),
            "sentinel killed": lambda: self._kill_member(rng.choice(servers.sentinels)),
        }

    def wait_until_whole(self):
        eventually(self._servers.is_whole)
        self._check_that_no_worker_has_ended()
        eventually(self._all_beat)

    def _all_beat(self):
        """A killed worker's heartbeat lingers, so each is looked for by its process."""
        with suppress(lastleg.ServerError), self._system.server.errors_explained():
            alive = heartbeats.alive(self._system.server)
            beating = {int(name.rpartition(":")[2]) for names in alive.values() for name in names}
            workers = (process for group in self._workers.values() for process in group)
            return all(beating & {member.pid for member in (worker, *descendants(worker))} for worker in workers)

    def _kill_worker(self, role):
        self._rng.shuffle(group := self._workers[role])
        kill_tree(group.pop())
        yield
        group.append(self._system.start(role))

    def _freeze_worker(self, role):
        worker = self._rng.choice(self._workers[role])
        with _frozen(worker, *descendants(worker)):
            yield

    def _kill_gateway(self):
        kill_tree(self._gateway)
        yield
        start_gateway(self._system, port=self.web.base_url.port).close()
        self._gateway = self._system.processes[-1]

    def _cut_connections(self):
        server = self._servers.primary.redis
        for kind in ("normal", "replica")[: self._rng.randint(1, 2)]:
            server.client_kill_filter(_type=kind, skipme=True)
        yield

    def _fill(self):
        """To the brim, or with room for small writes only."""
        server = self._servers.primary.redis
        server.config_set("maxmemory", self._rng.choice([1, server.info("memory")["used_memory"] + 20_000]))
        time.sleep(1)
        server.config_set("maxmemory", 0)
        yield

    def _kill_member(self, member):
        kill_tree(member.process)
        yield
        if member in self._servers.sentinels:
            member.start()
        else:
            member.start("--replicaof", "127.0.0.1", self._new_primary(member).port)

    def _freeze_server(self, server):
        with _frozen(server.process):
            yield
            self._new_primary(server)
        self._demote(server)

    def _order_failover(self):
        old = self._servers.primary
        eventually(self._servers.order_failover)
        self._new_primary(old, asking=0)
        yield
        self._demote(old)

    def _new_primary(self, old, asking=-1):
        return eventually(lambda: (primary := self._servers.named_by(asking)) is not old and primary)

    def _demote(self, server):
        """Sentinel would, but only after some 10 s. Until then it takes writes from whoever still sends them."""
        time.sleep(self._rng.uniform(0, 1))
        server.redis.replicaof("127.0.0.1", self._new_primary(server).port)


@contextmanager
def _frozen(*processes):
    for process in processes:
        process.send_signal(signal.SIGSTOP)
    try:
        yield
    finally:
        for process in processes:
            process.send_signal(signal.SIGCONT)
