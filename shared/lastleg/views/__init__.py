"""Pictures of plans, zones and days."""

from pathlib import Path

STATIC = Path(__file__).parent / "static"
