"""Health, and metrics for Prometheus."""

from collections.abc import Callable, Iterator
from contextlib import suppress

from fastapi import APIRouter, Response
from fastapi.responses import JSONResponse
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily, Metric
from prometheus_client.registry import Collector

from lastleg.errors import ServerError
from lastleg.storage.admin.health import ZoneHealth, can_move_orders, health_of_zones
from lastleg.storage.redis.heartbeats import alive
from lastleg.storage.redis.server import Server
from lastleg.storage.state.metrics import histogram
from lastleg_workers.gateway.http.dependencies import TheServer

router = APIRouter(tags=["monitoring"])
_GAUGES: dict[str, tuple[str, Callable[[ZoneHealth], float | None]]] = {
    "backlog_events": ("Events in no batch yet", lambda zone: zone.unread_events + zone.open_events),
    "backlog_batches": ("Batches not applied yet", lambda zone: zone.batches),
    "orders_waiting": ("Orders in P", lambda zone: zone.waiting),
    "orders_on_board": ("Orders in D", lambda zone: zone.on_board),
    "dead_letters": ("Events that crashed a worker", lambda zone: zone.dead_letters),
    "vehicles_silent": ("Vehicles overdue and unheard, or not moving", lambda zone: len(zone.silent)),
    "stuck": ("1 while the zone makes no progress", lambda zone: zone.stuck is not None),
    "gap_ratio": (
        "The last plan's distance from its bound, if it has one",
        lambda zone: zone.last_solve.gap if zone.last_solve else None,
    ),
}
_COUNTERS = {
    "events": "Events read",
    "rejected": "Events rejected",
    "solves": "Updates with a solve",
    "fallbacks": "Updates with a fallback plan",
    "dropped_routes": "Routes that the planner made and the verifier refused",
    "routes": "Route updates",
}
_HISTOGRAMS = {
    "solve": ("solve_seconds", "Time in the planner"),
    "latency": ("update_latency_seconds", "From sealed batch to route update"),
}


class _Metrics(Collector):
    def __init__(self, server: Server) -> None:
        self._workers = alive(server)
        self._zones = health_of_zones(server, self._workers)
        self._moving, self._risks = False, None
        with suppress(ServerError), server.errors_explained():
            self._moving = can_move_orders(server, self._workers)
        with suppress(ServerError), server.errors_explained():
            self._risks = len(server.failover_risks())

    def collect(self) -> Iterator[Metric]:
        workers = GaugeMetricFamily("lastleg_workers", "Workers alive", labels=["role"])
        for role, names in self._workers.items():
            workers.add_metric([role], len(names))
        yield workers
        yield GaugeMetricFamily("lastleg_healthy", "1 while orders can move, as /health has it", self._moving)
        if self._risks is not None:
            yield GaugeMetricFamily("lastleg_failover_risks", "Warnings of missing sentinels or replicas", self._risks)
        for name, (meaning, measure) in _GAUGES.items():
            gauge = GaugeMetricFamily(f"lastleg_{name}", meaning, labels=["zone"])
            for zone in self._zones:
                if (value := measure(zone)) is not None:
                    gauge.add_metric([zone.id], value)
            yield gauge
        for name, meaning in _COUNTERS.items():
            counter = CounterMetricFamily(f"lastleg_{name}", meaning, labels=["zone"])
            for zone in self._zones:
                counter.add_metric([zone.id], zone.counts.get(name, 0))
            yield counter
        for stored_as, (name, meaning) in _HISTOGRAMS.items():
            family = HistogramMetricFamily(f"lastleg_{name}", meaning, labels=["zone"])
            for zone in self._zones:
                buckets, total = histogram(zone.counts, stored_as)
                family.add_metric(
                    [zone.id], [(f"{bound:g}".replace("inf", "+Inf"), count) for bound, count in buckets], total
                )
            yield family


@router.get("/metrics", response_class=Response)
def metrics(server: TheServer) -> Response:
    """In Prometheus' text format."""
    return Response(generate_latest(_Metrics(server)), media_type=CONTENT_TYPE_LATEST)


@router.get("/health", response_model=dict[str, int], responses={503: {"model": dict[str, int | str]}})
def health(server: TheServer) -> Response:
    """The workers alive. The status is 503 if orders cannot move: Redis takes no writes, or no
    aggregator or no dispatcher gets anything done."""
    workers = alive(server)
    counts = {role: len(names) for role, names in workers.items()}
    if can_move_orders(server, workers):
        return JSONResponse(counts)
    are_failing = counts["aggregator"] and counts["dispatcher"]
    detail = {"detail": "the workers are alive, but have lately failed; see `lastleg status`"} if are_failing else {}
    return JSONResponse(counts | detail, 503)
