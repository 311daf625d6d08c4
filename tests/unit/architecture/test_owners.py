"""Each rule is stated by its owner alone, and the manual's lists of owners and codes are those of the source."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[3]
SOURCES = {
    file.relative_to(ROOT).as_posix(): file.read_text()
    for root in ("shared", "workers")
    for file in (ROOT / root).rglob("*")
    if file.suffix in (".py", ".js")
}
INDEPENDENT = ("planning/verification/", "replay/rehearsal/")
# What only the owners of a rule may write, and where they are within the library.
OWNERS = {
    r"/ [\w.]*(speed_factor|vehicle\.speed)\b": ("maps/travel/", "planning/kernels/route/travel.py", "formats/vroom/"),
    r"instance\.(arcs|inbound)\[": ("planning/kernels/route/travel.py",),
    r"\.service\(|service\.(before|after)\(": ("model/timeline/stay.py",),
    r"\.fuel_left\b": ("model/timeline/energy.py", "planning/instance/tables.py", "planning/paper/", "views/scene.py"),
    r"commitment\.set_off": ("model/policy.py",),
}


def files_with(pattern):
    return {name for name, text in SOURCES.items() if re.search(pattern, text)}


def section(page, heading):
    return re.search(rf"^#+ {heading}\n(.*?)(?=^## |\Z)", (ROOT / "docs" / page).read_text(), re.M | re.S)[1]


@pytest.mark.parametrize("pattern", OWNERS)
def test_a_rule_is_stated_only_by_its_owners_and_the_independent_checks(pattern):
    found = {name.removeprefix("shared/lastleg/") for name in files_with(pattern)}
    assert found
    assert [name for name in found if not name.startswith(OWNERS[pattern] + INDEPENDENT)] == []


def test_adding_a_rule_lists_every_file_that_names_its_example():
    listed = re.findall(r"^\d+\. `(\S+)`", section("architecture.md", "Adding a rule"), re.M)
    assert len(listed) <= 10
    # The migration of a released format knows only the rules of its time.
    naming = files_with("max_orders") - {"shared/lastleg/storage/zones/state_format.py"}
    assert set(listed) == naming | {"shared/lastleg/planning/construction/repair.py"}


def test_the_manual_lists_the_reason_codes_of_the_source():
    found = {code for text in SOURCES.values() for code in re.findall(r'(?:Reason|Refusal)\(\s*f?"([^"]+)"', text)}
    listed = set(re.findall(r"`([\w.]+)`", (ROOT / "docs/reference/reasons.md").read_text()))
    rows = re.findall(r"^\| (`.*?) \|", (ROOT / "docs/reference/reasons.md").read_text(), re.M)
    defined = {code for row in rows for code in re.findall(r"`(\S+)`", row)}
    assert {code for code in found if "{" not in code} - listed == set()
    assert {code.partition(".")[0] for code in found} | {"uncoded"} == {code.partition(".")[0] for code in defined}


def test_the_manual_lists_the_codes_for_a_missing_bound():
    rows = re.findall(r"^\| (`.*?) \|", section("model.md", "When there is no bound"), re.M)
    listed = {code for row in rows for code in re.findall(r"`(\w+)`", row)} - {"no_bound"}
    planning = "".join(text for name, text in SOURCES.items() if "/planning/" in name)
    found = re.findall(r'(?:lose_bound\(|bound ?= ?(?:.* else )?)"(\w+)"', planning)
    found += re.findall(r'return (?:None if .* else )?"(\w+)"', SOURCES["shared/lastleg/planning/instance/encoding.py"])
    assert set(found) == listed


def test_no_code_reads_the_words_of_a_reason():
    in_python = r"reason\.(text\.)?(startswith|endswith|find|split)\(|\" in [\w.(]*reason\b"
    in_pages = r"reason\??\.(includes|startsWith|endsWith|split|match)\(|\.test\([\w.]*reason\)"
    assert files_with(f"{in_python}|{in_pages}") == set()
