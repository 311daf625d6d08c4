"""How a check fails."""

from lastleg.errors import IllegalPlanError


def need(holds: object, complaint: str) -> None:
    """Checks that run for every visit raise for themselves, to spare writing 100,000 complaints that are never made."""
    if not holds:
        raise IllegalPlanError(complaint)
