"""Why something happened: words for people, and beside them a code for programs. The manual lists every code."""

from typing import Any, NamedTuple, Protocol

from lastleg.errors import InputError
from lastleg.model.vehicle import LIMITS_ON_A_DAY

UNCODED = "uncoded"
"""Of a reason that was stored before there were codes."""


class Explained(Protocol):
    @property
    def reason(self) -> str | None: ...
    @property
    def reason_code(self) -> str | None: ...


class Reason(NamedTuple):
    code: str
    text: str

    def plus(self, words: str) -> "Reason":
        return Reason(self.code, self.text + words)

    @property
    def broken_rule(self) -> str | None:
        """The field that sets it, if the reason is a breach."""
        family, _, field = self.code.partition(".")
        return field if family == "breach" else None

    @property
    def vehicle_limit(self) -> str | None:
        """The field, if the reason is that a limit on a vehicle's day rules an order out."""
        family, _, field = self.code.partition(".")
        return field if family == "rule" and field in LIMITS_ON_A_DAY else None


class Refusal(InputError):
    """An input error with a code of its own, for a rejection."""

    def __init__(self, code: str, text: str) -> None:
        super().__init__(text)
        self.code = code


def reason_for(fault: Exception) -> Reason:
    return Reason(fault.code, str(fault)) if isinstance(fault, Refusal) else Reason("invalid", str(fault))


def reason_of(explained: Explained) -> Reason | None:
    return None if explained.reason is None else Reason(explained.reason_code or UNCODED, explained.reason)


def as_fields(reason: Reason | None) -> dict[str, Any]:
    return {"reason": reason and reason.text, "reason_code": reason and reason.code}


def joined(*reasons: Reason | None) -> Reason | None:
    """With the code of the first."""
    given = [reason for reason in reasons if reason]
    return Reason(given[0].code, "; ".join(reason.text for reason in given)) if given else None
