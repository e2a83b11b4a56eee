"""Write docs/reference.md and the table of docs/limits.md from the code: `python tools/write_reference.py`.

The tests fail if either is out of date.
"""

import inspect
import re
import textwrap
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from types import ModuleType
from typing import Any

import dnspin
from dnspin._base import limits
from dnspin._model.symmetry import SymmetryGroup

DOCS = Path(__file__).parent.parent / "docs"
MODULES = (dnspin, dnspin.group, dnspin.plot)

# Classes that users meet as attributes, and never name.
UNNAMED_CLASSES = {"model.group": SymmetryGroup}

# Members of public classes that serve the package's other modules. They are not promised to stay.
FOR_THE_PACKAGE = {
    "Model": {"arguments", "dim_counts", "dims", "highest_m", "largest_amplitude", "local_terms", "require_enumerable"},
    "Ring": {"arguments", "period"},
    "Cluster": {"arguments"},
    "SymmetryGroup": {"generators", "has_mirrors", "permutation"},
}

_SECTION = re.compile(r"^(\w[\w ]*)\n-{3,}\n", re.MULTILINE)
_CODE_SPAN = re.compile(r"(`[^`]*`)")
_HEADER = """# Reference

Every public function and class, from its docstring; `help()` shows the same. The examples assume
`import dnspin as dn` and `import numpy as np`. `python tools/write_reference.py` writes this page.
"""


def public_items(module: ModuleType) -> Iterator[tuple[str, Any]]:
    """List the functions and classes of a module by the names that users write."""
    prefix = module.__name__.replace("dnspin", "dn")
    for name in sorted(module.__all__, key=str.lower):
        item = getattr(module, name)
        if callable(item):
            yield f"{prefix}.{name}", item
    if module is dnspin:
        yield from UNNAMED_CLASSES.items()


def public_members(cls: type) -> Iterator[tuple[str, Any]]:
    """List the methods and properties that a class defines, or has from a base that is not public itself."""
    public_classes = [item for module in MODULES for _, item in public_items(module)]
    members: dict[str, Any] = {}
    for base in reversed(cls.__mro__):
        if base is cls or (base.__module__.startswith("dnspin") and base not in public_classes):
            members |= vars(base)
    for name, member in sorted(members.items()):
        if name.startswith("_") or name in FOR_THE_PACKAGE.get(cls.__name__, ()):
            continue
        if isinstance(member, property | cached_property):
            yield name, member
        elif isinstance(member, classmethod | staticmethod) or inspect.isfunction(member):
            yield name, getattr(cls, name)


def parameters_of(item: Any) -> list[inspect.Parameter]:
    """List the parameters that a user gives. A class that only the package makes has none."""
    if isinstance(item, property | cached_property) or (
        inspect.isclass(item) and "Parameters" not in sections_of(item)
    ):
        return []
    parameters = inspect.signature(item).parameters.values()
    return [parameter.replace(annotation=parameter.empty) for parameter in parameters if parameter.name != "self"]


def sections_of(item: Any) -> dict[str, str]:
    """Split a docstring at its headings. The text before the first has the heading ""."""
    description, *rest = _SECTION.split(inspect.getdoc(item) or "")
    return {"": description, **dict(zip(rest[::2], rest[1::2], strict=True))}


def _escaped(text: str) -> str:
    """Formulas such as <a|b> and 2 * s are no markup."""
    pieces = _CODE_SPAN.split(text)
    pieces[::2] = [re.sub(r"([<*\[]|(?<!\w)_)", r"\\\1", piece) for piece in pieces[::2]]
    return "".join(pieces)


def _paragraphs(text: str) -> Iterator[str]:
    for paragraph in filter(None, text.strip("\n").split("\n\n")):
        if paragraph.startswith(">>>"):
            yield f"```pycon\n{paragraph}\n```"
        elif paragraph.startswith(" ") or re.search(r"\S  +\S", paragraph):  # a formula, or aligned columns
            yield f"```text\n{textwrap.dedent(paragraph)}\n```"
        else:
            yield _escaped(paragraph)


def _entries(heading: str, text: str) -> str:
    """A list of "name : type" lines, each with an indented description."""
    lines = []
    for entry in re.split(r"\n(?=\S)", text.strip()):
        head, _, description = entry.partition("\n")
        name, _, kind = head.partition(" : ")
        title = _escaped(name) if heading == "Returns" else f"`{name}`"
        if kind:
            title += f" ({_escaped(kind)})"
        lines.append(f"- {title}: {_escaped(' '.join(description.split()))}".removesuffix(": "))
    return "\n".join(lines)


def _describe(name: str, item: Any, level: int) -> Iterator[str]:
    yield f"{'#' * level} `{name}`"
    parameters = parameters_of(item)
    if parameters or inspect.isfunction(item) or inspect.ismethod(item):
        call = f"{name.rpartition('.')[2]}{inspect.Signature(parameters)}"
        yield "```text\n" + textwrap.fill(call, 116, subsequent_indent="    ") + "\n```"
    for heading, text in sections_of(item).items():
        if heading in ("Parameters", "Attributes", "Returns", "Raises"):
            yield f"**{heading}**"
            yield _entries(heading, text)
        else:
            yield from _paragraphs(text)


def reference_page() -> str:
    """Make the text of docs/reference.md."""
    parts = [_HEADER.rstrip()]
    for module in MODULES:
        parts.append(f"## `{module.__name__}`")
        for name, item in public_items(module):
            parts += _describe(name, item, 3)
            for member_name, member in public_members(item) if inspect.isclass(item) else ():
                parts += _describe(f"{name.removeprefix('dn.')}.{member_name}", member, 4)
    return "\n\n".join(parts) + "\n"


def limits_page() -> str:
    """Make the text of docs/limits.md: its prose as it is, and the table anew."""
    rows = [
        f"| {limit.what} | {limit.most:,} |\n" for limit in vars(limits).values() if isinstance(limit, limits.Limit)
    ]
    table = "| Of | At most |\n|---|--:|\n" + "".join(rows)
    return re.sub(r"(?m)(^\|.*\n)+", lambda _: table, (DOCS / "limits.md").read_text("utf-8"), count=1)


PAGES = {"reference.md": reference_page, "limits.md": limits_page}

if __name__ == "__main__":
    for page_name, make_page in PAGES.items():
        (DOCS / page_name).write_text(make_page(), "utf-8")
