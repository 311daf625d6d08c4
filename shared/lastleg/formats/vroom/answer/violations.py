"""The rules that a timed route breaks, by VROOM's names for them."""

from collections.abc import Iterable

from lastleg.formats.vroom.answer.itinerary import SECOND, Step
from lastleg.formats.vroom.answer.timing import Moment
from lastleg.formats.vroom.fields import Json
from lastleg.formats.vroom.request import Break, Vehicle
from lastleg.formats.vroom.tasks import Task


def violations(vehicle: Vehicle, steps: list[Step], moments: list[Moment]) -> list[list[Json]]:
    """Those of each step."""
    positions = {(s.work.order, s.kind): n for n, s in enumerate(steps) if isinstance(s.work, Task)}
    found, count, skills = [], 0, set(vehicle.skills)
    for step, moment in zip(steps, moments, strict=True):
        broken = {
            "load": _exceeds(step.load, vehicle.capacity),
            "max_travel_time": vehicle.max_travel_time is not None and moment.driven > vehicle.max_travel_time,
            "max_distance": vehicle.max_distance is not None and moment.metres > vehicle.max_distance,
        }
        if isinstance(work := step.work, Task):
            count += 1
            pickup, delivery = (positions.get((work.order, kind)) for kind in ("pickup", "delivery"))
            broken["skills"] = not skills.issuperset(work.demand.skills)
            broken["max_tasks"] = vehicle.max_tasks is not None and count > vehicle.max_tasks
            broken["precedence"] = work.kind != "job" and (pickup is None or delivery is None or delivery < pickup)
        elif isinstance(work, Break):
            broken["max_load"] = work.max_load is not None and _exceeds(step.load, work.max_load)
        found.append(_missed(step, moment) + [{"cause": cause} for cause, is_broken in broken.items() if is_broken])
    return found


def missing_breaks(vehicle: Vehicle, steps: list[Step]) -> list[Json]:
    return [{"cause": "missing_break"}] * (sum(step.kind == "break" for step in steps) < len(vehicle.breaks))


def together(lists: Iterable[list[Json]]) -> list[Json]:
    """Each cause once, with its durations added up."""
    causes: dict[str, Json] = {}
    for violation in (violation for own in lists for violation in own):
        total = causes.setdefault(violation["cause"], {"cause": violation["cause"]})
        if "duration" in violation:
            total["duration"] = total.get("duration", 0) + violation["duration"]
    return list(causes.values())


def _exceeds(load: list[int], most: list[int]) -> bool:
    return any(amount > limit for amount, limit in zip(load, most, strict=True))


def _missed(step: Step, moment: Moment) -> list[Json]:
    """Of its windows, the nearest counts."""
    by_window = ((opens // SECOND - moment.begins, moment.begins - closes // SECOND) for opens, closes in step.windows)
    early, late = min(by_window, key=max)
    if max(early, late) <= 0:
        return []
    return [{"cause": "lead_time" if early > 0 else "delay", "duration": max(early, late)}]
