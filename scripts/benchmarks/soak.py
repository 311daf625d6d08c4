"""Kills the processes of a system that it starts itself, many times, and checks that no order is lost."""

import argparse
import subprocess
import sys
from pathlib import Path

from reporting import describe_machine


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=200)
    parser.add_argument("--seed", type=int, default=2)
    options = parser.parse_args()
    describe_machine()
    # The very code of the short run in the test suite.
    command = [sys.executable, "-m", "support.chaos", str(options.seed), str(options.kills)]
    sys.exit(subprocess.run(command, cwd=Path(__file__).parents[2] / "tests", check=False).returncode)


if __name__ == "__main__":
    main()
