"""The ways between places: straight, or through stores where fuel or the `away` cost makes that worthwhile."""

from enum import Enum, auto

import numpy as np
from scipy.sparse.csgraph import minimum_spanning_tree

from lastleg.planning import calibration
from lastleg.planning.budget import Budget
from lastleg.planning.instance.places import Places
from lastleg.planning.kernels.layout import LEG, NEVER, STRAIGHT, UNLIMITED, Array, Instance
from lastleg.planning.kernels.route.detours import DETOUR_RULES, Detours, find_detours

_BUDGET_SHARE = 0.35
_MOST_LEGS = 8_000_000  # 220 MB
_SLOTS = 24
_OFFERS_A_CALL = 40_000


class LegCoverage(Enum):
    EVERY = auto()
    """Every leg that an optimal plan could need."""
    ENOUGH = auto()
    """Enough for each vehicle to get wherever its tank lets it."""
    FROM_STORES = auto()
    """Enough for each vehicle to deliver what it carries, and for an empty one to serve any order that it can."""
    TOO_FEW = auto()


def has_dropoff_waits(orders: Array) -> bool:
    return bool(((orders["dropoff_from"] > 0) | (orders["dropoff_windows"] > 0)).any())


def without_detours(instance: Instance) -> Instance:
    instance.rules["listed_legs"], instance.vehicles["leg_rows"] = False, 0
    none = {"legs": np.zeros(0, LEG), "first_leg": np.zeros((0, 0), np.int32), "leg_count": np.zeros((0, 0), np.int8)}
    return instance._replace(**none)


def add_detours(
    instance: Instance, places: Places, budget: Budget, sources: Array | None = None
) -> tuple[Instance, LegCoverage]:
    """As many as a share of the budget buys. If it does not cover each profile, all vehicles use those of the fastest.

    From the places given as `sources`, it finds enough at any price.
    """
    at_any_price = sources is not None
    pairs, vehicles = len(places.names) * places.targets, instance.vehicles
    if not pairs or not places.stores or not len(vehicles):
        return instance, LegCoverage.EVERY
    cut_short = LegCoverage.TOO_FEW if places.fuelled else LegCoverage.ENOUGH
    seconds_an_offer = calibration.LEG_OFFER * (1 + min(pairs / calibration.LEG_PAIRS_IN_CACHE, 4))
    breadth = int(_BUDGET_SHARE * budget.total / (pairs * seconds_an_offer)) - 1
    if breadth < min(2, places.stores) and not at_any_price:
        return instance, cut_short
    profiles = places.profiles
    if breadth < len(profiles) * (places.stores + 1) or len(profiles) * pairs * _SLOTS > _MOST_LEGS:
        profiles = profiles[-1:]
    breadth = min(max(breadth, 2), places.stores)
    slots = max(min(_SLOTS if breadth == places.stores else 2 + breadth, _SLOTS, _MOST_LEGS // pairs), 2)
    work, reachable = _workspace(instance, places, breadth, slots), np.tile(places.arcs < NEVER, (len(profiles), 1))
    instance = instance._replace(
        legs=np.empty(len(profiles) * pairs * slots, LEG),
        first_leg=np.full(reachable.shape, STRAIGHT, np.int32),
        leg_count=reachable.view(np.int8),
    )
    instance.rules["listed_legs"], vehicles["borrows_legs"] = True, vehicles["slower"] & (len(profiles) == 1)
    vehicles["leg_rows"] = len(places.names) * vehicles["profile"] * (len(profiles) > 1)
    sources = np.arange(len(places.names)) if sources is None else sources
    step = max(_OFFERS_A_CALL // (places.targets * breadth), 1)
    budget.charge(len(profiles) * len(sources) * places.targets * (breadth + 1) * seconds_an_offer)
    for number, profile in enumerate(profiles):
        rows = slice(number * len(places.names), None)
        own = instance._replace(
            arcs=places.arcs_at(profile) if len(profiles) > 1 else places.arcs,
            first_leg=instance.first_leg[rows],
            leg_count=instance.leg_count[rows],
        )
        for first in range(0, len(sources), step):
            if budget.seconds_left < _BUDGET_SHARE * budget.total and not at_any_price:
                return instance, cut_short
            find_detours(own, work, sources[first : first + step])
    if len(sources) < len(places.names):
        return instance, LegCoverage.FROM_STORES
    is_every = breadth == places.stores and work.rules["complete"][0] and len(profiles) == len(places.profiles)
    return instance, LegCoverage.EVERY if is_every else LegCoverage.ENOUGH


def _workspace(instance: Instance, places: Places, breadth: int, slots: int) -> Detours:
    vehicles, rules = instance.vehicles, np.zeros(1, dtype=DETOUR_RULES)
    ranges = np.minimum(vehicles["tank"] - instance.rules["reserve"][0] + 1, NEVER - 1)
    rules["stores"], rules["targets"] = places.stores, places.targets
    orders = instance.orders
    rules["waits"] = has_dropoff_waits(orders) or (orders["timed"].any() and places.has_addresses)
    rules["measures"] = vehicles["measures"].any()
    rules["longest_arc"], rules["safe_arc"] = ranges.max(), ranges.min()
    rules["count_away"], rules["fuelled"], rules["complete"] = places.detours, places.fuelled, True
    starts_full = places.records["is_store"].copy()
    starts_full[vehicles["place"][(vehicles["fuel"] < vehicles["tank"]) & (vehicles["tank"] < UNLIMITED)]] = False
    store, target = np.nonzero(_links(places, breadth))
    return Detours(
        rules=rules,
        feeds_from=np.searchsorted(store, np.arange(places.stores + 1)),
        feeds=np.ascontiguousarray(target),
        starts_full=starts_full,
        fronts=np.zeros((places.targets, slots + 1), dtype=LEG),
        alive=np.zeros((places.targets, slots), dtype=bool),
        numbers=np.zeros((places.targets, slots), dtype=np.int32),
        heap=np.zeros(places.stores * slots * 16 + 2, dtype=np.int64),
    )


def _links(places: Places, breadth: int) -> Array:
    """[store, target]: whether legs may end with that arc. Each target is fed by its `breadth` nearest stores."""
    arcs = places.arcs[: places.stores]
    if breadth == places.stores:
        return np.ones(arcs.shape, dtype=bool)
    links = np.zeros(arcs.shape, dtype=bool)
    np.put_along_axis(
        links, np.argsort(np.where(arcs == 0, NEVER, arcs), axis=0, kind="stable")[:breadth], True, axis=0
    )
    if places.fuelled:
        # A minimum spanning tree links any two stores by the shortest arcs possible, so no battery is cut off.
        between = arcs[:, : places.stores].astype(float)
        a, b = minimum_spanning_tree(np.maximum(between, between.T) + 1).nonzero()
        links[a, b] = links[b, a] = True
    return links
