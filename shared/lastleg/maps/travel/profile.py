"""All that travel needs to know of a vehicle."""

from typing import NamedTuple


class Profile(NamedTuple):
    """The default is the map's own."""

    speed_factor: float = 1
    name: str = ""
    """Of one of the map's `profiles`."""

    def time(self, map_time: float) -> float:
        return map_time / self.speed_factor
