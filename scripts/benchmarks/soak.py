"""Breaks a system that it starts itself, many times, and checks that no order is lost."""

import subprocess
import sys
from pathlib import Path

from reporting import choice_of_parts, describe_machine


def run(name: str, seed: int, count: int) -> None:
    """The very code of the short runs in the test suite."""
    command = [sys.executable, "-m", "support.soak", name, str(seed), str(count)]
    if failure := subprocess.run(command, cwd=Path(__file__).parents[2] / "tests", check=False).returncode:
        sys.exit(failure)


def kills(seed: int, count: int | None) -> None:
    run("kills", seed, count or 200)


def faults(seed: int, count: int | None) -> None:
    run("faults", seed, count or 500)


def main() -> None:
    parser, parts = choice_of_parts(__doc__, kills, faults)
    parser.add_argument("--count", type=int, help="by default 200 kills, and 500 faults under Sentinel")
    parser.add_argument("--seed", type=int, default=2)
    options = parser.parse_args()
    describe_machine()
    for name in options.only:
        parts[name](options.seed, options.count)


if __name__ == "__main__":
    main()
