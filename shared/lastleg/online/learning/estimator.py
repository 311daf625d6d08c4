"""The one estimator behind pace, kitchen delay and battery drain."""

from collections.abc import Iterable

from lastleg.online.state.vehicle import Sample


def shrunk_median(samples: Iterable[Sample], prior: float, prior_weight: float) -> float:
    """The value with the least weighted distance from all the intervals and from the prior.

    So an outlier counts no more than any other sample, samples that the prior could have produced do not move it, and
    it moves only once the evidence on one side outweighs that on the other by `prior_weight`.
    """
    ends = [(end, sample.weight / 2) for sample in samples for end in (sample.low, sample.high)]
    points = sorted([*ends, (prior, prior_weight)])
    half, passed, medians = sum(weight for _, weight in points) / 2, 0.0, []
    for value, weight in points:
        if passed - 1e-9 <= half <= passed + weight + 1e-9:
            medians.append(value)
        passed += weight
    return min(medians, key=lambda value: abs(value - prior))
