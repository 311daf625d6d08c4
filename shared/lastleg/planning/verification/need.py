"""How a check fails."""

from lastleg.errors import IllegalPlanError


def need(holds: object, complaint: str, *details: object) -> None:
    """`details` fill the complaint's braces, and only if it is made: a large plan has 100,000 checks."""
    if not holds:
        raise IllegalPlanError(complaint.format(*details) if details else complaint)
