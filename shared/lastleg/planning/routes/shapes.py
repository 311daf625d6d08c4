"""Which orders cost the search one stop, and for which vehicles its segments know all."""

import numpy as np

from lastleg.model.load import LOAD_TOLERANCE
from lastleg.planning.kernels.layout import NEAREST_STORE, NONE, UNLIMITED, WAITING, Array, Instance
from lastleg.planning.kernels.search.segments import INBOUND, ON_BOARD, OUTBOUND, PAIRED, PRELOADED
from lastleg.planning.kernels.search.tours import SHAPE

ORDERS_A_DEPOT = 12  # at the least
ORDERS_A_LOAD = 2.5  # that a large vehicle must hold. With fewer, pairs are as quick, and are judged more closely


def find_depots(instance: Instance) -> tuple[Array, Array]:
    """Each order's SHAPE, and each vehicle's depot or NONE."""
    orders, vehicles, places = instance.orders, instance.vehicles, len(instance.places)
    shapes, none = np.zeros(len(orders), SHAPE), np.full(len(vehicles), NONE)
    shapes["role"] = np.select([orders["carrier"] >= 0, orders["preloaded"]], [ON_BOARD, PRELOADED], PAIRED)
    waiting = (orders["carrier"] == WAITING) & (orders["store"] != orders["customer"])
    if orders["preloaded"].any() or not waiting.any() or not len(vehicles):
        return shapes, none
    if vehicles["capacity"].max() < ORDERS_A_LOAD * orders["size"][waiting].mean():
        return shapes, none
    # A call has one window, by the end of which all its work is done.
    leaves = (
        waiting & (orders["pickup_windows"] == 0) & (orders["pickup_by"] - orders["ready"] >= orders["pickup_service"])
    )
    comes = waiting & (orders["dropoff_by"] == UNLIMITED)
    counts = np.bincount(np.concatenate([orders["store"][leaves], orders["customer"][comes]]), minlength=places)
    is_depot = counts >= ORDERS_A_DEPOT
    depots = _depots_of(instance, np.flatnonzero(is_depot))
    is_depot &= np.isin(np.arange(places), depots)
    outbound, inbound = leaves & is_depot[orders["store"]], comes & is_depot[orders["customer"]]
    if 2 * np.count_nonzero(outbound | inbound) < np.count_nonzero(waiting):
        return shapes, none
    shapes["role"] = np.select([outbound, inbound], [OUTBOUND, INBOUND], shapes["role"])
    shapes["depot"] = np.where(outbound, orders["store"], orders["customer"])
    return shapes, depots


def _depots_of(instance: Instance, depots: Array) -> Array:
    """Of several, a vehicle has the one that it ends at, or else the one that it is at."""
    own = [instance.vehicles[field] for field in ("end", "place")]
    return np.select([np.isin(places, depots) for places in own], own, depots[0] if len(depots) == 1 else NONE)


def minds_time(instance: Instance) -> bool:
    orders, rules = instance.orders, instance.rules[0]
    return bool(orders["wait"].any() or (rules["late"] > 0 and (orders["due"] < rules["end"]).any()))


def go_by_segments(instance: Instance, shapes: Array) -> Array:
    """For each vehicle: whether its segments have every rule and cost, but for the further units.

    They only bound what a delay costs, and that is too rough for the short routes of pairs.
    """
    rules, orders, vehicles = instance.rules[0], instance.orders, instance.vehicles
    has_more = (
        *(rules[name] for name in ("away", "holding", "has_rides", "listed_legs", "stores_matter")),
        *(not rules["mix_stores"], not rules["straight_legs"], len(instance.cells), len(instance.services)),
        (orders["pickup_windows"] | orders["dropoff_windows"]).any(),
        minds_time(instance) and not (shapes["role"] >= PRELOADED).any(),
    )
    return (
        (not any(has_more))
        & (vehicles["breaks"] == 0)
        & (vehicles["max_duration"] == UNLIMITED)
        & (vehicles["load"] <= vehicles["capacity"] + LOAD_TOLERANCE)
        & ~(vehicles["measures"] & (vehicles["end"] == NEAREST_STORE))
    )
