"""A file's `network.profiles`: which to read from an extract, and speeds that are given in km/h."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

from pydantic import Field

from lastleg.formats.files.input_file import InputFile
from lastleg.formats.files.located import Record
from lastleg.formats.files.source import FileError
from lastleg.formats.osm.profiles import PROFILES, ProfileName, Traveller
from lastleg.formats.tables.columns import VEHICLES
from lastleg.formats.tables.context import TableContext
from lastleg.formats.tables.reader import read_table
from lastleg.model.clock import Clock
from lastleg.validation import limits
from lastleg.validation.base import Id, Model
from lastleg.validation.faults import validated

_KINDS = {str(kind): Traveller(kind) for kind in PROFILES}


class _Speed(Model):
    speed_kmh: float | None = Field(default=None, gt=0)


class _FromAnExtract(_Speed):
    profile: ProfileName | None = None
    """Whose roads it has. By default, its name says that."""


class _Listed(Model):
    profiles: dict[Id, _FromAnExtract] = Field(max_length=limits.PROFILES - len(PROFILES))


def profiles_to_read(
    listed: Any, own: Traveller, document: Record, source: InputFile, clock: Clock | None
) -> dict[str, Traveller]:
    """The map's own, those that are listed, and those that the document's fleet asks for."""
    if isinstance(listed, list):
        if not all(isinstance(name, str) for name in listed):
            raise ValueError('profiles: give a list of names, such as ["bicycle"], or an object with each by its name')
        listed = {name: {} for name in listed}
    known, profiles = _KINDS | {own.profile: own}, {str(own.profile): own}
    given = validated(_Listed, {"profiles": {} if listed is None else listed}, refusal=ValueError).profiles
    for name, fields in given.items():
        if (usual := known.get(fields.profile or name)) is None:
            raise ValueError(f"profiles.{name}: say whose roads it has, with a `profile` of {', '.join(PROFILES)}")
        profiles[name] = Traveller(usual.profile, fields.speed_kmh or usual.top_kmh)
    context = TableContext(clock, ["any"], profiles={*known, *profiles}, has_several_profiles=bool(given))
    return {name: known[name] for name in _asked_for(document, source, context) if name in known} | profiles


def _asked_for(document: Record, source: InputFile, context: TableContext) -> set[str]:
    """A table is read in earnest only once the map has its stores, and its notes and faults are told then."""
    fleet = document.data.get("vehicles")
    if isinstance(fleet, str):
        silent = replace(source.options, note=lambda text: None, files=[], warnings=[])
        with suppress(FileError):
            fleet = [row.data for row in read_table(source.beside(fleet, silent), [VEHICLES], context).records]
    vehicles = fleet if isinstance(fleet, list) else []
    return {str(vehicle.get("profile")) for vehicle in vehicles if isinstance(vehicle, dict)}


def metres_a_tick(kmh: float, tick_seconds: float) -> float:
    return kmh * 1000 * tick_seconds / 3600


def convert_speeds(network: dict[str, Any], tick_seconds: float) -> None:
    """In open space, a profile may have a `speed_kmh` in place of its `speed`."""
    profiles = network.get("profiles")
    if isinstance(profiles, list):
        raise ValueError("profiles: a list of names needs `osm`; otherwise give an object with each by its name")
    for name, fields in profiles.items() if isinstance(profiles, dict) else ():
        if not isinstance(fields, dict) or "speed_kmh" not in fields:
            continue
        if "speed" not in network or "speed" in fields:
            raise ValueError(f"profiles.{name}.speed_kmh: needs `osm`, or open space and no `speed` beside it")
        try:
            kmh = validated(_Speed, {"speed_kmh": fields.pop("speed_kmh")}, refusal=ValueError).speed_kmh
        except ValueError as fault:
            raise ValueError(f"profiles.{name}.{fault}") from None
        fields["speed"] = kmh and metres_a_tick(kmh, tick_seconds)
