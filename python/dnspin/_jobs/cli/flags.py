"""The library's messages name Python arguments and functions. Here they become flags and commands."""

from __future__ import annotations

import argparse
import re
import shlex
from collections.abc import Sequence

_PHRASES = {
    "give read_measurement ": "give ",
    "MPI ranks (comm=)": "MPI ranks (mpiexec -n)",
    "ground_state()": "dnspin ground",
    "lowest()": "dnspin lowest",
    "spectrum()": "dnspin spectrum",
    "thermodynamics()": "dnspin thermo",
    "see dn.dimension": "see dnspin table",
    "use dn.dimension": "use dn.dimension in Python",
}
_QUOTED = r"""'[^']*'|"[^"]*\""""
_VALUE = rf"{_QUOTED}|\((?:{_QUOTED}|[^()])*\)|\[[^\]]*\]|[\w.+/-]*\w|"
# An argument is named as in "give T=", as in "T = -1 is not valid", or at the start of a clause.
_SETTING = rf"(?P<name>\w+)=(?P<value>{_VALUE})"
_SUBJECT = rf"(?P<subject>\w+)(?= = (?:{_VALUE}) (?:is not valid|cannot|needs|holds|is past))"
_CLAUSE = r"(?:^|(?<=: ))(?P<clause>\w+)(?= (?:must|has|holds|is needed|is not valid|is stated)\b)"
_REQUEST = r"(?<=give )(?P<request>\w+)(?= ')"
# What the user or a file has said, a model such as Ring(N=6, s=1), bounds such as g=1.9:2.1, and a block's name.
_VERBATIM = rf"(?<![\w=])(?:{_QUOTED})|\b[A-Z]\w+\((?:[^()]|\([^()]*\))*\)|\w+=[\d.]*:(?! )|block (?:\w+=\S+ )+"
# A message that says "J=17" tells a value; it does not ask for a flag.
_PARAMETERS = ("N", "s", "J", "J2", "D", "g")


def flags_of(arguments: argparse.Namespace, help_text: str) -> dict[str, str]:
    """Return the flag of each argument that has one: the short one for a single letter, and else the long one."""
    offered = set(re.findall(r"--?[\w-]+", help_text))
    flags = {name: f"-{name}" if len(name) == 1 else "--" + name.replace("_", "-") for name in vars(arguments)}
    return {name: flag for name, flag in flags.items() if flag in offered}


def with_flags(message: str, flags: dict[str, str], words: Sequence[str] = ()) -> str:
    """Rewrite a message for the command line. The `words` that were typed, such as paths, stay as they are."""
    for phrase, replacement in _PHRASES.items():
        message = message.replace(phrase, replacement)

    def rewritten(match: re.Match[str]) -> str:
        name = match["name"] or match["subject"] or match["clause"] or match["request"]
        if name not in flags:
            return match[0]
        if not match["name"]:
            return flags[name]
        if name in _PARAMETERS and re.match(r"-?\d", match["value"]):
            return match[0]
        return _typed(flags[name], match["value"])

    paths = [re.escape(word) for word in sorted(words, key=len, reverse=True) if "=" in word]
    argument = rf"(?<![\w./\\-])(?:{_SETTING}|{_SUBJECT}|{_CLAUSE}|{_REQUEST})"
    return re.sub("|".join([*paths, _VERBATIM, argument]), rewritten, message)


def _typed(flag: str, value: str) -> str:
    """Write a flag with a Python value as one would type it."""
    if value in ("", "True"):
        return flag
    if value == "None":
        return f"no {flag}"
    if value == "False":
        return flag.replace("--", "--no-", 1)
    if value.startswith(("(", "[")):
        items = re.findall(rf"{_QUOTED}|[^,\s]+", value[1:-1])
        value = ",".join("" if item == "None" else _unquoted(item) for item in items)
    return f"{flag} {shlex.quote(_unquoted(value))}"


def _unquoted(text: str) -> str:
    return text[1:-1] if re.fullmatch(_QUOTED, text) else text
