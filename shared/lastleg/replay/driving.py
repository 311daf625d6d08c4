"""How far each vehicle went on a day, and for how long, loaded and empty."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from statistics import median
from typing import Literal, NamedTuple

from lastleg.maps import Profile, Travel, metres_between, travel_on
from lastleg.model.plan import Visit
from lastleg.replay.played_day import OrderOutcome, PlayedDay

State = Literal["loaded", "empty", "stopped"]
Arrival = tuple[str, int]


class Spell(NamedTuple):
    state: State
    """`stopped` is at work at a stop, or waiting there with a load."""
    first: int
    last: int


@dataclass
class DriverDay:
    vehicle: str
    delivered: list[OrderOutcome] = field(default_factory=list)
    spells: list[Spell] = field(default_factory=list)
    loaded_metres: float = 0
    empty_metres: float = 0
    steps: list[float | None] = field(default_factory=list)
    """The metres to each visit that it has made, from the last one that has some."""

    def ticks(self, state: State) -> int:
        return sum(spell.last - spell.first for spell in self.spells if spell.state == state)

    @property
    def typical_ticks(self) -> float | None:
        """From click to door."""
        return median(outcome.click_to_door or 0 for outcome in self.delivered) if self.delivered else None

    @property
    def late_orders(self) -> int:
        return sum(bool(outcome.late) for outcome in self.delivered)


def driver_days(day: PlayedDay) -> list[DriverDay]:
    travel, drivers = travel_on(day.zone.network), {name: DriverDay(name) for name in day.driven}
    for outcome in day.orders.values():
        if outcome.delivered is not None and outcome.vehicle:
            drivers.setdefault(outcome.vehicle, DriverDay(outcome.vehicle)).delivered.append(outcome)
    rejoinings = _rejoinings(day)
    for name, visits in day.driven.items():
        made = _made(day, visits)
        drivers[name].steps = list(_steps(day, day.profile_of(name), made, rejoinings[name], travel))
        _follow(drivers[name], made, rejoinings[name])
    return list(drivers.values())


def _made(day: PlayedDay, visits: list[Visit]) -> list[Visit]:
    """Without those that are still only planned, or on the way to one that is."""
    count = next((n for n, visit in enumerate(visits) if visit.arrive > day.until), len(visits))
    if day.zone.tracking == "reported":
        is_open = (any(visit.actions) and not any(map(day.is_done, visit.actions)) for visit in visits[:count])
        count = next((number for number, planned in enumerate(is_open) if planned), count)
    return visits[:count]


def _rejoinings(day: PlayedDay) -> dict[str, set[Arrival]]:
    """Where each vehicle came back after leaving the fleet. It did not drive there for the zone."""
    found, gone = defaultdict[str, set[Arrival]](set), set[str]()
    for update in day.journal.routes:
        if update.state in ("left", "broke_down"):
            gone.add(update.vehicle)
        elif update.vehicle in gone:
            gone.remove(update.vehicle)
            found[update.vehicle].add((update.visits[0].node, update.visits[0].arrive))
    return found


def _steps(
    day: PlayedDay, profile: Profile, visits: list[Visit], rejoinings: set[Arrival], travel: Travel
) -> Iterator[float | None]:
    """Under reported tracking only the stops are facts, so it counts the quickest way from each to the next."""
    last, is_reported = None, day.zone.tracking == "reported"
    for visit in visits:
        if last is None or (visit.node, visit.arrive) in rejoinings:
            yield 0
        elif is_reported and not visit.actions:
            yield None
            continue
        else:
            is_driven = not is_reported and travel.map_index.in_metres and last.node != visit.node
            metres = metres_between(travel.map_index, last.node, visit.node) if is_driven else None
            yield travel.metres(profile, last.node, visit.node, last.depart or 0) if metres is None else metres
        last = visit


def _follow(driver: DriverDay, visits: list[Visit], rejoinings: set[Arrival]) -> None:
    on_board, left = set[str](), 0
    for number, (visit, metres) in enumerate(zip(visits, driver.steps, strict=True)):
        driver.loaded_metres += (metres or 0) * bool(on_board)
        driver.empty_metres += (metres or 0) * (not on_board)
        if visit.passing:
            continue
        if number and left < visit.arrive and (visit.node, visit.arrive) not in rejoinings:
            driver.spells.append(Spell("loaded" if on_board else "empty", left, visit.arrive))
        since, was_loaded = visit.arrive, bool(on_board)
        for action in visit.actions:
            (on_board.add if action.kind == "pickup" else on_board.discard)(action.order)
        left = visit.arrive if visit.depart is None else visit.depart
        times = [action.time for action in visit.actions]
        first, last = since if was_loaded else min(times, default=left), left if on_board else max(times, default=since)
        if first < last:
            driver.spells.append(Spell("stopped", first, last))
