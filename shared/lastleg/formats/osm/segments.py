"""The straight pieces between the nodes of an extract's ways, with its barriers and banned turns built in."""

import math
from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, replace
from itertools import permutations
from typing import Self

import numpy as np

from lastleg.formats.osm.access import Access
from lastleg.formats.osm.extract import Area, Array, Ways, is_within
from lastleg.formats.osm.profiles import Profile
from lastleg.formats.osm.turns import Arm, TurnRule, banned_turns
from lastleg.maps import Frontage, globe_spots

_ELSEWHERE = " within `network.area`; is it of another town, or are latitudes and longitudes swapped?"
FIRST_ADDED_ID = -(2**40)
_OF_A_SEGMENT = ("ends", "kmh", "seconds", "access", "frontage")


@dataclass(frozen=True)
class Segments:
    """The first three have a row for each node. The others have one for each segment, forwards and backwards."""

    ids: Array
    degrees: Array
    node_seconds: Array
    """The wait on reaching it."""
    ends: Array
    kmh: Array
    seconds: Array
    """Lost on the way, whatever its length."""
    access: Array
    """As in a `Passage`."""
    frontage: Array

    @property
    def is_restricted(self) -> Array:
        """Open only to those who have business there."""
        return np.asarray(self.access != Access.INVITED)

    def metres(self) -> Array:
        spots = globe_spots(self.degrees)
        return np.asarray(np.linalg.norm(spots[self.ends[:, 0]] - spots[self.ends[:, 1]], axis=1))

    def times(self, top_kmh: float | None) -> Array:
        """In seconds, with the wait at its end. Infinite where it is closed."""
        metres, speeds = self.metres()[:, None], np.minimum(self.kmh, top_kmh or np.inf)
        times: Array = np.divide(3.6 * metres, speeds, out=np.full(speeds.shape, np.inf), where=speeds > 0)
        times += self.seconds + self.node_seconds[self.ends[:, ::-1]]
        return times

    def chosen(self, rows: Array) -> Self:
        return replace(self, **{name: getattr(self, name)[rows] for name in _OF_A_SEGMENT})

    def joined(self, degrees: Array, *more: "Segments") -> "Segments":
        """With new nodes there, and the segments of the others."""
        first_id = min(self.ids.min() - 1, FIRST_ADDED_ID)
        return Segments(
            ids=np.append(self.ids, first_id - np.arange(len(degrees))),
            degrees=np.vstack([self.degrees, degrees]),
            node_seconds=np.append(self.node_seconds, np.zeros(len(degrees))),
            **{name: np.concatenate([getattr(part, name) for part in (self, *more)]) for name in _OF_A_SEGMENT},
        )


def links_between(segments: Segments, ends: Array, is_open: Array, seconds: Array) -> Segments:
    """Segments of no length."""
    return replace(
        segments,
        ends=ends.astype(np.int32),
        kmh=is_open.astype(float),
        seconds=seconds,
        access=np.full(ends.shape, Access.INVITED, dtype=np.uint8),
        frontage=np.full(len(ends), Frontage.NONE, dtype=np.uint8),
    )


def segments_of(ways: Ways, profile: Profile, area: Area | None, kept: Collection[int]) -> Segments:
    """No two join the same nodes. A node in `kept` is never split up for the sake of a gate or a banned turn."""
    starts, way_of = _usable_starts(ways, area)
    points = np.column_stack([starts, starts + 1]).ravel()
    ids, first_seen, ends = np.unique(ways.ids[points], return_index=True, return_inverse=True)
    ends, access = ends.reshape(-1, 2).astype(np.int32), ways.passages[:, 2:4].astype(np.uint8)[way_of]
    is_public = (access == Access.INVITED).all(axis=1)  # nobody slows down to pass a drive
    is_junction = np.bincount(ends[is_public].ravel(), minlength=len(ids)) > 2
    segments = Segments(
        ids=ids,
        degrees=ways.degrees[points[first_seen]],
        node_seconds=profile.signal_seconds * np.isin(ids, ways.signals) + profile.junction_seconds * is_junction,
        ends=ends,
        kmh=ways.passages[way_of, :2],
        seconds=np.zeros(ends.shape),
        access=access,
        frontage=ways.passages[:, 4].astype(np.uint8)[way_of],
    )
    rules, gates = [rule for rule in ways.turn_rules if rule.node not in kept], set(ways.gates).difference(kept)
    return _without_doubles(_split_nodes(segments, ways.way_ids[way_of], set(ways.barriers), gates, rules))


