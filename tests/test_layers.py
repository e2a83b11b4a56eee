"""Imports point one way: in the order in which docs/architecture.md lists the folders."""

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
