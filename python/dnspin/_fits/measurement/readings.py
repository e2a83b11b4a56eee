"""What a file holds, and its conversion to molar quantities."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from dnspin._base.warning import warn

from .arrays import Array
from .display import SAMPLE_UNITS, ask_for
from .result import Measurement, with_sample
from .units import MOLAR_BOHR_MAGNETON, OERSTED_PER_TESLA, Amount, Quantity

# No molecule comes near this; a larger value was given in the tables' unit of 10^-6 cm^3/mol.
_LARGEST_DIAMAGNETISM = 0.1
_MASSES_NEEDED = {"sample": ("mass", "molar_mass"), "gram": ("molar_mass",), "mole": ()}
_GRAMS_PER_MG = 1e-3


class Readings(NamedTuple):
    """Points in K, tesla and cgs units, as one column of a table or one run of an instrument gives them."""

    lines: list[int]
    T: Array
    B: Array
    values: Array
    quantity: Quantity  # "chiT", "chi" or "M"
    per: Amount
    stated: Callable[[str], float | None]  # looks up an argument of `read_measurement` in the header
    swept: Quantity | None = None  # T or B, if the file has a column of that one alone
    label: str = ""


def to_molar(readings: Readings, given: dict[str, float | None]) -> Measurement:
    """Convert to molar quantities as far as the header and the given sample data allow."""
    _check_points(readings)
    sample = {name: _mass(name, readings, given) for name in _MASSES_NEEDED[readings.per]}
    sample["diamagnetic"] = _diamagnetic(readings, given)
    # A table of molar values is taken as corrected.
    missing = () if readings.per == "mole" else tuple(name for name, value in sample.items() if value is None)
    moment = _moment(readings, given)
    molar = _molar_values(readings, sample) if set(missing) <= {"diamagnetic"} else {}
    if not molar and moment is None:
        raise ValueError(f"the values are per {readings.per}; give {ask_for(missing)}")
    quantity = "magnetization" if readings.quantity == "M" else "chiT"
    result = Measurement(
        readings.T,
        readings.B,
        chiT=molar.get("chiT"),
        magnetization=molar.get("magnetization"),
        moment=moment,
        quantity=quantity,
    )
    return with_sample(result, sample, missing)


def _moment(readings: Readings, given: dict[str, float | None]) -> Array | None:
    """Return the moment of the whole sample in emu, if the file tells it."""
    if readings.quantity != "M" or readings.per == "mole":
        return None
    if readings.per == "sample":
        return readings.values
    mass = given["mass"] or readings.stated("mass")
    return readings.values * mass * _GRAMS_PER_MG if mass and mass > 0 else None


def _molar_values(readings: Readings, sample: dict[str, float | None]) -> dict[str, Array]:
    grams = (sample.get("mass") or 1000) / 1000
    values = readings.values * (sample.get("molar_mass") or 1) / grams
    diamagnetic = sample["diamagnetic"] or 0
    if readings.quantity == "M":
        return {"magnetization": (values - diamagnetic * readings.B * OERSTED_PER_TESLA) / MOLAR_BOHR_MAGNETON}
    chiT = values if readings.quantity == "chiT" else values * readings.T
    return {"chiT": chiT - diamagnetic * readings.T}


def _check_points(readings: Readings) -> None:
    for name, values in (("temperature", readings.T), ("field", readings.B)):
        absent = np.flatnonzero(np.isnan(values))
        if absent.size:
            raise ValueError(f"line {readings.lines[absent[0]]} has a measured value but no {name}")
    unphysical = np.flatnonzero(readings.T <= 0)
    if unphysical.size:
        first = unphysical[0]
        raise ValueError(
            f"line {readings.lines[first]}: the temperature {readings.T[first]:g} K is not positive "
            "(a table of M against B with no header needs T=)"
        )


def _mass(name: str, readings: Readings, given: dict[str, float | None]) -> float | None:
    """Return the sample's mass or molar mass, from the argument or else from the header."""
    if given[name] is not None:
        return given[name]
    value = readings.stated(name)
    if value == 1:
        warn(
            f"the header's {name.replace('_', ' ')} is exactly 1 {SAMPLE_UNITS[name]}, which instruments write when "
            f"none was entered; check it, and give {name}="
        )
    # Others write 0.
    return value if value and value > 0 else None


def _diamagnetic(readings: Readings, given: dict[str, float | None]) -> float | None:
    value = given["diamagnetic"]
    if value is None:
        value = readings.stated("diamagnetic")
        if value and readings.per == "mole":
            raise ValueError(
                f"the header states a diamagnetic correction of {value:g} cm^3/mol, but not whether "
                "the molar values include it; give diamagnetic=0 if they do, or else that value"
            )
    if value is not None and not -_LARGEST_DIAMAGNETISM < value <= 0:
        raise ValueError(
            f"diamagnetic={value:g} is not valid: give the diamagnetic susceptibility in cm^3/mol, "
            "a small negative number such as -4.2e-4, or 0 for no correction"
        )
    return value
