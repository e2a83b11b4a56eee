"""Facts that the rows around a table state, such as "mass = 7.2 mg" or "T = 2 K"."""

import re

from .decoding import Cell, Line, parse_typed_number
from .units import Quantity, find_unit, plain_text

_VALUE = r"(?P<value>[+-]?\d+(?:[.,]\d+)*(?:e[+-]?\d+)?)(?![\d.]|,\d| ?[-*x/] ?\d)"
_UNIT_BEFORE = r"(?:[(\[](?P<before>[^)\]]{1,20})[)\]])?"
_UNIT_AFTER = r"(?P<after>[a-z][\w/]*(?: mol-1)?)?"
# A name must start a phrase, so that "eicosane mass" is not taken for the mass of the sample.
_PHRASE = r"(?:^|[,;(#%!]) ?"
_MEASURED_AT = r"\b(?:measured|magneti[sz]ation|susceptibility|chi ?t?|m|isotherm|vs\.? \w+|against \w+) (?:at|in)"
_KIND_OF_CURVE = r"(?:zfc|fc[cwh]?|isotherm|m ?\([hbt]\)|m ?vs?\.? ?[hbt])(?: at| in)?[ ,:]+"
# A line such as "2 K" or "ZFC 100 Oe". A fraction of a "g" is a mass.
_ALONE = rf"^[#%!/ ,;]*(?:{_KIND_OF_CURVE})?(?!0[.,]\d+ ?g\b)(?=\d[\d.,]* ?[a-z]+(?:/m)?[ ,;:]*$)"
_FIELD_SYMBOL = r"(?:b|h|mu ?0 ?h)(?: ?(?:dc|app|ext))?"
_NAMES = {
    "T": rf"{_PHRASE}(?:sample )?temp(?:erature)?|\bt(?= ?[=:])|{_PHRASE}t(?= ?[(\[])|{_MEASURED_AT}|{_ALONE}",
    "B": rf"\bfield(?: of)?|\b{_FIELD_SYMBOL}(?= ?[=:(\[])|{_MEASURED_AT}|{_ALONE}",
    "mass": rf"{_PHRASE}(?:sample )?(?:mass|weight)",
    "molar_mass": rf"{_PHRASE}(?:(?:molar|molecular|formula) (?:mass|weight)|mw)",
    "diamagnetic": rf"{_PHRASE}(?:diamagnetic(?: correction| susceptibility)?|chi ?dia)",
}
# After these words, a field is not the one in which the sample was measured.
_OTHER_FIELD = re.compile(r"\b(max|maximum|min|minimum|ac|drive|cooling|coercive|critical|saturation|final)\W*$")
_SAMPLE_UNITS = {"mass": {"mg": 1.0, "g": 1000.0}, "molar_mass": dict.fromkeys(("", "g/mol", "g", "da"), 1.0)}
_AS_QUANTITY: dict[str, Quantity] = {"T": "T", "B": "B", "diamagnetic": "chi"}
_ANY_FIELD = re.compile(
    r"(?<![a-z\d.,])\d[\d.,]* ?(k?oe|m?t|tesla|gauss)\b|(?<=,)\d+ ?(k?oe|m?t|tesla|gauss)\b"
    rf"|\b({_FIELD_SYMBOL} ?[=:]|field ?[=:,;]?) ?[0.,]*[1-9]"
    r"|[(\[](k?oe|m?t|tesla|gauss)[)\]][ =:,;]+[0.,]*[1-9]"
    rf"|({_ALONE}|\bat )\d[\d.,]* ?k?g\b|\d[\d.,]* ?k?a/m\b|\b[bh] ?(dc|app|ext) [0.,]*[1-9]"
)
_ANY_TEMPERATURE = re.compile(
    r"\b(t ?[=:]|temp(erature)? ?[=:]?) ?\d|(?<![\w.])\d[\d.]* ?(m?k|kelvin|° ?c)\b|[(\[]m?k[)\]][ =:,;]+\d"
)


def _factor(name: str, unit_text: str) -> float | None:
    if name in _SAMPLE_UNITS:
        return _SAMPLE_UNITS[name].get(unit_text)
    unit = find_unit(_AS_QUANTITY[name], unit_text or "cm3/mol")
    return unit.factor if unit and unit.per == "mole" and not unit.zero else None


def stated_value(name: str, titles: list[Line], decimal: str) -> float | None:
    """Return the value that the lines give to this argument of `read_measurement`, in the argument's unit."""
    pattern = rf"(?:{_NAMES[name]}) ?{_UNIT_BEFORE}[ =:,;]*{_VALUE}[ ,;]*{_UNIT_AFTER}"
    found: dict[float, int] = {}
    for line in titles:
        text = plain_text(line.text)
        for match in re.finditer(pattern, text):
            factor = _factor(name, match["before"] or match["after"] or "")
            if factor and not (name == "B" and _OTHER_FIELD.search(text[: match.start()])):
                found[factor * parse_typed_number(Cell(line.number, match["value"]), decimal)] = line.number
    if len(found) > 1:
        values = " and ".join(f"{value:g} (line {number})" for value, number in found.items())
        raise ValueError(f"{name} is stated as {values}; give {name}=")
    return next(iter(found), None)


def refuse_possible_field(titles: list[Line]) -> None:
    """Raise if the lines speak of a field, where the zero-field limit would be assumed."""
    for line in titles:
        mention = _ANY_FIELD.search(plain_text(line.text))
        if mention:
            raise ValueError(
                f"line {line.number} mentions {mention[0]!r}, which may be the field of the measurement; "
                "give B= in tesla (0 for the zero-field limit)"
            )


def mentions_a_field(line: Line) -> bool:
    text = plain_text(line.text)
    return bool(_ANY_FIELD.search(text) or re.search(r"\b[bh] ?= ?\d", text))


def states_a_temperature(line: Line) -> bool:
    """Say whether a line sets T, as "T = 2 K" does, and does not merely speak of one."""
    return re.search(rf"(?:{_NAMES['T']}) ?{_UNIT_BEFORE}[ =:,;]*\d", plain_text(line.text)) is not None


def mentions_a_temperature(line: Line) -> bool:
    return _ANY_TEMPERATURE.search(plain_text(line.text)) is not None
