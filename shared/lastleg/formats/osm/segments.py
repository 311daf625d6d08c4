"""The straight pieces between the nodes of an extract's ways, with its barriers and banned turns built in."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, replace
from itertools import permutations

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from lastleg.formats.osm.extract import Area, Array, TurnRule, Ways, is_within
from lastleg.formats.osm.profiles import Profile

_ELSEWHERE = " within `network.area`; is it of another town, or are latitudes and longitudes swapped?"
_FIRST_ADDED_ID = -(2**40)
# A delay and not a ban, since it may be the only way in. On a one-way road it falls on every visitor.
_THROUGH_SECONDS, _ONE_WAY_THROUGH_SECONDS = 600, 60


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
    has_addresses: Array


def segments_of(ways: Ways, profile: Profile, area: Area | None, kept: Collection[int]) -> Segments:
    """No two join the same nodes. A node in `kept` is never split up for the sake of a banned turn."""
    starts, way_of = _usable_starts(ways, area)
    points, passages = np.column_stack([starts, starts + 1]).ravel(), ways.passages[way_of]
    ids, first_seen, ends = np.unique(ways.ids[points], return_index=True, return_inverse=True)
    ends, is_restricted = ends.reshape(-1, 2).astype(np.int32), (passages[:, 3] > 0) & profile.keeps_out_of_restricted
    is_junction = np.bincount(ends.ravel()) > 2
    segments = Segments(
        ids=ids,
        degrees=ways.degrees[points[first_seen]],
        node_seconds=profile.signal_seconds * np.isin(ids, ways.signals) + profile.junction_seconds * is_junction,
        ends=ends,
        kmh=passages[:, :2].copy(),
        seconds=np.zeros(ends.shape),
        has_addresses=passages[:, 2] > 0,
    )
    rules = [rule for rule in ways.turn_rules if rule.node not in kept]
    between_entrances = _borders(ends, is_restricted, len(ids))
    segments = _split_nodes(segments, ways.way_ids[way_of], ways.barriers, rules)
    return _without_doubles(_with_delays(segments, between_entrances))


def _usable_starts(ways: Ways, area: Area | None) -> tuple[Array, Array]:
    """Where among the ways' nodes each segment starts, and its way."""
    way_of = np.repeat(np.arange(len(ways.sizes)), ways.sizes)
    is_known, is_wanted = is_within(ways.degrees, None), is_within(ways.degrees, area)
    is_segment = (way_of[:-1] == way_of[1:]) & (ways.ids[:-1] != ways.ids[1:]) & is_known[:-1] & is_known[1:]
    starts = np.flatnonzero(is_segment & (is_wanted[:-1] | is_wanted[1:]))
    if not len(starts):
        raise ValueError(f"it has no road for this `profile`{_ELSEWHERE * bool(area)}")
    return starts, way_of[starts]


def _split_nodes(segments: Segments, way_ids: Array, barriers: list[int], rules: list[TurnRule]) -> Segments:
    """At a barrier or a banned turn, each road gets an end of its own. The turns that are allowed then join those."""
    rules_at, mouths_at, count = (
        defaultdict[int, list[TurnRule]](list),
        defaultdict[int, list[int]](list),
        len(segments.ids),
    )
    for rule in rules:
        rules_at[rule.node].append(rule)
    ends, kmh, blocked = segments.ends.flatten(), segments.kmh.ravel(), set(barriers)
    mouths = np.flatnonzero(np.isin(segments.ids, [*barriers, *rules_at])[ends])
    old, ends[mouths] = ends[mouths], count + np.arange(len(mouths))
    for mouth, name in zip(mouths.tolist(), segments.ids[old].tolist(), strict=True):
        mouths_at[name].append(mouth)
    turns = [
        (ends[one], ends[other])
        for name, around in mouths_at.items()
        for one, other in (() if name in blocked else permutations(around, 2))
        if kmh[one ^ 1]
        and kmh[other]
        and _may_turn(rules_at[name], way_ids[one // 2], way_ids[other // 2], way_ids[np.array(around) // 2])
    ]
    links = np.array(turns, dtype=np.int32).reshape(-1, 2)
    return _relinked(
        segments, ends, old, links, np.tile([1, 0], (len(links), 1)), segments.node_seconds[old][links - count]
    )


def _relinked(segments: Segments, ends: Array, copied: Array, links: Array, is_open: Array, seconds: Array) -> Segments:
    """With those ends, a copy of each of those nodes, and links of no length between them."""
    first_id = min(segments.ids.min() - 1, _FIRST_ADDED_ID)
    return Segments(
        ids=np.append(segments.ids, first_id - np.arange(len(copied))),
        degrees=np.vstack([segments.degrees, segments.degrees[copied]]),
        node_seconds=np.append(segments.node_seconds, np.zeros(len(copied))),
        ends=np.vstack([ends.reshape(-1, 2), links], dtype=np.int32),
        kmh=np.vstack([segments.kmh, is_open]),
        seconds=np.vstack([segments.seconds, seconds]),
        has_addresses=np.append(segments.has_addresses, np.zeros(len(links), dtype=bool)),
    )


def _may_turn(rules: list[TurnRule], from_way: int, to_way: int, ways_there: Array) -> bool:
    """A rule for a way that is closed, or missing from the extract, would leave no way on."""
    return all(
        (rule.to_way == to_way) == rule.is_only
        for rule in rules
        if rule.from_way == from_way and rule.to_way in ways_there
    )


def _borders(ends: Array, is_restricted: Array, node_count: int) -> Array:
    """The restricted segments whose two ends are nearest to different entrances, which only through traffic needs."""
    restricted = np.flatnonzero(is_restricted)
    entrances = np.intersect1d(ends[restricted], ends[~is_restricted]) if len(restricted) else restricted
    if not len(entrances):
        return restricted[:0]
    roads = csr_array((np.ones(len(restricted)), tuple(ends[restricted].T)), shape=(node_count, node_count))
    nearest = dijkstra(roads, directed=False, indices=entrances, min_only=True, return_predecessors=True)[2]
    return np.compress(nearest[ends[restricted, 0]] != nearest[ends[restricted, 1]], restricted)


def _with_delays(segments: Segments, chosen: Array) -> Segments:
    """Each is a link of its own at its segment's end, so that an address on the way there does not share in it."""
    ends, is_open = segments.ends.copy(), segments.kmh[chosen] > 0
    old, ends[chosen, 1] = ends[chosen, 1], len(segments.ids) + np.arange(len(chosen))
    seconds = np.outer(np.where(is_open.all(axis=1), _THROUGH_SECONDS, _ONE_WAY_THROUGH_SECONDS), [1, 1])
    return _relinked(segments, ends, old, np.column_stack([ends[chosen, 1], old]), is_open, seconds)


def _without_doubles(segments: Segments) -> Segments:
    """Where ways overlap, the quickest counts."""
    is_backwards = (segments.ends[:, 0] > segments.ends[:, 1])[:, None]
    ends, kmh, seconds = (
        np.where(is_backwards, pair[:, ::-1], pair) for pair in (segments.ends, segments.kmh, segments.seconds)
    )
    pairs = ends[:, 0].astype(np.int64) << 32 | ends[:, 1]
    order = np.argsort(pairs, kind="stable")
    firsts = np.flatnonzero(np.diff(pairs[order], prepend=-1))
    return replace(
        segments,
        ends=ends[order[firsts]],
        kmh=np.maximum.reduceat(kmh[order], firsts),
        seconds=np.minimum.reduceat(seconds[order], firsts),
        has_addresses=np.maximum.reduceat(segments.has_addresses[order], firsts),
    )
