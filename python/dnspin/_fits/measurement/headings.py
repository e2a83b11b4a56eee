"""What a column heading such as "M (muB) at 2 K" says."""

import re
from collections.abc import Iterator
from functools import cache, lru_cache
from itertools import product
from typing import Literal, NamedTuple

from .decoding import Cell, parse_typed_number
from .units import AXES, OERSTED, USUAL_UNITS, Quantity, Unit, find_unit, plain_text

# Latin-1 has no chi, so a spreadsheet saves it as a question mark.
_CHI = r"(?:chi|x|\?)(?: ?(?:molar|mol|m|dc|para|p|g(?=.*g)))?"
_SUSCEPTIBILITY = rf"{_CHI}|(?:molar |magnetic |dc |mass )*susceptibility|suszeptibilit\w+"
_MOMENT = r"(?:long |dc |magnetic |mass )*moment|mu(?! ?[b0o])"
_FIELD_WORD = (
    r"(?:(?:applied|magnetic|mag\.?|dc|static|external|[bh]) ?)*field(?: strength)?|(?:magnet)?feld|champ|campo"
)
_FIELD_SYMBOL = r"(?:(?:mu|[u?m]) ?[0o] ?\*? ?)?[hb](?: ?(?:dc|applied|appl?|external|ext|analog|digital|[0o]))?"
# The first that fits is taken.
_NAMES: tuple[tuple[Quantity, str], ...] = (
    ("mu_eff", r"(?:mu|[u?m]) ?eff\.?|eff(?:ective|\.)? (?:magnetic )?moment"),
    ("1/chi", rf"(?:1 ?/ ?|inverse )(?:{_SUSCEPTIBILITY})|{_CHI} ?-1(?![\d.,])|h ?/ ?m"),
    ("chiT", rf"{_CHI} ?[*x.-]? ?t|t ?\* ?{_CHI}"),
    ("B", r"[u?m] ?0 ?h"),
    ("chi", rf"{_SUSCEPTIBILITY}|m ?/ ?[hb]"),
    ("B", f"{_FIELD_WORD}|{_FIELD_SYMBOL}"),
    ("M", rf"(?:molar |mass |dc )?magneti[sz]ation|magnetisierung|{_MOMENT}|m(?:[ -]?dc| ?mol| m)?"),
    ("T", r"(?:sample )?(?:temperatur[ea]?|temp\.?|t)(?: ?sample)?"),
)
_NOT_MEASURED = re.compile(
    r"\b(err|errors?|std|stdev|sd|sigma|uncertainty|calcd?|calculated|fit|fitted|sim|simulated|simulation|model"
    r"|theory|brillouin|status|code|rate|delta|d[thb]|quad)\b|^δ"
)
# Columns that others were worked out from give more than these do.
_DERIVED = re.compile(
    r"emu ?/ ?c(m3|c)\b|\ba\. ?u\b|\barb\b|normali[sz]ed|\bm ?/ ?m ?(s|sat|max)\b"
    r"|[hb] ?(/ ?t|t-1)\b.*(/ ?k|k-1)\b|^t(ime)? ?[(\[/] ?(s|sec|min|h)\b"
)
_AC = re.compile(r"\b([hbmx]|chi)? ?ac\b|\b(drive|amplitude)\b|^(chi|x|m|\?) ?m? ?'")
_SECONDARY = re.compile(r"\b(min|max|chamber|set|setpoint|target|command|average|avg|mean|motor)\b")
_BRANCH = re.compile(r"\b(zfc|fc[cwh]?|cooling|heating|warming|up|down|increasing|decreasing)\b")
_FILLER = re.compile(r"\b(exp|expt|experiment(al)?|obs|measured|corrected|in|at)\b\.?|@|\( ?\)|(?<=[)\]])\.\d+$")
_CONDITION = re.compile(
    r"(?:\b(?:t|b|h ?(?:dc)?|mu ?0 ?h) ?= ?|(?<![\w.,+-]))(?P<value>-?\d+(?:[.,]\d+)*(?:e[+-]?\d+)?) ?"
    r"(?P<unit>m?k|kelvin|m?t|tesla|k?oe|gauss|g)\b"
)
# Where the unit of an axis may stand in a heading. A bare T is a unit only after such a word: "C/T" has none.
_UNIT_PLACES = (
    re.compile(r"\w.*?[(\[] ?(?P<unit>[^()\[\]]+?) ?[)\]]$"),
    re.compile(r"\w.*?[(\[] ?(?P<unit>m?k|m?t|k?g) ?[)\]]"),
    re.compile(r"\w.*?[ /,](?P<unit>k|kelvin)$"),
    re.compile(r"\w(?:[^/]*?[ ,(\[]|[\w .]*?(?<!emu)(?<!mol)/ ?)(?P<unit>k?oe|oersted|mt|tesla|gauss)\b(?! ?[/-])"),
    re.compile(r".*(?:field|magnet|bias).*?[ /,](?P<unit>t|k?g)$"),
)
_LONGEST_HEADING = 200  # characters; anything longer is prose
_MOST_WORDS_IN_A_HEADING = 10


