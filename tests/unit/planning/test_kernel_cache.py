import os
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import lastleg
from lastleg.planning.kernels.runtime.cache import cache_folder, is_whole

KERNELS = Path(lastleg.__file__).parent / "planning" / "kernels"
START = "import lastleg; from lastleg.planning.warmup import warm_up; warm_up(); print(lastleg.__file__)"
FOLDER = "from lastleg.planning.kernels.runtime.cache import cache_folder; print(cache_folder())"
# A process of root's ignores permissions, unless it gives that right up.
BOUND_BY_PERMISSIONS = ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-dac_override"] * (os.geteuid() == 0)


def test_a_copied_install_compiles_only_what_is_damaged_in_its_cache(tmp_path):
    shutil.copytree(Path(lastleg.__file__).parent, tmp_path / "lastleg", copy_function=shutil.copy)
    kernels = shutil.copytree(cache_folder(), tmp_path / "cache" / cache_folder().name)
    smallest, second, *others = sorted(kernels.glob("*.nbc"), key=lambda file: file.stat().st_size)
    content = smallest.read_bytes()
    smallest.write_bytes(content[:2000] + bytes(200) + content[2200:])
    assert not is_whole(kernels)
    (kernels / f"{second.name.rsplit('.', 2)[0]}.nbi").write_bytes(b"\x80\x05 cut off")
    written = [file.stat().st_mtime_ns for file in others]

    environment = {**os.environ, "LASTLEG_CACHE": str(kernels.parent)}
    done = subprocess.run([sys.executable, "-c", START], cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert (done.returncode, done.stdout.strip()) == (0, str(tmp_path / "lastleg" / "__init__.py")), done.stderr
    assert is_whole(kernels) and [file.stat().st_mtime_ns for file in others] == written


@pytest.fixture
def read_only(tmp_path):
    """A copy of the cache."""
    if BOUND_BY_PERMISSIONS and not shutil.which("setpriv"):
        pytest.skip("root can write anywhere, and there is no setpriv")
    kernels = shutil.copytree(cache_folder(), tmp_path / "cache" / cache_folder().name)
    for path in (*kernels.iterdir(), kernels, kernels.parent):
        path.chmod(0o555)
    return kernels


def run_with(kernels, program, **variables):
    environment = {**os.environ, "LASTLEG_CACHE": str(kernels.parent), "TMPDIR": str(kernels.parents[1]), **variables}
    command = [*BOUND_BY_PERMISSIONS, sys.executable, "-c", program]
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout.splitlines()


def test_a_whole_cache_that_is_read_only_is_used(read_only):
    check = "import os; assert not os.access(cache_folder(), os.W_OK)"
    folder, *log = run_with(read_only, f"{FOLDER}; {check}; {START}", NUMBA_DEBUG_CACHE="1")
    assert folder == str(read_only)
    # A kernel or a type of argument that the warm-up left out would be compiled later, and could not be saved.
    entries = sum(file.read_text().count("\n@entry\n") for file in KERNELS.rglob("*.py"))
    assert sum("data loaded" in line for line in log) == len(list(read_only.glob("*.nbc"))) == entries > 0


@pytest.mark.parametrize("flaw", ["damaged code", "damaged index", "for another processor"])
def test_any_other_read_only_cache_gives_way_to_a_temporary_one(read_only, tmp_path, flaw):
    if is_damaged := flaw.startswith("damaged"):
        (file := next(read_only.glob("*.nbc" if flaw == "damaged code" else "*.nbi"))).chmod(0o644)
        file.write_bytes(b"cut off")
    (folder,) = run_with(read_only, FOLDER, **({} if is_damaged else {"NUMBA_CPU_NAME": "generic"}))
    assert Path(folder).parent == tmp_path


def test_a_change_to_any_file_of_the_kernels_changes_the_folder(tmp_path, monkeypatch):
    names = [cache_folder().name]
    monkeypatch.setenv("LASTLEG_CACHE", str(tmp_path / "cache"))
    copy = shutil.copytree(KERNELS, tmp_path / "kernels")
    folder_of_the_copy = runpy.run_path(str(copy / "runtime" / "cache.py"))["cache_folder"].__wrapped__
    assert folder_of_the_copy().name == names[0]

    sources = list(copy.rglob("*.py"))
    for source in sources:
        source.write_text(f"{source.read_text()}# changed\n")
        names.append(folder_of_the_copy().name)
    assert len(set(names)) == len(names) and {"route", "search", "pricing"} <= {file.parent.name for file in sources}
