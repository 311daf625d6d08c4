"""Every error that lastleg raises on purpose."""


class LastlegError(Exception):
    """The root of the tree."""


class InputError(LastlegError, ValueError):
    """The caller's data or request cannot be used. The message names the cause."""


class ServerError(LastlegError):
    """Redis cannot be reached, refuses the work, or holds data that this version cannot read."""


class IllegalPlanError(LastlegError):
    """A plan breaks a rule of its problem."""


class FellBehindError(LastlegError):
    """A follower's next update is no longer kept, or the last one that it read has been lost."""


class StillPendingError(LastlegError, TimeoutError):
    """Published events did not take effect in the time allowed. They still will."""
