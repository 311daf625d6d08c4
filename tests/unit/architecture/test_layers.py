"""The shape of the source: imports point one way, form no circle, and respect each package's privacy."""

import ast
from pathlib import Path

import networkx as nx
import pytest

import lastleg

ROOT = Path(__file__).parents[3]
# Each part of a package may import only those before it.
LAYERS = {
    "lastleg": "errors collector validation maps model planning online replay storage formats views examples client",
    "lastleg.planning": "calibration budget pyomo_parts highs verification kernels instance routes construction "
    "column_generation assembly planner paper warmup solve",
    "lastleg.planning.kernels": "layout runtime pool route search pricing",
    "lastleg.online": "intake state learning routes commands tracking output replanning events update migration",
    "lastleg.storage": "keys redis zones queues state admin",
    "lastleg.formats": "files tables osm vroom grubhub documents drafts",
    "lastleg.formats.tables": "usual_names columns context sheets values headers cells rows conversion json_tables "
    "reader",
    "lastleg.formats.vroom": "errors fields request tasks routing tables horizon nodes conversion answer exchange",
    "lastleg_workers.gateway": "http auth api ui app",
    "lastleg_workers": "runtime aggregator solver dispatcher gateway vroom_server local cli __main__",
}
# Libraries, and the only packages that may import them.
CONFINED = {
    "lastleg_workers": ("lastleg_workers",),
    "gc": ("lastleg.collector",),
    "celery": ("lastleg_workers",),
    "kombu": ("lastleg_workers.runtime",),
    "redis": ("lastleg.storage", "lastleg_workers"),
    "numba": ("lastleg.planning.kernels",),
    "pyomo": ("lastleg.planning.pyomo_parts",),
    "highspy": ("lastleg.planning",),
}
TREES = {
    ".".join(file.relative_to(ROOT / root).with_suffix("").parts).removesuffix(".__init__"): ast.parse(file.read_text())
    for root in ("shared", "workers")
    for file in (ROOT / root).rglob("*.py")
}


def imports_in(tree):
    """Each module imported and the name taken from it, also within functions and for type checking."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from ((alias.name, None) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, "imports are absolute"
            for alias in node.names:
                whole = f"{node.module}.{alias.name}"
                yield (whole, None) if whole in TREES else (node.module, alias.name)


IMPORTS = [(module, target, name) for module, tree in TREES.items() for target, name in imports_in(tree)]


def is_within(module, package):
    return f"{module}.".startswith(f"{package}.")


def part_of(module, package):
    return module.removeprefix(f"{package}.").partition(".")[0] if module.startswith(f"{package}.") else None


@pytest.mark.parametrize("package", LAYERS)
def test_each_part_has_a_layer_and_imports_only_from_those_before_it(package):
    layers = LAYERS[package].split()
    assert {part_of(module, package) for module in TREES} - {None} == set(layers)
    between_parts = [(part_of(module, package), part_of(target, package), module) for module, target, _ in IMPORTS]
    assert [
        f"{module} imports {theirs}"
        for ours, theirs, module in between_parts
        if ours and theirs and layers.index(theirs) > layers.index(ours)
    ] == []


def test_no_modules_import_each_other_in_a_circle():
    graph = nx.DiGraph((module, target) for module, target, _ in IMPORTS if target in TREES)
    assert [sorted(group) for group in nx.strongly_connected_components(graph) if len(group) > 1] == []


def test_maps_are_reached_only_through_their_door():
    assert [
        f"{module} imports {target}"
        for module, target, _ in IMPORTS
        if target.startswith("lastleg.maps.") and not is_within(module, "lastleg.maps")
    ] == []


def test_libraries_stay_in_their_own_packages():
    assert [
        f"{module} imports {target}"
        for module, target, _ in IMPORTS
        for library, homes in CONFINED.items()
        if is_within(target, library) and not any(is_within(module, home) for home in homes)
    ] == []


def is_private(name):
    return (
        name.startswith("_") and not name.endswith("__") and name not in ("_replace", "_asdict", "_fields")
    )  # a named tuple's


def test_no_module_reaches_for_private_names_of_another():
    imported = [
        f"{module}: {name}" for module, target, name in IMPORTS if target in TREES and name and is_private(name)
    ]
    touched = [
        f"{module}: {ast.unparse(node)}"
        for module, tree in TREES.items()
        for node in ast.walk(tree)
        if isinstance(node, ast.Attribute)
        and is_private(node.attr)
        and ast.unparse(node.value) not in ("self", "cls", "super()")
    ]
    assert imported + touched == []


def test_every_public_name_can_be_imported():
    assert [getattr(lastleg, name).__name__ for name in lastleg.__all__] == lastleg.__all__