class Heading(NamedTuple):
    """A quantity and its unit, and the temperature or field at which it was taken; None where not stated."""

    text: str
    quantity: Quantity | None
    unit: Unit | None
    conditions: dict[Quantity, float]
    branch: str = ""  # such as "zfc": it tells apart two curves under the same conditions
    # A column may have the unit of T or B but another name: one such as "Max. Field" ("secondary"), or any other.
    name: Literal["usual", "secondary", "unknown"] = "usual"


@lru_cache(maxsize=4096)
def named_quantity(text: str) -> tuple[Quantity | None, str]:
    """Return the quantity with whose name a heading starts, and the rest as plain text."""
    text = plain_text(text)
    for quantity, pattern in _NAMES:
        name = re.match(f"(?:{pattern})(?![a-z])", text)
        if name:
            return quantity, text[name.end() :]
    return None, text


def is_ac(text: str) -> bool:
    """Say whether a heading belongs to an AC measurement, such as chi' or the amplitude of the drive."""
    if text.startswith('"'):
        text = text.strip('"')
    return _AC.search(plain_text(text.replace('"', "''"))) is not None


def may_be_effective_moment(heading: Heading) -> bool:
    """Say whether a heading of M is one that chemists also write above the effective moment."""
    text = plain_text(heading.text)
    is_per_formula_unit = re.search(r"\bna? ?(mu|beta)|f\.?u|mol", text)  # which is how M is given
    return bool((re.match(_MOMENT, text) and not is_per_formula_unit) or re.search(r"\bb\.? ?m\b", text))


def axis_by_unit(text: str) -> Heading | None:
    """Take a heading for T or B by its unit alone, if it has such a unit."""
    plain = plain_text(text)
    if len(plain) > _LONGEST_HEADING or re.search("mass|weight|emu", plain):  # the g of a mass is no gauss
        return None
    for place, axis in product(_UNIT_PLACES, AXES):
        found = place.match(plain)
        unit = found and found["unit"] != "c" and find_unit(axis, found["unit"])  # "(c)" may mark a footnote
        if unit:
            return Heading(text, axis, unit, {}, name="secondary" if _SECONDARY.search(plain) else "unknown")
    return None


def is_in_oersted(text: str) -> bool:
    heading = axis_by_unit(text)
    return heading is not None and heading.unit == OERSTED


def conditions_in(cell: Cell, decimal: str) -> dict[Quantity, float]:
    """Return the temperature and the field that a text such as "at 2 K" states."""
    conditions: dict[Quantity, float] = {}
    for match in _CONDITION.finditer(plain_text(cell.text)):
        axis: Quantity = "T" if match["unit"] in ("k", "mk", "kelvin") else "B"
        unit = find_unit(axis, match["unit"])
        assert unit is not None
        value = unit.factor * parse_typed_number(Cell(cell.line, match["value"]), decimal)
        if conditions.setdefault(axis, value) != value:
            raise ValueError(f"{_place(cell)}: {cell.text!r} states two values of {axis}; name it with columns=")
    return conditions


def is_a_condition(text: str) -> bool:
    """Say whether a text is a temperature or a field with its unit, and nothing else. "2 g" is a mass."""
    return not text.endswith("g") and _CONDITION.fullmatch(plain_text(text)) is not None


def branch_in(text: str) -> str:
    """Return the words, such as "zfc", that tell one sweep from another under the same conditions."""
    return " ".join(_BRANCH.findall(plain_text(text)))


