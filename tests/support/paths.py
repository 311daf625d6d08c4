from pathlib import Path

ROOT = Path(__file__).parents[2]
DOCS = ROOT / "docs"
CASES = ROOT / "tests" / "data" / "cases"
STORED = ROOT / "tests" / "data" / "stored"
