"""The examples that ship with the package."""

from pathlib import Path


def example_path(name: str) -> Path:
    return Path(__file__).parent / name
