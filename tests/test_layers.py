"""Imports point one way: in the order in which docs/architecture.md lists the folders."""

import ast
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
FOLDERS = re.findall(r"^\| `(\w+)/` \|", (ROOT / "docs/architecture.md").read_text(), re.MULTILINE)


@pytest.mark.parametrize(
    ("source", "files", "imported"),
    [
        ("cpp", "*.?pp", r'#include "(\w+)/'),
        ("python/dnspin", "*.py", r"^\s*from dnspin(?:\.| import )(?!_core|group)(\w+)"),
    ],
)
def test_a_folder_uses_only_those_before_it(source, files, imported):
    order = FOLDERS[: FOLDERS.index("_base")] if source == "cpp" else FOLDERS[FOLDERS.index("_base") :]
    paths = list((ROOT / source).glob(f"*/**/{files}"))
    assert paths
    for path in paths:
        own = order.index(path.relative_to(ROOT / source).parts[0])
        for name in re.findall(imported, path.read_text(), re.MULTILINE):
            assert order.index(name) <= own, f"{path} imports {name}"


# A NamedTuple's public methods begin with an underscore, and so does os._exit.
NOT_PRIVATE = {"_asdict", "_fields", "_replace", "_exit", "_core"}


def private_names_used(tree):
    """Of other objects than `self`, or imported."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Attribute) and getattr(node.value, "id", None) not in ("self", "cls"):
            yield node.attr
        elif isinstance(node, ast.ImportFrom):
            yield from (alias.name for alias in node.names)


def names_defined(tree):
    for node in ast.walk(tree):
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            yield node.name
        elif isinstance(node, ast.AnnAssign) and isinstance(node.target, ast.Name):
            yield node.target.id
        elif isinstance(node, ast.Attribute) and getattr(node.value, "id", None) == "self":
            yield node.attr


def test_no_module_uses_the_private_members_of_another():
    found = {}
    for path in (ROOT / "python/dnspin").rglob("*.py"):
        if path.name == "_old_names.py":  # it reads what the pickles of earlier releases hold
            continue
        tree = ast.parse(path.read_text("utf-8"))
        private = {name for name in private_names_used(tree) if name.startswith("_") and not name.startswith("__")}
        if foreign := private - set(names_defined(tree)) - NOT_PRIVATE:
            found[str(path.relative_to(ROOT))] = foreign
    assert found == {}
