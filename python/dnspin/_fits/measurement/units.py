"""Units as laboratories spell them, and their factors to K, tesla and cgs."""

import math
import re
import unicodedata
from typing import Literal, NamedTuple

OERSTED_PER_TESLA = 1e4
# N_A mu_B in emu/mol, from the CODATA 2018 values of N_A and of mu_B in erg/G.
MOLAR_BOHR_MAGNETON = 6.02214076e23 * 9.2740100783e-21
# An SI susceptibility in m^3 is 4 pi 10^-6 times the cgs one in cm^3.
_CGS_PER_SI = 1e6 / (4 * math.pi)
# N_A mu_B^2 / 3 k_B in cm^3 K/mol: Curie's law gives chi*T as this times the square of the effective moment.
CURIE_FACTOR = MOLAR_BOHR_MAGNETON * 9.2740100783e-21 / (3 * 1.380649e-16)
# Beyond pulsed magnets, in tesla: a larger number with no unit is in oersted or millitesla.
LARGEST_FIELD = 200

Quantity = Literal["T", "B", "chiT", "chi", "1/chi", "mu_eff", "M"]
AXES: tuple[Quantity, ...] = ("T", "B")
Amount = Literal["mole", "gram", "sample"]


class Unit(NamedTuple):
    """A factor to K, tesla, cm^3 K, cm^3 or emu, and the amount of substance that a value refers to."""

    factor: float
    per: Amount = "mole"
    zero: float = 0.0  # the value at which the scale begins, in K


BOHR_MAGNETONS = Unit(MOLAR_BOHR_MAGNETON)
OERSTED = Unit(1 / OERSTED_PER_TESLA)
_SUSCEPTIBILITY = {
    "cm3 mol|emu mol|emu mol oe|emu mol g": Unit(1),
    "emu mol t": Unit(1 / OERSTED_PER_TESLA),
    "m3 mol": Unit(_CGS_PER_SI),
    "cm3 g|emu g|emu g oe": Unit(1, "gram"),
    "m3 kg": Unit(_CGS_PER_SI / 1000, "gram"),
    "emu oe": Unit(1, "sample"),
}
# Each spelling is a set of symbols: the quantity fixes their powers, so "emu/mol K" needs no brackets.
_SPELLINGS: dict[Quantity, dict[str, Unit]] = {
    "T": {"k|kelvin": Unit(1), "mk": Unit(1e-3), "celsius": Unit(1, zero=273.15)},
    "B": {
        "t|tesla": Unit(1),
        "mt": Unit(1e-3),
        "oe|oersted|g|gauss": OERSTED,
        "koe|kg": Unit(0.1),
        "a m": Unit(4e-7 * math.pi),
        "ka m": Unit(4e-4 * math.pi),
    },
    "chi": _SUSCEPTIBILITY,
    "chiT": {names.replace("|", " k|") + " k": unit for names, unit in _SUSCEPTIBILITY.items()},
    "1/chi": {names: Unit(1 / unit.factor, unit.per) for names, unit in _SUSCEPTIBILITY.items()},
    "mu_eff": {"mub|mub fu|mub molecule": Unit(1)},
    "M": {
        "mub|n mub|na mub|mub fu|mub molecule|mub mol|n mub mol|na mub mol": BOHR_MAGNETONS,
        "emu mol|emu g mol|emu oe mol|cm3 g mol|cm3 oe mol|erg g mol|erg oe mol": Unit(1),
        "a m2 mol|j t mol": Unit(1000),
        "emu g|a m2 kg": Unit(1, "gram"),
        "emu": Unit(1, "sample"),
        "memu": Unit(1e-3, "sample"),
        "muemu": Unit(1e-6, "sample"),
        "a m2|j t": Unit(1000, "sample"),
    },
}
_UNITS = {
    (quantity, tuple(sorted(name.split()))): unit
    for quantity, spellings in _SPELLINGS.items()
    for names, unit in spellings.items()
    for name in names.split("|")
}
_SYMBOLS = sorted({symbol for _, symbols in _UNITS for symbol in symbols}, key=lambda s: (-len(s), s))
_SYMBOL = re.compile(f"({'|'.join(_SYMBOLS)})(?:-1)?")
_SYNONYMS = (
    (r"bohr ?magnetons?|mu ?b(ohr)?|(?<!m)u ?b|\? ?b\b|beta|\bb\.? ?m\b\.?", "mub"),
    (r"f\.u\.?", "fu"),
    (r"\bn a\b", "na"),
    (r"^(?:[°o] ?|deg(?:rees?|\.)? ?)?c(?:elsius)?$", "celsius"),
    (r"mole\b", "mol"),
    (r"(?<=mol )cm-3", "cm3"),
    (r"\bper\b", "/"),
)
_POWER_OF_TEN = re.compile(r"(?:10(?=-)|1e)([+-]?\d\d?)(?!\d)")
_SUPERSCRIPTS = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")
_RAISED_TEN = re.compile(
    r"(?:(?P<digit>\d) ?[x×*·] ?|(?<![\d.]))10"  # the end of a factor before it, as in 2.5 x 10^3
    r"(?:(?:\^|\*\*)[{(]?|(?=[⁻¹²³⁴-⁹]))(?P<power>[-⁻]?[\d⁰¹²³⁴-⁹]+)"
)
_SPELLED_OUT = {"χ": "chi", "μ": "mu", "β": "beta", "−": "-", "_": " ", "é": "e", "′": "'"}

