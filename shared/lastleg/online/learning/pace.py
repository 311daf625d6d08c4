"""How long vehicles really take, as a multiple of the map's times: the fleet against the map, and each against that.

Traffic that holds vans up leaves bicycles alone, so each profile counts as a fleet of its own.
"""

import math

from lastleg.maps import Profile
from lastleg.online.learning.estimator import shrunk_median
from lastleg.online.state.vehicle import LegMark, Sample, VehicleState
from lastleg.online.state.zone import ZoneState

_FLEET_SAMPLES, _VEHICLE_SAMPLES = 100, 16
_FLEET_PRIOR, _VEHICLE_PRIOR = 6, 2  # in samples
_QUICKEST, _SLOWEST = 0.4, 4.0
_STEP = 0.05  # so that routes are not retimed for every sample
_LEAST_TICKS = 3
_LEAST_TOLERANCES = 4


def note_leg(state: ZoneState, tracked: VehicleState, map_time: float, ticks: int, maybe_sooner: bool) -> VehicleState:
    """A whole leg, between two reported actions. A driver who was just on time may have waited for the planned tick."""
    if not 0 < map_time < math.inf or ticks <= 0:
        return tracked
    expected = tracked.spec.travel_profile.time(map_time)
    return _noted(state, tracked, (ticks - 1 - maybe_sooner) / expected + 1e-3, ticks / expected)


def note_progress(state: ZoneState, tracked: VehicleState, mark: LegMark | None, tolerance: float) -> VehicleState:
    """Part of a leg, between two positions. `tolerance` is how far, in the map's time, one of them may be out."""
    before = tracked.leg_mark
    if mark is None or before is None or before.stop != mark.stop or mark.to_go > before.to_go + tolerance:
        return tracked.changed(leg_mark=mark)
    covered, ticks = before.to_go - mark.to_go, mark.time - before.time
    if ticks < _LEAST_TICKS or covered < _LEAST_TOLERANCES * tolerance:
        return tracked
    low, high = (ticks * tracked.spec.speed_factor / (covered + error) for error in (tolerance / 4, -tolerance / 4))
    return _noted(state, tracked, low, high).changed(leg_mark=mark)


def _noted(state: ZoneState, tracked: VehicleState, low: float, high: float) -> VehicleState:
    sample = Sample(round(low, 3), math.ceil(1000 * high) / 1000)
    samples = (*_samples_of(state, name := tracked.profile.name), sample)[-_FLEET_SAMPLES:]
    if name:
        state.profile_pace_samples = state.profile_pace_samples | {name: samples}
    else:
        state.pace_samples = samples
    return tracked.changed(pace_samples=(*tracked.pace_samples, sample)[-_VEHICLE_SAMPLES:])


def _samples_of(state: ZoneState, profile: str) -> tuple[Sample, ...]:
    return state.profile_pace_samples.get(profile, ()) if profile else state.pace_samples


def fleet_pace(state: ZoneState, profile: str) -> float:
    return shrunk_median(_samples_of(state, profile), 1, _FLEET_PRIOR)


def learned_profile(tracked: VehicleState, fleets: float) -> Profile:
    pace = shrunk_median(tracked.pace_samples, fleets, _VEHICLE_PRIOR) if tracked.pace_samples else fleets
    # An estimate lies at the near end of what the samples allow, so it is rounded towards them.
    steps = (min(max(pace, _QUICKEST), _SLOWEST) - 1) / _STEP
    pace = round(1 + _STEP * math.copysign(math.ceil(abs(steps) - 1e-6), steps), 2)
    return Profile(min(max(tracked.spec.speed_factor / pace, 0.01), 100), tracked.profile.name)