def _usable_starts(ways: Ways, area: Area | None) -> tuple[Array, Array]:
    """Where among the ways' nodes each segment starts, and its way."""
    way_of = np.repeat(np.arange(len(ways.sizes)), ways.sizes)
    is_known, is_wanted = is_within(ways.degrees, None), is_within(ways.degrees, area)
    is_segment = (way_of[:-1] == way_of[1:]) & (ways.ids[:-1] != ways.ids[1:]) & is_known[:-1] & is_known[1:]
    starts = np.flatnonzero(is_segment & (is_wanted[:-1] | is_wanted[1:]))
    if not len(starts):
        raise ValueError(f"it has no road for this `profile`{_ELSEWHERE * bool(area)}")
    return starts, way_of[starts]


def _split_nodes(
    segments: Segments, way_ids: Array, barriers: set[int], gates: set[int], rules: list[TurnRule]
) -> Segments:
    """At a barrier or a banned turn, each road gets an end of its own. The turns that are allowed then join those.

    A *mouth* is an end of a segment, by its place among all ends.
    """
    rules_at, mouths_at = defaultdict[int, list[TurnRule]](list), defaultdict[int, list[int]](list)
    for rule in rules:
        rules_at[rule.node].append(rule)
    ends, kmh, access = segments.ends.flatten(), segments.kmh.ravel(), segments.access.ravel()
    marked = np.flatnonzero(np.isin(segments.ids, [*barriers, *gates, *rules_at])[ends])
    for mouth, name in zip(marked.tolist(), segments.ids[ends[marked]].tolist(), strict=True):
        mouths_at[name].append(mouth)
    mouths, turns = list[int](), list[tuple[int, int, int]]()
    for name, around in mouths_at.items():
        arms = [_arm(segments, mouth, way_ids) for mouth in around] if name in rules_at else []
        banned = banned_turns(rules_at.get(name, []), arms)
        if len(around) > 1 and (banned or name in barriers or name in gates):
            mouths += around
            turns += [
                (one, other, Access.PRIVATE if name in gates else max(access[one ^ 1], access[other]))
                for (first, one), (second, other) in (() if name in barriers else permutations(enumerate(around), 2))
                if kmh[one ^ 1] and kmh[other] and (first, second) not in banned
            ]
    table, old, forwards = np.array(turns, dtype=np.int64).reshape(-1, 3), segments.ends.ravel(), [True, False]
    ends[mouths] = len(segments.ids) + np.arange(len(mouths))
    waits = segments.node_seconds[old[table[:, :2]]]
    links = links_between(segments, ends[table[:, :2]], np.tile(forwards, (len(table), 1)), waits)
    links = replace(links, access=np.where(forwards, table[:, 2:], Access.INVITED).astype(np.uint8))
    return replace(segments, ends=ends.reshape(-1, 2)).joined(segments.degrees[old[mouths]], links)


def _arm(segments: Segments, mouth: int, way_ids: Array) -> Arm:
    segment, end = divmod(mouth, 2)
    (lat, lon), (next_lat, next_lon) = segments.degrees[segments.ends[segment, [end, 1 - end]]].tolist()
    heading = math.atan2(next_lat - lat, (next_lon - lon) * math.cos(math.radians(lat)))
    return Arm(way_ids.item(segment), heading, segments.kmh[segment, 1 - end] > 0, segments.kmh[segment, end] > 0)


def _without_doubles(segments: Segments) -> Segments:
    """Where ways overlap, the quickest counts, and the most open."""
    is_backwards = (segments.ends[:, 0] > segments.ends[:, 1])[:, None]
    access = np.where(segments.kmh > 0, segments.access, np.uint8(Access.CLOSED))
    ends, kmh, seconds, access = (
        np.where(is_backwards, pair[:, ::-1], pair) for pair in (segments.ends, segments.kmh, segments.seconds, access)
    )
    pairs = ends[:, 0].astype(np.int64) << 32 | ends[:, 1]
    order = np.argsort(pairs, kind="stable")
    firsts = np.flatnonzero(np.diff(pairs[order], prepend=-1))
    kmh = np.maximum.reduceat(kmh[order], firsts)
    return replace(
        segments,
        ends=ends[order[firsts]],
        kmh=kmh,
        seconds=np.minimum.reduceat(seconds[order], firsts),
        access=np.where(kmh > 0, np.minimum.reduceat(access[order], firsts), np.uint8(Access.INVITED)),
        frontage=np.maximum.reduceat(segments.frontage[order], firsts),
    )
