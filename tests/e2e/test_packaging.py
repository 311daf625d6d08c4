import subprocess
import sys
import zipfile

from support.paths import ROOT


def test_the_wheel_holds_every_file_of_both_packages_and_nothing_else(tmp_path):
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path],
        cwd=ROOT,
        check=True,
        capture_output=True,
    )
    packed = {name for name in zipfile.ZipFile(next(tmp_path.glob("*.whl"))).namelist() if ".dist-info/" not in name}
    sources = {
        path.relative_to(ROOT / root).as_posix()
        for root in ("shared", "workers")
        for path in (ROOT / root).rglob("*")
        if path.is_file() and "__pycache__" not in path.parts
    }
    assert packed == sources
    assert {
        "lastleg/py.typed",
        "lastleg/storage/lua/commit.lua",
        "lastleg_workers/gateway/ui/static/console/index.html",
    } <= packed


def test_help_and_a_publisher_load_none_of_the_heavy_libraries():
    program = "import sys, lastleg, lastleg_workers.cli; lastleg.Client; print(*sorted(sys.modules))"
    loaded = set(subprocess.check_output([sys.executable, "-c", program], text=True).split())
    assert not loaded & {"numpy", "numba", "pyomo", "celery", "fastapi", "matplotlib"}
