"""A vehicle's day under reported tracking, where only its own reports say what it has done."""

from collections.abc import Callable, Mapping

from lastleg.model.plan import Action, Visit
from lastleg.model.timeline.splicing import splice
from lastleg.model.timeline.stay import Stay
from lastleg.model.updates import RouteUpdate

Key = tuple[str, str]


def key_of(action: Action) -> Key:
    """A cancellation turns a drop-off into a return."""
    return "pickup" if action.kind == "pickup" else "dropoff", action.order


def reported_day(
    first: list[Visit],
    updates: list[RouteUpdate],
    done: list[tuple[Action, str]],
    still_open: set[str],
    new_stay: Callable[[int], Stay],
) -> list[Visit]:
    """`done` has its reported actions with their places. Of the others, only those still planned are listed."""
    times, day = {key_of(action): action.time for action, _ in done}, first
    for update in updates:
        day = splice(
            _back_to(update.visits[0].node, _as_far_as_reported(day, times, update.time), times), update.visits
        )
    planned = {key_of(a) for update in updates[-1:] for v in update.visits for a in v.actions if a.order in still_open}
    listed = {key_of(action): number for number, visit in enumerate(day) for action in visit.actions}
    actions: list[list[Action]] = [[] for _ in day]
    unplanned = []
    for action, node in done:
        number = listed.get(key_of(action))
        if number is not None and day[number].node == node:
            actions[number].append(action)
        else:
            unplanned.append(Visit(node=node, arrive=action.time, depart=action.time, actions=[action]))
    for number, visit in enumerate(day):
        still_to_do = {key_of(a): a for a in visit.actions if key_of(a) in planned - times.keys()}
        actions[number] += [action for key, action in still_to_do.items() if listed[key] == number]
    day = [visit.model_copy(update={"actions": own}) for visit, own in zip(day, actions, strict=True)]
    for visit in unplanned:
        earlier = [n for n, other in enumerate(day) if _is_before(other, visit.arrive, times)]
        day.insert(max(earlier, default=-1) + 1, visit)
    later_starts = {(first.node, first.depart) for first, *_ in (u.visits for u in updates) if not first.actions}
    return _in_time_order(_merged(day), times, later_starts, new_stay)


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


def _is_before(visit: Visit, tick: int, times: Mapping[Key, int]) -> bool:
    if visit.actions:
        return times.get(key_of(visit.actions[0]), tick + 1) <= tick
    return visit.arrive <= tick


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
    times: Mapping[Key, int],
    later_starts: set[tuple[str, int | None]],
    new_stay: Callable[[int], Stay],
) -> list[Visit]:
    """Reported times stand, and so does a departure set after them. Other planned times move with them."""
    shifted, left, delay = [], day[0].arrive, 0
    for visit in day:
        known = [action.time for action in visit.actions if key_of(action) in times]
        arrive = min([max(visit.arrive + delay, left), *known])
        actions = [
            a if key_of(a) in times else a.model_copy(update={"time": max(a.time, arrive)}) for a in visit.actions
        ]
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
