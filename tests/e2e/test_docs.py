"""Runs the examples of the README and the manual, in order, in one folder and against one running system.

A block marked `sh` or `python` is run. One with a file's name after its language is written to that file instead.
"""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from lastleg.storage.admin.health import zone_health
from support.paths import DOCS, ROOT
from support.processes.system import cli, eventually
from support.processes.web import start_gateway

INDEX = DOCS / "README.md"
USUAL_GATEWAY = "http://127.0.0.1:8750"
# These install, run for ever or take minutes, and have tests of their own.
ELSEWHERE = re.compile(r"^(scripts/|source |lastleg (up|worker|gateway)\b)|docker compose", re.MULTILINE)
RUNNERS = {"sh": ["bash", "-ec"], "python": [sys.executable, "-c"]}
# A new user's first steps start the installed command. On other pages, a block that needs no shell is forked.
FIRST_STEPS = {"README", "tutorial"}
PLAIN_COMMANDS = re.compile(r"(lastleg [\w ./,=-]+\n)+")


def links_in(page):
    """Each file linked to, and the heading in it."""
    found = re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text())
    return [((page.parent / target).resolve() if target else page, anchor) for target, anchor in found]


def examples_in(page):
    return re.findall(r"^```(\w*) ?(\S*)\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


# In the order of the index, since later pages use the files and zones of earlier ones.
PAGES = list(dict.fromkeys([ROOT / "README.md", INDEX, *(linked for linked, _ in links_in(INDEX))]))


def has_caught_up(running, zone):
    health = zone_health(running.server, zone)
    return health.unread_events == health.batches == 0


def can_run(code):
    return not ELSEWHERE.search(code) and (shutil.which("curl") or not code.startswith("curl"))


def run_block(page, language, code, **options):
    """Yields the outcome of each process."""
    if page.stem not in FIRST_STEPS and PLAIN_COMMANDS.fullmatch(code):
        yield from (cli(*shlex.split(line)[1:], **options) for line in code.splitlines())
    elif page.stem not in FIRST_STEPS and language == "python":
        yield cli(first=f"{code}\nraise SystemExit", **options)
    else:
        yield subprocess.run([*RUNNERS[language], code], capture_output=True, text=True, **options)


@pytest.mark.timeout(900)
def test_every_documented_example_runs(running, tmp_path):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    environment = {**os.environ, "PATH": path, "LASTLEG_REDIS_URL": running.url, "no_proxy": "127.0.0.1"}
    with start_gateway(running) as web:
        gateway = str(web.base_url).rstrip("/")
    said = dict.fromkeys((page.stem for page in PAGES), "")
    for page in PAGES:
        for language, file, code in examples_in(page):
            if file:
                (tmp_path / file).write_text(code)
            elif language in RUNNERS and can_run(code):
                local_code = code.replace(USUAL_GATEWAY, gateway)
                for done in run_block(page, language, local_code, cwd=tmp_path, env=environment):
                    assert done.returncode == 0, f"{page.name}:\n{code}\n{done.stderr}"
                    said[page.stem] += done.stdout
        # A reader is slower than the workers, even on a busy machine.
        eventually(lambda: has_caught_up(running, "town"))

    assert "Delivered 4 of 4 orders." in said["README"]
    assert "coffee assigned by robot\ncoffee picked_up by robot\ncoffee delivered by robot\n" in said["tutorial"]
    assert "dropoff cake at clinic" in said["follow-routes"] and "001 is delivered" in said["follow-routes"]
    assert {"005", "soup", "cake", "bread"} <= set(running.with_status("town", "delivered"))
    assert running.with_status("town", "cancelled") == ["tart"]
    assert said["overrule-the-planner"] == "bike-2\nbike-1\n[]\npicked_up\n[('bike-1', 'idle'), ('bike-2', 'paused')]\n"
    assert "https://fleet.example.com/driver#" in said["go-live"] and "'declined', 'moved'" in said["look-up-orders"]
    assert (
        "Updated zone riverside." in said["change-a-zone"] and "1001,delivered" in (tmp_path / "closed.csv").read_text()
    )
    running.wait_for("old-town", "delivered")
    running.wait_for("export", "delivered", 3)
    assert json.loads((tmp_path / "friday/report/summary.json").read_text())["late_causes"] == {"kitchen": 1}
    assert [entry for zone in ("town", "valley", "old-town") for entry in running.entries(zone, "rejected")] == []


def test_the_index_lists_every_page():
    assert set(PAGES) == {ROOT / "README.md", *DOCS.rglob("*.md")}


def test_every_link_between_pages_leads_somewhere():
    for page in PAGES:
        for linked, anchor in links_in(page):
            assert linked.exists(), f"{page.name} links to {linked}"
            headings = re.findall(r"^#+ (.*)", linked.read_text(), re.MULTILINE) if anchor else [anchor]
            anchors = [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]
            assert anchor in anchors, f"{page.name} links to {linked.name}#{anchor}"


def test_every_path_on_the_architecture_page_exists():
    quoted = re.findall(r"`([\w./-]+)`", (DOCS / "architecture.md").read_text())
    paths = [name for name in quoted if "/" in name or name.endswith((".py", ".lua", ".md"))]
    assert paths and [name for name in paths if not (ROOT / name).exists()] == []
