"""Joins a new route to the part of an old one that came before it."""

from lastleg.model.plan import Visit


def splice(old: list[Visit], new: list[Visit]) -> list[Visit]:
    """Keeps what came before the new route's first visit, and replaces the rest."""
    first, index = new[0], len(old)
    while index > 0 and _lasts_until(old[index - 1], first.arrive):
        index -= 1
    for number, visit in enumerate(old[index:], index):
        if visit.node == first.node and visit.arrive <= first.arrive:
            actions = [action for action in visit.actions if action.time < first.arrive] + first.actions
            breaks = [rest for rest in visit.breaks if rest.time < first.arrive] + first.breaks
            passing = visit.passing and first.depart == visit.arrive and not actions and not breaks
            seam = {"arrive": visit.arrive, "arrive_at": visit.arrive_at, "actions": actions, "passing": passing}
            return [*old[:number], first.model_copy(update=seam | {"breaks": breaks}), *new[1:]]
    # The vehicle has reported from somewhere else.
    cut_short = [
        visit.model_copy(
            update={
                "depart": first.arrive - 1,
                "actions": [action for action in visit.actions if action.time < first.arrive],
                "breaks": [rest for rest in visit.breaks if rest.time < first.arrive],
            }
        )
        for visit in old[index : index + 1]
        if visit.arrive < first.arrive
    ]
    return [*old[:index], *cut_short, *new]


def _lasts_until(visit: Visit, tick: int) -> bool:
    return visit.depart is None or visit.depart >= tick
