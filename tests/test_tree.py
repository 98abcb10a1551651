"""The shape of the source tree. Import-linter holds the order of the rooms."""

import ast
import graphlib
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PACKAGES = ("bem", "fk_reference", "meshes", "validation")
MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): ast.parse(path.read_text("utf-8"))
    for package in PACKAGES
    for path in (ROOT / package).rglob("*.py")
}


def imported(tree):
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level
            inner = (f"{node.module}.{alias.name}" for alias in node.names)
            yield from (name if name in MODULES else node.module for name in inner)


def test_no_import_goes_round_in_a_circle():
    order = graphlib.TopologicalSorter({name: set(imported(tree)) for name, tree in MODULES.items()}).static_order()
    assert set(order) >= set(MODULES)


@pytest.mark.parametrize("package", ["bem", "meshes", "validation"])
def test_a_package_has_few_files_at_its_door_and_each_room_says_its_job(package):
    assert len([path for path in (ROOT / package).iterdir() if path.is_file()]) <= 10
    for room in (ROOT / package).glob("*/__init__.py"):
        assert ast.get_docstring(MODULES[f"{package}.{room.parent.name}"])
        assert f"`{package}/{room.parent.name}`" in (ROOT / "docs/architecture.md").read_text("utf-8")
