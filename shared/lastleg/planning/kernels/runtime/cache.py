"""Where compiled kernels are kept, and whether they are still whole."""

import hashlib
import json
import os
import pickle
import sys
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path

import numba
from numba.core.caching import UserProvidedCacheLocator
from numba.core.registry import cpu_target
from platformdirs import user_cache_path

LOCATOR = f"{__name__}.ContentLocator"
_CHECKSUMS = "done"


@cache
def cache_folder() -> Path:
    """For this very source and kind of processor. numba alone would notice a change only in the caller's file."""
    processor = cpu_target.target_context.codegen().magic_tuple()
    digest = hashlib.sha256(f"{sys.version} {numba.__version__} {processor}".encode())
    for source in sorted(Path(__file__).parents[1].rglob("*.py")):
        digest.update(source.read_bytes())
    folder = Path(os.environ.get("LASTLEG_CACHE") or user_cache_path("lastleg")) / f"kernels-{digest.hexdigest()[:16]}"
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
    # Not `is_whole`: reading an index imports kernels, which would ask for this folder again.
    is_usable = os.access(folder, os.W_OK) or not _changed(folder)
    return folder if is_usable else Path(tempfile.mkdtemp(prefix="lastleg-kernels-"))


class ContentLocator(UserProvidedCacheLocator):  # type: ignore[misc]
    """numba's own also go by the source's path, so that a copied install would compile again."""

    @classmethod
    def from_function(cls, py_func: object, py_file: str) -> "ContentLocator":
        return cls(py_func, py_file)

    def get_cache_path(self) -> str:
        return str(cache_folder())

    def get_source_stamp(self) -> str:
        return "in the folder's name"


def note_as_complete(folder: Path) -> None:
    (folder / _CHECKSUMS).write_text(json.dumps({file.name: _checksum(file) for file in folder.glob("*.nb[ic]")}))


def is_whole(folder: Path) -> bool:
    return not _damaged(folder)


def discard_damaged(folder: Path) -> None:
    """Only their own kernels are compiled again. A compilation that was cut off starts over."""
    for name in _damaged(folder):
        for file in folder.glob("*.nb[ic]" if name == _CHECKSUMS else f"{name.partition('.py3')[0]}.*.nb[ic]"):
            file.unlink()


def _changed(folder: Path) -> set[str]:
    """The files that are not as they were noted, or the note itself if there is none."""
    try:
        checksums = dict(json.loads((folder / _CHECKSUMS).read_text()))
    except (OSError, ValueError, TypeError):
        checksums = {}
    if not checksums:
        return {_CHECKSUMS}
    return {name for name, noted in checksums.items() if _checksum(folder / name) != noted}


def _checksum(file: Path) -> str | None:
    try:
        return hashlib.sha256(file.read_bytes()).hexdigest()
    except OSError:
        return None


def _damaged(folder: Path) -> set[str]:
    """Damaged machine code would load, and then crash. An index may change: numba adds arguments of a new type."""
    return {name for name in _changed(folder) if not (name.endswith(".nbi") and _is_an_index(folder / name))}


def _is_an_index(file: Path) -> bool:
    try:
        with file.open("rb") as index:
            pickle.load(index)
            pickle.load(index)
    except Exception:  # damaged bytes can make unpickling raise anything
        return False
    return True
