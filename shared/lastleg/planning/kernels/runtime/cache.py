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
from platformdirs import user_cache_path

LOCATOR = f"{__name__}.ContentLocator"
_CHECKSUMS = "done"


@cache
def cache_folder() -> Path:
    """A folder for this very source. numba alone would not notice a change in another file than the caller's."""
    digest = hashlib.sha256(f"{sys.version} {numba.__version__}".encode())
    for source in sorted(Path(__file__).parents[1].rglob("*.py")):
        digest.update(source.read_bytes())
    folder = Path(os.environ.get("LASTLEG_CACHE") or user_cache_path("lastleg")) / f"kernels-{digest.hexdigest()[:16]}"
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
    return folder if os.access(folder, os.W_OK) else Path(tempfile.mkdtemp(prefix="lastleg-kernels-"))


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
    (folder / _CHECKSUMS).write_text(json.dumps({file.name: _checksum(file) for file in folder.glob("*.nbc")}))


def is_whole(folder: Path) -> bool:
    checksums = _checksums(folder)
    return bool(checksums) and not _damaged(folder, checksums)


def discard_damaged(folder: Path) -> None:
    """Only their own kernels are compiled again. A compilation that was cut off starts over."""
    for name in _damaged(folder, checksums) if (checksums := _checksums(folder)) else {""}:
        for file in folder.glob(f"{name}*.nb[ic]"):
            file.unlink()


def _checksums(folder: Path) -> dict[str, str]:
    try:
        return dict(json.loads((folder / _CHECKSUMS).read_text()))
    except (OSError, ValueError, TypeError):
        return {}


def _checksum(file: Path) -> str | None:
    try:
        return hashlib.sha256(file.read_bytes()).hexdigest()
    except OSError:
        return None


def _damaged(folder: Path, checksums: dict[str, str]) -> set[str]:
    """What the files of each such kernel begin with. Damaged machine code would load, and then crash."""
    kernels = {name: name.rsplit(".", 2)[0] for name in checksums}
    return {kernels[name] for name, checksum in checksums.items() if _checksum(folder / name) != checksum} | {
        kernel for kernel in set(kernels.values()) if not _is_an_index(folder / f"{kernel}.nbi")
    }


def _is_an_index(file: Path) -> bool:
    """It has no checksum, since another kind of processor adds to it."""
    try:
        with file.open("rb") as index:
            pickle.load(index)
            pickle.load(index)
    except Exception:  # damaged bytes can make unpickling raise anything
        return False
    return True
