"""What every benchmark shares: one core, a choice of parts, and Markdown tables."""

import argparse
import os
import platform
from collections.abc import Callable, Iterable
from importlib.metadata import version
from pathlib import Path


def use_one_core() -> None:
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})


def choice_of_parts(
    description: str | None, *parts: Callable[..., None]
) -> tuple[argparse.ArgumentParser, dict[str, Callable[..., None]]]:
    """A parser whose `--only` names some of the parts, and the parts by name."""
    by_name, parser = {part.__name__: part for part in parts}, argparse.ArgumentParser(description=description)
    parser.add_argument("--only", nargs="+", choices=by_name, default=list(by_name))
    return parser, by_name


def describe_machine() -> None:
    cpuinfo = Path("/proc/cpuinfo")
    lines = cpuinfo.read_text().splitlines() if cpuinfo.exists() else []
    cpu = next((line.split(":")[1].strip() for line in lines if line.startswith("model name")), platform.machine())
    libraries = ", ".join(f"{name} {version(name)}" for name in ("pyomo", "highspy", "numba"))
    print(f"{cpu}, {os.cpu_count()} cores; Python {platform.python_version()}, {libraries}")


def row(*cells: object) -> None:
    print(
        "| " + " | ".join(f"{cell:.4g}" if isinstance(cell, float) else str(cell) for cell in cells) + " |", flush=True
    )


def heading(title: str, columns: Iterable[str]) -> None:
    names = list(columns)
    print(f"\n{title}\n")
    row(*names)
    print("|" + "---|" * len(names))
