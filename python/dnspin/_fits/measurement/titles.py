"""Facts that the rows above a table state, such as "mass = 7.2 mg" or "T = 2 K"."""

import re

from .decoding import Cell, Line, parse_typed_number
from .units import Quantity, find_unit, plain_text

_VALUE = r"(?P<value>[+-]?\d+(?:[.,]\d+)*(?:e[+-]?\d+)?)(?![\d.]|,\d| ?[-*x/] ?\d)"
# A name must start a phrase, so that "eicosane mass" is not taken for the mass of the sample.
_PHRASE = r"(?:^|[,;(#%!]) ?"
_MEASURED_AT = r"\b(?:measured|magneti[sz]ation|susceptibility|chi ?t?|vs\.? \w+|against \w+) (?:at|in)"
_NAMES = {
    "T": rf"{_PHRASE}temp(?:erature)?|\bt(?= ?[=:])|{_MEASURED_AT}",
    "B": rf"\bfield(?: of)?|\b(?:b|h|mu ?0 ?h)(?= ?[=:])|{_MEASURED_AT}",
    "mass": rf"{_PHRASE}(?:sample )?(?:mass|weight)",
    "molar_mass": rf"{_PHRASE}(?:(?:molar|molecular|formula) (?:mass|weight)|mw)",
    "diamagnetic": rf"{_PHRASE}(?:diamagnetic(?: correction| susceptibility)?|chi ?dia)",
}
_SAMPLE_UNITS = {"mass": {"mg": 1.0, "g": 1000.0}, "molar_mass": dict.fromkeys(("", "g/mol", "g", "da"), 1.0)}
_AS_QUANTITY: dict[str, Quantity] = {"T": "T", "B": "B", "diamagnetic": "chi"}
_ANY_FIELD = re.compile(r"(?<![a-z\d])\d[\d.,]* ?(k?oe|m?t|tesla|gauss)\b|\b([bh]|field) ?[=:] ?[\d.,]*[1-9]")


def _factor(name: str, unit_text: str) -> float | None:
    if name in _SAMPLE_UNITS:
        return _SAMPLE_UNITS[name].get(unit_text)
    unit = find_unit(_AS_QUANTITY[name], unit_text or "cm3/mol")
    return unit.factor if unit and unit.per == "mole" else None


def stated_value(name: str, titles: list[Line], decimal: str) -> float | None:
    """The value that the lines give to this argument of `read_measurement`, in the argument's unit."""
    pattern = rf"(?:{_NAMES[name]}) ?(?:[(\[](?P<before>[^)\]]+)[)\]])?[ =:,;]*{_VALUE}"
    pattern += r"[ ,;]*(?P<after>[a-z][\w/]*(?: mol-1)?)?"
    found: dict[float, int] = {}
    for line in titles:
        for match in re.finditer(pattern, plain_text(line.text)):
            if factor := _factor(name, match["before"] or match["after"] or ""):
                found[factor * parse_typed_number(Cell(line.number, match["value"]), decimal)] = line.number
    if len(found) > 1:
        values = " and ".join(f"{value:g} (line {number})" for value, number in found.items())
        raise ValueError(f"{name} is stated as {values}; give {name}=")
    if name == "B" and not found:
        for line in titles:
            if mention := _ANY_FIELD.search(plain_text(line.text)):
                raise ValueError(
                    f"line {line.number} mentions {mention[0]!r}, which may be the field of the measurement; "
                    "give B= in tesla (0 for the zero-field limit)"
                )
    return next(iter(found), None)


def states_a_condition(line: Line) -> bool:
    """Whether the line holds a temperature or a field with its unit."""
    text = plain_text(line.text)
    return bool(_ANY_FIELD.search(text) or re.search(r"\b[tbh] ?= ?\d|^\W*\d[\d.,]* ?k\b", text))
