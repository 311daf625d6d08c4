"""A release's public surface, its form in a file, and what counts as breaking it.

A surface maps each entry's path to its traits. In a file it has a line for each entry, such as

    python > solve > time_limit  ::  by name, position 1
    input > Order > due  ::  integer, required, string

Every entry and every trait is a promise that later releases keep. The exception is `required`, which is a demand on
the user: it may be dropped, and never added.
"""

REQUIRED = "required"
_WITHIN, _BEFORE_TRAITS = " > ", "  ::  "


def to_text(surface):
    return "".join(
        _WITHIN.join(path) + (_BEFORE_TRAITS + ", ".join(sorted(traits)) if traits else "") + "\n"
        for path, traits in sorted(surface.items())
    )


def from_text(text):
    lines = (line.partition(_BEFORE_TRAITS) for line in text.splitlines())
    return {tuple(path.split(_WITHIN)): set(traits.split(", ")) - {""} for path, _, traits in lines}


def breaks(old, new):
    """Each way in which something written for the old surface could fail on the new one."""
    found = []
    for path, traits in old.items():
        if path not in new:
            found.append(f"{_WITHIN.join(path)}: is gone")
        elif lost := traits - {REQUIRED} - new[path]:
            found.append(f"{_WITHIN.join(path)}: has lost {', '.join(sorted(lost))}")
    for path, traits in new.items():
        if REQUIRED in traits - old.get(path, set()) and _was_in_use(path[:-1], old, new):
            found.append(f"{_WITHIN.join(path)}: has become required")
    return sorted(found)


def _was_in_use(owner, old, new):
    """A new function, command or object may require what it likes. So may a field that newly takes an object too."""
    return owner in old and "object" not in new.get(owner, set()) - old[owner]
