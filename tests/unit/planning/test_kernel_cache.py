import os
import shutil
import subprocess
import sys
from pathlib import Path

import lastleg
from lastleg.planning.kernels.runtime.cache import cache_folder, is_whole

START = "import lastleg; from lastleg.planning.warmup import warm_up; warm_up(); print(lastleg.__file__)"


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