def states_only_conditions(text: str) -> bool:
    """Say whether a text is such as "2 K" or "M at H = 1 T", and tells of no other number."""
    rest, count = _CONDITION.subn("", plain_text(text))
    return count > 0 and not re.search(r"[\d=]|mass|weight", rest)


def parse_heading(cell: Cell, decimal: str) -> Heading | None:
    """Return the meaning of a heading, or None for a column of something else. Raises for an unknown unit."""
    text = plain_text(cell.text)
    if _NOT_MEASURED.search(text) or _DERIVED.search(text) or is_ac(cell.text):
        return None
    conditions = conditions_in(cell, decimal)
    branch = branch_in(text)
    quantity, rest = named_quantity(text)
    if quantity in AXES and quantity in conditions:  # as in "H (10^4 Oe)", which is no condition
        unit = find_unit(quantity, rest.strip(" /,;:()[]"))
        if unit:
            return Heading(cell.text, quantity, unit, {})
    quantity, rest = named_quantity(_BRANCH.sub(" ", _CONDITION.sub(" ", text)))
    if quantity not in AXES:
        rest = re.sub(r"^ ?\([tbh]\)", "", rest)  # the argument in "chi(T)"
    rest = re.sub(r"^ ?\((m|h|mu ?0 ?h)\)(?= ?\[)", "", rest)  # Lake Shore's symbol in "Moment (m) [emu]"
    rest = _FILLER.sub(" ", rest).strip(" /,;:()[]")
    if not rest:
        is_known = quantity != "1/chi" and (quantity or conditions or branch)  # 1/chi has no usual unit
        return Heading(cell.text, quantity, None, conditions, branch) if is_known else None
    if quantity is None and not conditions:
        return axis_by_unit(cell.text) or _field_unit_alone(cell.text)
    quantity = quantity or ("M" if "T" in conditions else "chiT")
    unit = find_unit(quantity, rest)
    if unit:
        return Heading(cell.text, quantity, unit, conditions, branch)
    if quantity in ("1/chi", "mu_eff"):  # these stand beside chi or chi*T as a rule, which then serve
        return None
    other_axis = axis_by_unit(cell.text) if quantity in AXES else None
    if other_axis:
        return other_axis
    raise ValueError(
        f"{_place(cell)}: {rest!r} in the heading {cell.text!r} is not a unit of {quantity} such as "
        f"{USUAL_UNITS[quantity]}; correct it, or name the columns with columns="
    )


def _field_unit_alone(text: str) -> Heading | None:
    unit = find_unit("B", plain_text(text))
    is_plain = re.search("oe|tesla|gauss", text.lower())  # G or T alone may be anything
    return Heading(text, "B", unit, {}, name="unknown") if unit and is_plain else None


def _place(cell: Cell) -> str:
    return f"line {cell.line}" if cell.line else "columns="


def split_spaced_headings(text: str, count: int) -> list[str] | None:
    """Return the only way to cut a line at spaces into so many valid headings, if there is just one."""
    words = text.split()
    if not count <= len(words) <= count * _MOST_WORDS_IN_A_HEADING:
        return None

    @cache
    def is_heading(start: int, stop: int) -> bool:
        part = " ".join(words[start:stop])
        if part.count("(") != part.count(")") or part[0] in "([/" or part[-1] in "/=":
            return False
        try:
            heading = parse_heading(Cell(0, part), ".")
        except ValueError:
            return False
        return heading is not None and heading.name == "usual"

    def next_stops(start: int) -> Iterator[int]:
        stops = range(start + 1, min(start + _MOST_WORDS_IN_A_HEADING, len(words)) + 1)
        return (stop for stop in stops if is_heading(start, stop))

    # The ways to cut the words before each place. Two are enough to show that the line is ambiguous.
    cuts: dict[int, list[list[str]]] = {0: [[]]}
    for _ in range(count):
        longer: dict[int, list[list[str]]] = {}
        for start, ways in cuts.items():
            for stop in next_stops(start):
                heading = " ".join(words[start:stop])
                longer.setdefault(stop, []).extend([*way, heading] for way in ways[:2])
        cuts = longer
    complete = cuts.get(len(words), [])
    return complete[0] if len(complete) == 1 else None
