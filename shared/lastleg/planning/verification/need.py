"""How a check fails."""

from lastleg.errors import IllegalPlanError


def need(holds: object, complaint: str) -> None:
    if not holds:
        raise IllegalPlanError(complaint)
