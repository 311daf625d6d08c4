"""A driver's report that has crossed with a correction of the order's address."""

from lastleg.model.events import StopReport
from lastleg.model.records import TimelineEntry
from lastleg.online.routes.lookup import came_before
from lastleg.online.state.order import Address, OpenOrder
from lastleg.online.state.zone import ZoneState


def former_address(state: ZoneState, entry: OpenOrder, end: str, event: StopReport) -> Address | None:
    """Where the driver was, if the report was made before a correction of that end, or without knowing of it.

    It may be the present address: that of a second try, or one that was corrected back.
    """
    if (correction := entry.corrections.get(end)) is None:
        return None
    present = entry.address(end)
    shown = next((address for address in (present, *correction.replaced) if address.given == event.place), None)
    if came_before(state, event, correction.time):
        return shown or Address(correction.former, correction.former)
    return None if shown == present else shown


def before_correction(end: str) -> str:
    """What the reason of such a report ends with."""
    return f", before its {end} was corrected"


def was_at_former_address(entry: TimelineEntry) -> bool:
    """The code does not always tell, since a broken rule goes first."""
    return (entry.reason or "").endswith((before_correction("store"), before_correction("customer")))
