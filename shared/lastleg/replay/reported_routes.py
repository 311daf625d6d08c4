"""A vehicle's day under reported tracking, where only its own reports say what it has done."""

import math
from collections.abc import Callable, Mapping
from itertools import groupby

from lastleg.model.plan import Action, Visit
from lastleg.model.timeline.splicing import splice
from lastleg.model.timeline.stay import Stay
from lastleg.model.updates import RouteUpdate
from lastleg.replay.outcomes import Call

Key = tuple[str, str]


def key_of(action: Action) -> Key:
    """A cancellation turns a drop-off into a return."""
    return "pickup" if action.kind == "pickup" else "dropoff", action.order


def reported_day(
    first: list[Visit],
    updates: list[RouteUpdate],
    done: list[Call],
    still_open: set[str],
    new_stay: Callable[[int], Stay],
) -> list[Visit]:
    """`done` has its reported actions, in order of time. Of the others, only those still planned are listed."""
    times, day = {key_of(call.action): call.action.time for call in reversed(done)}, first
    for update in updates:
        day = _as_far_as_reported(day, times, update.time)
        day = splice(day if update.joined else _back_to(update.visits[0].node, day, times), update.visits)
    times |= {key_of(call.action): call.action.time for call in done}
    planned = [a for update in updates[-1:] for v in update.visits for a in v.actions if a.order in still_open]
    # An action that was done before is planned again after a failure or a breakdown.
    to_do = {key_of(a) for a in planned if key_of(a) not in times or times[key_of(a)] <= updates[-1].time < a.time}
    day = _with_its_actions(day, done, to_do)
    reported = {call.action for call in done}
    later_starts = {(first.node, first.depart) for first, *_ in (u.visits for u in updates) if not first.actions}
    return _in_time_order(_merged(day), reported, later_starts, new_stay)


def _with_its_actions(day: list[Visit], done: list[Call], to_do: set[Key]) -> list[Visit]:
    """A reported action stands at the visit that was planned for it, if that keeps them in order of time."""
    listed = {key_of(action): number for number, visit in enumerate(day) for action in visit.actions}
    latest = {key_of(call.action): call for call in done if key_of(call.action) not in to_do}
    actions: list[list[Action]] = [[] for _ in day]
    unplanned, reached = [], 0
    for _, calls in groupby(done, key=lambda call: call.action.time):
        earliest = reached
        for call in calls:
            number = listed.get(key_of(call.action), -1) if latest.get(key_of(call.action)) is call else -1
            if number >= earliest and day[number].node == call.place:
                actions[number].append(call.action)
                reached = max(reached, number)
            else:
                unplanned.append(call)
    begun = [own[0].time if own else None for own in actions]
    for number, visit in enumerate(day):
        waiting = {key_of(a): a for a in visit.actions if key_of(a) in to_do and listed[key_of(a)] == number}
        actions[number] += waiting.values()
    # Each with the tick by which it came: a report's, none if it is still to do, or else the plan's.
    timed = [
        (visit.model_copy(update={"actions": own}), time if time is not None else math.inf if own else visit.arrive)
        for visit, own, time in zip(day, actions, begun, strict=True)
    ]
    for call in unplanned:
        _insert(timed, call)
    return [visit for visit, _ in timed]


def _insert(timed: list[tuple[Visit, float]], call: Call) -> None:
    """After all that came by then, and before any stop that was reported later or is still to do."""
    time = call.action.time
    limit = next((n for n, (visit, came) in enumerate(timed) if visit.actions and time < came < math.inf), len(timed))
    index = max((n for n, (_, came) in enumerate(timed[:limit]) if came <= time), default=-1) + 1
    inserted: list[tuple[Visit, float]] = [(call.visit, time)]
    if index and (later := [action for action in timed[index - 1][0].actions if action.time > time]):
        visit, came = timed[index - 1]  # which it left for this call, and came back to
        timed[index - 1] = visit.model_copy(update={"actions": [a for a in visit.actions if a not in later]}), came
        inserted.append((visit.model_copy(update={"arrive": later[0].time, "actions": later}), later[0].time))
    timed[index:index] = inserted


def _merged(day: list[Visit]) -> list[Visit]:
    """An update that finds a vehicle still at a stop lists that stop again."""
    merged = day[:1]
    for visit in day[1:]:
        if visit.node == merged[-1].node:
            merged[-1] = merged[-1].model_copy(
                update={
                    "depart": visit.depart,
                    "actions": merged[-1].actions + visit.actions,
                    "breaks": merged[-1].breaks + visit.breaks,
                }
            )
        else:
            merged.append(visit)
    return merged


def _as_far_as_reported(day: list[Visit], times: Mapping[Key, int], now: int) -> list[Visit]:
    """A vehicle has not gone past an action that it had not reported by then. Earlier routes were cut before."""
    for number in range(len(day)):
        if any(times.get(key_of(action), now + 1) > now for action in day[number].actions):
            reported = [action for action in day[number].actions if times.get(key_of(action), now + 1) <= now]
            return [*day[:number], day[number].model_copy(update={"depart": None, "actions": reported})]
    return day


def _back_to(node: str, day: list[Visit], times: Mapping[Key, int]) -> list[Visit]:
    """A vehicle that is found further back on its way since its last report has not been beyond there."""
    for number in range(len(day) - 1, -1, -1):
        if day[number].node == node:
            return day if number == len(day) - 1 else [*day[:number], day[number].model_copy(update={"depart": None})]
        if day[number].breaks or any(key_of(action) in times for action in day[number].actions):
            break
    return day


def _in_time_order(
    day: list[Visit],
    reported: set[Action],
    later_starts: set[tuple[str, int | None]],
    new_stay: Callable[[int], Stay],
) -> list[Visit]:
    """Reported times stand, and so does a departure set after them. Other planned times move with them."""
    shifted, left, delay = [], day[0].arrive, 0
    for visit in day:
        known = [action.time for action in visit.actions if action in reported]
        arrive = min([max(visit.arrive + delay, left), *known])
        actions = [a if a in reported else a.model_copy(update={"time": max(a.time, arrive)}) for a in visit.actions]
        stays_until = 0 if known and (visit.node, visit.depart) not in later_starts else visit.depart or 0
        stay = new_stay(arrive)
        for action in actions:
            stay.do(action)
        left = max(stay.free, stays_until)
        delay = max(left - (left if visit.depart is None else visit.depart), 0) if known else 0
        shifted.append(visit.model_copy(update={"arrive": arrive, "depart": left, "actions": actions}))
    for number in range(len(shifted) - 2, -1, -1):
        visit, latest = shifted[number], shifted[number + 1].arrive
        shifted[number] = visit.model_copy(
            update={"arrive": min(visit.arrive, latest), "depart": min(visit.depart or 0, latest)}
        )
    return [*shifted[:-1], shifted[-1].model_copy(update={"depart": None})]
