"""Numbers places so that near ones are mostly close together. A route then reads few lines of the table of arcs."""

import numpy as np

from lastleg.maps import Ways
from lastleg.planning.kernels.layout import Array

_WORTH_IT_FROM = 250  # places, whose table outgrows a core's own cache
_LANDMARKS = 5
_TOGETHER = 16


def near_together(ways: Ways, places: list[str]) -> list[str]:
    if len(places) < _WORTH_IT_FROM:
        return places
    # Any kind of map has times from landmarks, which stand in for coordinates.
    times, landmark = list[Array](), 0
    for _ in range(_LANDMARKS + 1):
        times.append(np.nan_to_num(ways.times([places[landmark]], places)[0], posinf=0))
        landmark = int(np.min(times, axis=0).argmax())
    return [places[number] for number in _halved(np.array(times[1:]).T, np.arange(len(places))).tolist()]


def _halved(spots: Array, numbers: Array) -> Array:
    if len(numbers) <= _TOGETHER:
        return numbers
    own = spots[numbers]
    in_turn = numbers[np.argsort(own[:, own.var(axis=0).argmax()], kind="stable")]
    return np.concatenate([_halved(spots, half) for half in np.array_split(in_turn, 2)])
