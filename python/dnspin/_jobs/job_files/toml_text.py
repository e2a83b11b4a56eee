"""From the bytes of a job file to its tables, however it was saved or pasted."""

from __future__ import annotations

import re
import tomllib
from typing import Any

from dnspin._base import limits
from dnspin._base.text import decode_text
from dnspin._base.warning import warn

# Their ends are optional, so that the search never has to go back.
_TEXT_OR_COMMENT = re.compile(
    r'''"""(?:\\[\s\S]|[^\\])*?(?:"{3,5}|\\?\Z)|"(?:\\.|[^"\\\n])*"?|'{3}[\s\S]*?(?:'{3,5}|\Z)|'[^'\n]*'?|#.*'''
)
_CODE_FENCE = re.compile(r"^```\w*[ \t]*$", re.MULTILINE)
# Web pages and word processors put these in place of spaces, or between letters.
_PLAIN_SPACES = str.maketrans(dict.fromkeys("\u00a0\u2009\u202f\u3000", " ") | dict.fromkeys("\u200b\ufeff", ""))


def parse_toml(content: bytes) -> dict[str, Any]:
    """Return the tables of a job file. An error quotes its line, with a hint."""
    text = re.sub(r"\r\r?\n|\r", "\n", decode_text(content)).rstrip("\x1a")
    if "\0" in text:
        raise ValueError("this is not a text file")
    _require_shallow(text)
    if b"\0" not in content and text.encode() not in re.sub(rb"\r\r?\n|\r", b"\n", content):
        _doubt_code_page(text)
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        text = _CODE_FENCE.sub("", text.translate(_PLAIN_SPACES))
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        place = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1] if place else text.rstrip().rpartition("\n")[2]
        raise ValueError(f"this is not valid TOML: {error}: {line.strip()!r}{_hint(line, str(error))}") from None


def _require_shallow(text: str) -> None:
    """Refuse deep nesting, of brackets or of dotted keys: the parser recurses on one and crawls on the other."""
    structure = _TEXT_OR_COMMENT.sub("", text)
    depth = 0
    for bracket in re.findall(r"[\[\]{}]", structure):
        depth = depth + 1 if bracket in "[{" else max(depth - 1, 0)
        limits.JOB_NESTING.require(depth, "so deep a nesting of brackets")
    dots = max(key.count(".") for key in re.split(r"[=,\[\]{}\n]", structure))
    limits.JOB_NESTING.require(dots, "a key with so many dots")


def _doubt_code_page(text: str) -> None:
    """In a file that is not Unicode, a name with other letters than English ones is a guess."""
    for quoted in _TEXT_OR_COMMENT.findall(text):
        if quoted.isascii() or quoted.startswith("#"):
            continue
        problem = f"the job file is not UTF-8, and in the Windows code page 1252 it has the text {quoted}"
        if not all(character.isascii() or character.isalpha() for character in quoted):
            raise ValueError(f"{problem}: save it as UTF-8")
        warn(f"{problem}: if that is wrong, save it as UTF-8")


def _hint(line: str, problem: str) -> str:
    odd = re.search(r"[^\t -~]", line.partition("#")[0])
    if odd:
        return f"; it has the character {odd[0]!a}, where TOML needs plain quotes, minus signs and spaces"
    if "\\" in line:
        return "; write a path with / or between single quotes"
    if re.search(r"=\s*[-+]?(\d*,\d|\.\d|\d+\.(?!\d))", line):
        return "; write a number as 0.5, and a list as [1, 2]"
    if re.search(r"=\s*(True|False|TRUE|FALSE)\b", line):
        return "; write true and false in small letters"
    if "=" in line and "Cannot" not in problem:  # as in "Cannot overwrite a value"
        return '; text and fractions go in quotes, as in "1/2"'
    return ""
