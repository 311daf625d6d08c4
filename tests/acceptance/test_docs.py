"""Runs the examples of the README and the manual, in order, in one folder and against one running system."""

import os
import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# These run for ever or take minutes, and have tests of their own.
ELSEWHERE = ("scripts/", "lastleg up")


def test_every_documented_example_runs(running, tmp_path):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    environment, said = {**os.environ, "PATH": path, "LASTLEG_REDIS_URL": running.url}, ""
    for page in PAGES:
        for language, file, code in re.findall(
            r"^```(\w*) ?(\S*)\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL
        ):
            if file:
                (tmp_path / file).write_text(code)
            elif language and not code.startswith(ELSEWHERE):
                command = {"sh": ["bash", "-ec"], "python": [sys.executable, "-c"]}[language]
                done = subprocess.run([*command, code], cwd=tmp_path, env=environment, capture_output=True, text=True)
                assert done.returncode == 0, f"{page.name}:\n{code}\n{done.stderr}"
                said += done.stdout
    running.wait_for("town", "delivered", 6)
    assert (
        "Delivered 4 of 4 orders." in said
        and "['bakery', 'clinic', " in said
        and not running.entries("town", "rejected")
    )


def test_every_link_between_pages_leads_somewhere():
    for page in PAGES:
        for target, anchor in re.findall(r"\]\((?!http)([^)#]+)#?([^)]*)\)", page.read_text()):
            linked = page.parent / target
            assert linked.exists(), f"{page.name} links to {target}"
            headings = re.findall(r"^#+ (.*)", linked.read_text(), re.MULTILINE) if anchor else [anchor]
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]
