"""The file of `lastleg zone export`: gzip, around a line of JSON that names the zone and then one for each part."""

import gzip
import json
import os
import tempfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from lastleg.errors import InputError
from lastleg.storage.admin.backups import TYPES, Part, read_zone_parts, write_zone_parts
from lastleg.storage.redis.server import Server, fields_of
from lastleg.storage.zones.definitions import load_definition
from lastleg.storage.zones.register import check_format
from lastleg.storage.zones.state_format import load_state

_MARK, _VERSION = "lastleg_zone_export", 1


def export_zone(server: Server, zone_id: str, file: Path) -> None:
    """An earlier export is replaced only by a whole one. Only its owner may read it: it has the key to the tokens."""
    with tempfile.NamedTemporaryFile(dir=file.parent, prefix=f".{file.name}.", delete=False) as partial:
        try:
            with gzip.open(partial, "wt", compresslevel=4, encoding="ascii") as lines:
                print(json.dumps({_MARK: _VERSION, "zone": zone_id}), file=lines)
                for part in read_zone_parts(server, zone_id):
                    print(json.dumps(part, default=_as_text), file=lines)
            partial.flush()
            os.fsync(partial.fileno())
            Path(partial.name).replace(file)
        finally:
            Path(partial.name).unlink(missing_ok=True)


def import_zone(server: Server, file: Path) -> str:
    """Returns its id. The whole file is checked before anything is written."""
    try:
        zone_id = _checked(file)
    except (EOFError, zlib.error, gzip.BadGzipFile, LookupError, TypeError, ValueError) as fault:
        cause = fault if isinstance(fault, InputError) else "it is damaged, or is no file of `lastleg zone export`"
        raise InputError(f"{file}: {cause}") from None
    except OSError as fault:
        raise InputError(f"{file}: cannot be read: {fault.strerror}") from None
    with server.replicated():
        write_zone_parts(server, zone_id, _parts(file))
    return zone_id


def _checked(file: Path) -> str:
    with gzip.open(file) as lines:
        heading = json.loads(lines.readline())
    if heading[_MARK] > _VERSION:
        raise InputError("a later lastleg has written it: upgrade this one")
    parts = [part for part in _parts(file) if part.name in ("zone", "state", "pieces")]
    main = {name: fields_of(items) for name, items in parts if name != "pieces"}
    pieces = b"".join(piece for name, items in parts if name == "pieces" for piece in items)
    check_format(heading["zone"], main["zone"][b"format"])
    load_state(main["state"][b"json"], main["state"].get(b"format"))
    return load_definition(pieces or main["zone"][b"definition"]).id


def _parts(file: Path) -> Iterator[Part]:
    with gzip.open(file) as lines:
        lines.readline()
        for name, items in map(json.loads, lines):
            if name not in TYPES:
                raise InputError(f"it has a part {name!r:.60} that this lastleg does not know: upgrade it")
            yield Part(name, _as_bytes(items))


def _as_text(value: bytes) -> str:
    """Anyone can publish bytes that are no text."""
    return value.decode(errors="surrogateescape")


def _as_bytes(value: Any) -> Any:
    return value.encode(errors="surrogateescape") if isinstance(value, str) else [_as_bytes(item) for item in value]
