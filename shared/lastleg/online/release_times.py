"""Keeps an idle vehicle where it is until it has to leave for its pickup.

Setting off is a commitment. The later it is made, the longer the order can go to a better vehicle at no cost to anyone.
"""

from lastleg.model.plan import Visit
from lastleg.model.policy import Service

_MARGIN_TICKS = 3
_MARGIN_SHARE = 0.3  # of the ride


def just_in_time(route: list[Visit], service: Service) -> list[Visit]:
    """The same route with a later start, if it begins with a ride to a store that would end in a long wait."""
    job = next((number for number, visit in enumerate(route) if visit.actions), 0)
    if (
        job == 0
        or route[job].actions[0].kind != "pickup"
        or any(visit.depart != visit.arrive for visit in route[1:job])
    ):
        return route
    first, store = route[0], route[job]
    depart = first.depart or 0
    margin = _MARGIN_TICKS + int(_MARGIN_SHARE * (store.arrive - depart))
    delay = store.actions[0].time - service.before_pickup - store.arrive - margin
    if delay <= 0:
        return route
    on_the_way = [v.model_copy(update={"arrive": v.arrive + delay, "depart": v.arrive + delay}) for v in route[1:job]]
    return [
        first.model_copy(update={"depart": depart + delay}),
        *on_the_way,
        store.model_copy(update={"arrive": store.arrive + delay}),
        *route[job + 1 :],
    ]
