"""The manual and the docstrings are run, and the public names are held to their documentation."""

import ast
import doctest
import importlib
import inspect
import pkgutil
import re
import shlex
from pathlib import Path

import numpy as np
import pytest

import dnspin as dn
from dnspin import _core
from dnspin._base.pickling import source_module
from dnspin._jobs.cli import main

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
MODULES = [found.name for found in pkgutil.walk_packages(dn.__path__, "dnspin.") if "__main__" not in found.name]


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "Agg")
    yield
    importlib.import_module("matplotlib.pyplot").close("all")


@pytest.mark.slow
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_code_of_a_page_runs(page, capsys):
    """A block of the kind `output` is what the block before it prints; `console` is a command and its output."""
    names = {}
    printed = ""
    for kind, text in re.findall(r"^```(\w*)\n(.*?)^```$", page.read_text(), re.DOTALL | re.MULTILINE):
        if kind == "python":
            exec(compile(text, page.name, "exec"), names)
        elif kind == "output":
            assert printed == text
        elif kind == "console":
            command, shown = text.split("\n", 1)
            assert main(shlex.split(command.removeprefix("$ dnspin "))) == 0
            assert doctest.OutputChecker().check_output(shown, capsys.readouterr().out, doctest.ELLIPSIS)
        printed = capsys.readouterr().out


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_of_a_page_lead_somewhere(page):
    for target in re.findall(r"\]\((?!https?:)([^)#\s]+\.\w+)[^)]*\)", page.read_text()):
        assert (page.parent / target).exists(), target


def test_the_files_that_the_architecture_names_exist():
    paths = re.findall(r"`(\w+/[\w/]*(?:\.\w+)?)`", (ROOT / "docs/architecture.md").read_text("utf-8"))
    places = (ROOT, ROOT / "cpp", ROOT / "python", ROOT / "python/dnspin")
    assert len(paths) > 50
    assert [path for path in paths if not any((place / path).exists() for place in places)] == []


def examples_in(module):
    """doctest passes over a public class, which names `dnspin` as its module."""
    finder = doctest.DocTestFinder()
    names = {**vars(module), "dn": dn, "np": np}
    examples = finder.find(module, globs=names)
    for item in vars(module).values():
        if inspect.isclass(item) and item.__module__ != module.__name__ == source_module(item):
            examples += finder.find(item, module=False, globs=names)
    return examples


def test_the_examples_in_docstrings():
    runner = doctest.DocTestRunner()
    for name in ["dnspin", *MODULES]:
        for example in examples_in(importlib.import_module(name)):
            runner.run(example)
    assert runner.failures == 0 < runner.tries


def test_the_stubs_name_what_the_core_has():
    def public(names):
        return {name for name in names if not name.startswith("_")}

    def declared(body):
        return public(
            node.name if hasattr(node, "name") else node.target.id for node in body if isinstance(node, kinds)
        )

    kinds = ast.FunctionDef | ast.ClassDef | ast.AnnAssign
    stubs = ast.parse(Path(dn.__file__).with_name("_core.pyi").read_text()).body
    assert declared(stubs) == public(vars(_core))
    for node in stubs:
        if isinstance(node, ast.ClassDef):
            assert declared(node.body) == public(vars(getattr(_core, node.name))), node.name
