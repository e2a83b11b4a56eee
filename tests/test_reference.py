"""The public functions show their real signatures and explain them, and the pages made from them are current."""

import inspect
import re

import pytest

import write_reference
from write_reference import MODULES, parameters_of, public_items, public_members, sections_of

ITEMS = dict(item for module in MODULES for item in public_items(module))
MEMBERS = {
    f"{name}.{member_name}": member
    for name, item in ITEMS.items()
    if inspect.isclass(item)
    for member_name, member in public_members(item)
}
FUNCTIONS = {
    name: item for name, item in (ITEMS | MEMBERS).items() if inspect.isfunction(item) or inspect.ismethod(item)
}


@pytest.mark.parametrize("page", write_reference.PAGES)
def test_a_generated_page_is_current(page):
    written = (write_reference.DOCS / page).read_text("utf-8")
    is_current = written == write_reference.PAGES[page]()
    assert is_current, "run  python tools/write_reference.py"


def test_everything_public_begins_with_a_sentence():
    first_paragraphs = {
        name: sections_of(item)[""].split("\n\n")[0].strip() for name, item in (ITEMS | MEMBERS).items()
    }
    assert [name for name, text in first_paragraphs.items() if not text.endswith(".")] == []


def test_every_parameter_is_spelled_out_and_explained():
    unexplained = []
    for name, item in (ITEMS | FUNCTIONS).items():
        heads = re.findall(r"^(\S.*?)(?: : .*)?$", sections_of(item).get("Parameters", ""), re.MULTILINE)
        explained = set(re.findall(r"\w+", " ".join(heads)))
        for parameter in parameters_of(item):
            if parameter.name not in explained or parameter.kind is parameter.VAR_KEYWORD:
                unexplained.append(f"{name}({parameter})")
    assert unexplained == []


def test_every_function_says_what_it_returns_and_has_an_example():
    lacking = []
    for name, function in FUNCTIONS.items():
        sections = sections_of(function)
        if "Returns" not in sections and inspect.signature(function).return_annotation != "None":
            lacking.append(f"{name}: Returns")
        if ">>>" not in sections.get("Examples", ""):
            lacking.append(f"{name}: Examples")
    assert lacking == []
