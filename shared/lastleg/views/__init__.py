"""What goes out to people: pictures, pages and result files."""

from pathlib import Path

STATIC = Path(__file__).parent / "static"
