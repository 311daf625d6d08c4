"""Which workers are alive, by the server's own clock."""

from lastleg.storage.keys import WORKERS
from lastleg.storage.server import Server

BEAT_SECONDS = 1.0
_ALIVE_SECONDS = 4.0


def server_time(server: Server) -> float:
    seconds, microseconds = server.redis.time()
    return float(seconds + microseconds / 1e6)


def beat(server: Server, role: str, name: str) -> None:
    now = server_time(server)
    server.redis.zadd(WORKERS, {f"{role} {name}": now})
    server.redis.zremrangebyscore(WORKERS, 0, now - 10 * _ALIVE_SECONDS)


def sign_off(server: Server, role: str, name: str) -> None:
    server.redis.zrem(WORKERS, f"{role} {name}")


def alive(server: Server) -> dict[str, list[str]]:
    workers: dict[str, list[str]] = {"aggregator": [], "solver": [], "dispatcher": []}
    for member in server.redis.zrangebyscore(WORKERS, server_time(server) - _ALIVE_SECONDS, "+inf"):
        role, _, name = member.decode().partition(" ")
        workers.setdefault(role, []).append(name)
    return {role: sorted(names) for role, names in workers.items()}