USUAL_UNITS: dict[Quantity, str] = {
    "T": "K, mK or °C",
    "B": "T, mT, Oe, kOe, G or A/m",
    "chi": "cm3/mol, emu/mol, m3/mol or emu/g",
    "chiT": "cm3 K/mol, emu K/mol, m3 K/mol or emu K/g",
    "1/chi": "mol/cm3 or mol/emu",
    "mu_eff": "muB",
    "M": "muB, emu/mol, emu/g, emu or A m2",
}


def _without_origin_markup(markup: re.Match[str]) -> str:
    r"""Origin exports Greek letters as \g(c), and superscripts and subscripts as \+(3) and \-(M)."""
    if markup[0].startswith("\\g"):
        return {"c": "chi", "m": "mu", "b": "beta"}.get(markup[1], markup[0])
    return markup[1]


def _with_exponent(power: re.Match[str]) -> str:
    """Write 10^4 as 1e4: without its markup it would be 104."""
    exponent = power["power"].translate(_SUPERSCRIPTS)
    return f"{power['digit'] or 1}e{exponent}"


def plain_text(text: str) -> str:
    """Return lower-case text with Greek letters spelled out, and without superscripts or LaTeX markup."""
    text = _RAISED_TEN.sub(_with_exponent, text)
    text = unicodedata.normalize("NFKC", text).lower().replace("\\cdot", "*")
    text = re.sub(r"\^\((-?\d+)\)", r"\1", text.replace("**", "^"))
    text = re.sub(r"\\[g+-]\((-?\w+)\)", _without_origin_markup, text)
    for fancy, plain in _SPELLED_OUT.items():
        text = text.replace(fancy, plain)
    return " ".join(re.sub(r'\\(mathrm|text|rm)|[$\\{}^"]', "", re.sub("[·⋅∙•×]", "*", text)).split())


def find_unit(quantity: Quantity, text: str) -> Unit | None:
    """Return the unit that plain text spells, or None if the quantity has no such unit."""
    scale = 1.0
    power = _POWER_OF_TEN.match(text)
    if power:
        scale = 10.0 ** int(power[1])
        text = text[power.end() :]
        # Those who write "chi 10^3" or "M 10^3 (emu)" have as a rule multiplied their values, not the unit.
        if scale > 1 and (quantity not in ("B", "M") or text.lstrip().startswith(("(", "["))):
            return None
    for pattern, symbol in _SYNONYMS:
        text = re.sub(pattern, symbol, text)
    is_inverse = re.match(r"mol(?!-1)", text)
    if (is_inverse and quantity != "1/chi") or _SYMBOL.sub("", text).strip(" */.()[]-"):
        return None
    unit = _UNITS.get((quantity, tuple(sorted(_SYMBOL.findall(text)))))
    return unit and unit._replace(factor=unit.factor * scale)
