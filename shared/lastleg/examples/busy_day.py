"""An endless busy day for the console: robots with batteries in a town cut by a river."""

import random
from collections.abc import Iterator
from itertools import count
from typing import Any

_WIDTH, _HEIGHT, _BRIDGES = 19, 14, (2, 7, 11)
_STORES = {
    "Bakery": (3, 3), "Noodles": (6, 10), "Market": (2, 8), "Pharmacy": (7, 5),
    "Pizzeria": (12, 2), "Florist": (16, 5), "Tacos": (12, 8), "Grocer": (16, 11),
}  # fmt: skip
_BLOCK = 12  # ticks from one corner to the next, so that an order lasts some minutes and can be practised on
_ROBOTS, _RUSH_TICKS, _ORDERS_A_BLOCK = 28, 40 * _BLOCK, 2.5
TICK_SECONDS = 1


def _name(x: int, y: int) -> str:
    return next((name for name, spot in _STORES.items() if spot == (x, y)), f"{chr(ord('A') + x)}{y + 1}")


def busy_zone(zone_id: str) -> dict[str, Any]:
    rng, cells = random.Random(1), [(x, y) for x in range(_WIDTH) for y in range(_HEIGHT)]
    nodes = [
        {
            "id": _name(x, y),
            "kind": "store" if (x, y) in _STORES.values() else "customer",
            "x": x + 0.7 * (x > 9) + rng.uniform(-0.12, 0.12),
            "y": y + rng.uniform(-0.12, 0.12),
        }
        for x, y in cells
    ]
    across = [((x, y), (x + 1, y)) for x, y in cells if x + 1 < _WIDTH and (x != 9 or y in _BRIDGES)]
    along = [((x, y), (x, y + 1)) for x, y in cells if y + 1 < _HEIGHT and (x % 3 == 0 or rng.random() < 0.6)]
    stores = list(_STORES)
    return {
        "id": zone_id,
        "clock": {"mode": "wall", "tick_seconds": TICK_SECONDS, "batch_seconds": 0.2},
        "network": {
            "nodes": nodes,
            "edges": [{"source": _name(*a), "target": _name(*b), "ticks": _BLOCK} for a, b in across + along],
        },
        "vehicles": [
            {"id": f"robot-{n + 1}", "at": stores[n % len(stores)], "max_fuel": 30 * _BLOCK, "capacity": 3}
            for n in range(_ROBOTS)
        ],
        "policy": {
            "horizon": 50 * _BLOCK,
            "fuel_reserve": 2 * _BLOCK,
            "weights": {"away": 1, "late": 4, "shortfall": 2 * _BLOCK, "wait": 1},
        },
        "solving": {"seconds": 0.25},
    }


def busy_ticks(first_tick: int) -> Iterator[list[dict[str, Any]]]:
    """Each tick's events. Now one store has a rush and now another, and the forecast sees it coming."""
    rng, stores, numbers = random.Random(2), list(_STORES), count(1)
    for tick in count(first_tick):
        rush, events = tick // _RUSH_TICKS, list[dict[str, Any]]()
        if tick == first_tick or tick % _RUSH_TICKS == 0:
            cell = {"store": stores[3 * (rush + 1) % len(stores)], "time": (rush + 1) * _RUSH_TICKS - 1, "vehicles": 7}
            events.append({"type": "forecast.replaced", "forecast": [cell]})
        for _ in range(20 if tick == first_tick else rng.random() < _ORDERS_A_BLOCK / _BLOCK):
            store = stores[3 * rush % len(stores)] if rng.random() < 0.25 else rng.choice(stores)
            x, y = (
                min(max(at + rng.randint(-5, 5), 0), size - 1)
                for at, size in zip(_STORES[store], (_WIDTH, _HEIGHT), strict=True)
            )
            ready = tick + _BLOCK * (rng.randint(0, 3) if tick == first_tick else rng.randint(3, 9))
            order = {
                "id": f"#{next(numbers)}",
                "store": store,
                "customer": _name(x, y),
                "ready": ready,
                "due": ready + 11 * _BLOCK,
            }
            events.append({"type": "order.placed", "order": order})
        yield events
