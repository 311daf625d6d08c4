"""The arrays in which the kernels search and time routes."""

from typing import get_args

import numpy as np

from lastleg.planning.kernels.layout import NEVER, NONE, WAITING, Array, Instance, allocate
from lastleg.planning.kernels.route.schedule import Scheduler
from lastleg.planning.kernels.search.neighbours import MEASURES
from lastleg.planning.kernels.search.tours import ROOM_TO_INSERT, Tours
from lastleg.planning.routes.shapes import find_depots, go_by_segments, minds_time
from lastleg.validation import limits

_STATES = 80_000  # of all routes together, unless a fair share of the jobs needs more
_MOST_STATES = 2_000_000  # when the work falls to a few vehicles of a large fleet
_SPARE = ROOM_TO_INSERT + 1
_OPTIONS = 128
_NEIGHBOURS = 64


def new_scheduler(instance: Instance, longest_route: int) -> Scheduler:
    return allocate(Scheduler, {"route": longest_route + 2, "orders": len(instance.orders), "breaks": limits.BREAKS})


def new_tours(instance: Instance) -> Tours:
    orders, cells, fleet = instance.orders, instance.cells, len(instance.vehicles)
    jobs = 2 * len(orders) + len(cells)
    pinned = np.bincount(orders["pinned"][orders["pinned"] != NONE]).max(initial=0)
    own_stops = int(instance.vehicles["aboard"].max(initial=0) + 2 * pinned)
    longest = min(jobs, max(_STATES, 16 * jobs) // max(fleet, 1) + own_stops) + _SPARE
    stores, nearest_row = np.unique(orders["store"], return_inverse=True)
    shapes, depots = find_depots(instance)
    sizes = {
        "fleet": fleet,
        "servers": fleet + 1,  # and NONE
        "route": longest,
        "steps": _steps(longest),
        "orders": len(orders),
        "cells": len(cells),
        "loose": jobs + 16,
    }
    work = allocate(
        Tours,
        sizes | {"options": _OPTIONS, "neighbours": _NEIGHBOURS},
        server=np.full(len(orders), NONE, np.int32),
        nearest=_nearest_types(instance, stores),
        nearest_row=nearest_row,
        seeds=np.arange(len(orders)),
        neighbours=np.full((len(orders), MEASURES, _NEIGHBOURS), NONE, np.int32),
        scheduler=new_scheduler(instance, _steps(longest)),
        shapes=shapes,
        sequences=np.zeros(1, np.int64),
    )
    work.tours["depot"], work.tours["by_segments"] = depots, go_by_segments(instance, shapes)
    work.tours["minds_time"], work.tours["type"] = minds_time(instance), instance.vehicles["type"]
    work.progress["left_out"] = np.count_nonzero(orders["carrier"] == WAITING)
    _link_types(instance.vehicles["type"], work.tours)
    return work


def with_longer_routes(instance: Instance, work: Tours) -> Tours | None:
    """Twice the room for each route, if one has run out of it and there could be a use for more."""
    fleet, room = work.states.shape
    longest = min(2 * room, _MOST_STATES // max(fleet, 1), 2 * len(instance.orders) + len(instance.cells) + _SPARE)
    if longest <= room or work.tours["length"].max(initial=0) + ROOM_TO_INSERT <= room:
        return None
    grown, lengths = {}, {"route": longest, "steps": _steps(longest)}
    for name, annotation in Tours.__annotations__.items():
        if length := lengths.get(("", *get_args(annotation))[-1]):
            old = getattr(work, name)
            grown[name] = np.zeros((*old.shape[:-1], length), old.dtype)
            grown[name][..., : old.shape[-1]] = old
    return work._replace(**grown, scheduler=new_scheduler(instance, _steps(longest)))


def _steps(stops: int) -> int:
    """That a route of so many stops may take, once its calls are spelt out."""
    return 2 * stops + _SPARE


def _nearest_types(instance: Instance, stores: Array) -> Array:
    vehicles = instance.vehicles[np.unique(instance.vehicles["type"])]
    ticks = instance.least_ticks(vehicles["place"], slice(stores.max(initial=0) + 1)).take(stores, axis=1)
    arrival = ticks.T + vehicles["start"].clip(0, NEVER).astype(np.int32)
    if arrival.max(initial=0) < 2**16:
        arrival = arrival.astype(np.uint16, order="C")  # which numpy sorts several times faster
    return np.ascontiguousarray(vehicles["number"].copy()[np.argsort(arrival, axis=1, kind="stable")])


def _link_types(types: Array, tours: Array) -> None:
    in_turn = np.argsort(types, kind="stable")
    follows = types[in_turn[1:]] == types[in_turn[:-1]]
    tours["next_of_type"], tours["empty_of_type"] = NONE, np.arange(len(tours))
    tours["next_of_type"][in_turn[:-1][follows]] = in_turn[1:][follows]
