"""From an extract to the fields of a `Network`."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import osmium

from lastleg.formats.files.input_file import InputFile
from lastleg.formats.files.source import fail
from lastleg.formats.osm.chains import street_map
from lastleg.formats.osm.extract import Area, read_ways
from lastleg.formats.osm.profiles import PROFILES, ProfileName, Traveller
from lastleg.formats.osm.segments import FIRST_ADDED_ID, segments_of
from lastleg.formats.osm.short_cuts import without_short_cuts
from lastleg.maps import Network, StreetMap, StreetOptions, pack

# Its roads are exact, so a stop can be near its door. They are also dense, which would make the usual reach too short.
_STOP_SPACING, _REACH = 20, 500


def street_network(path: Path, profiles: Sequence[ProfileName], tick_seconds: float) -> Network:
    """With each of these profiles under its own name. The first is also that of a vehicle which names none."""
    travellers = {str(name): Traveller(name) for name in profiles}
    return Network(**read_osm(InputFile(path), Traveller(profiles[0]), travellers, None, (), tick_seconds))


def read_osm(
    source: InputFile,
    own: Traveller,
    profiles: Mapping[str, Traveller],
    area: Area | None,
    named: Iterable[str],
    tick_seconds: float,
) -> dict[str, Any]:
    """Any of its nodes that are `named` stay nodes."""
    source.options.files.append(source.path)
    kept = {int(name) for name in named if name.removeprefix("-").isdecimal() and len(name) < 19}
    others = sorted(name for name, traveller in profiles.items() if traveller != own)

    def packed(traveller: Traveller, number: int) -> str:
        whose = f"for {traveller.profile}, " * bool(others)
        streets = _streets(source, whose, traveller.profile, area, kept, StreetOptions(tick_seconds, traveller.top_kmh))
        # Each profile adds nodes of its own at gates and banned turns, and one id must mean one place.
        return pack(streets._replace(ids=streets.ids + 2 * number * FIRST_ADDED_ID * (streets.ids <= FIRST_ADDED_ID)))

    fields = {
        "packed": packed(own, 0),
        "streets": True,
        "directed": True,
        "stop_spacing": _STOP_SPACING,
        "reach": _REACH,
    }
    read = {name: {"packed": packed(profiles[name], number)} for number, name in enumerate(others, 1)}
    return fields | {"profiles": {name: read.get(name, {}) for name in sorted(profiles)}}


def _streets(
    source: InputFile, whose: str, profile: ProfileName, area: Area | None, kept: set[int], options: StreetOptions
) -> StreetMap:
    def progress(stage: str) -> None:
        source.options.progress(f"{source.name}: {whose}{stage}")

    try:
        segments = segments_of(read_ways(source.path, PROFILES[profile], area, progress), PROFILES[profile], area, kept)
        progress("merging its roads")
        segments = without_short_cuts(segments, options.top_kmh)
        streets = street_map(segments, kept, options)
    except OSError as fault:
        raise fail(source.name, None, f"cannot be read: {fault.strerror}") from None
    except (RuntimeError, osmium.InvalidLocationError) as fault:
        raise fail(source.name, None, f"not a usable extract of OpenStreetMap: {fault}") from None
    except ValueError as fault:
        raise fail(source.name, None, f"{whose}{fault}") from None
    progress(f"indexing {len(streets.ids):,} junctions and {len(streets.roads.ends):,} roads")
    return streets
