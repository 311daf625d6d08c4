import ast
from pathlib import Path

import pytest

import lastleg

LIBRARY = Path(lastleg.__file__).parent
# Each may import those before it.
LAYERS = ["errors", "model", "planning", "online", "replay", "views", "formats", "store", "client"]


def imports_of(layer):
    for file in [LIBRARY / f"{layer}.py"] if (LIBRARY / f"{layer}.py").exists() else (LIBRARY / layer).rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_text())):
            if isinstance(node, ast.Import | ast.ImportFrom):
                yield from [node.module] if isinstance(node, ast.ImportFrom) else [alias.name for alias in node.names]


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_point_towards_the_model(layer):
    names = set(imports_of(layer))
    assert {name.split(".")[1] for name in names if name.startswith("lastleg.")} <= set(
        LAYERS[: LAYERS.index(layer) + 1]
    )
    assert not {name.split(".")[0] for name in names} & {
        "lastleg_workers",
        "celery",
        *(["redis"] if layer != "store" else []),
    }


def test_every_public_name_can_be_imported():
    assert [getattr(lastleg, name).__name__ for name in lastleg.__all__] == lastleg.__all__
