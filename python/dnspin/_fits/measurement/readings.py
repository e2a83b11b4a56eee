"""What a file holds, and its conversion to molar quantities."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .display import ask_for
from .result import Array, Measurement, with_sample
from .scans import natural_quantity
from .units import MOLAR_BOHR_MAGNETON, OERSTED_PER_TESLA, Amount, Quantity

# No molecule comes near this; a larger value was given in the tables' unit of 10^-6 cm^3/mol.
_LARGEST_DIAMAGNETISM = 0.1


class Readings(NamedTuple):
    """Points in K, tesla and cgs units. `stated` looks up an argument of `read_measurement` in the header."""

    lines: list[int]
    T: Array
    B: Array
    values: Array
    quantity: Quantity
    per: Amount
    stated: Callable[[str], float | None]
    is_field_sweep: bool = False


def to_measurement(readings: Readings, name: str, given: dict[str, float | None]) -> Measurement:
    """Convert to molar quantities as far as the header and the given sample data allow."""
    _check_points(readings)
    T, B, values = readings.T, readings.B, readings.values
    sample = _sample_data(readings, given)
    quantity = readings.quantity
    natural = "chiT" if quantity != "M" else natural_quantity(T, B)
    moment = values if (quantity, readings.per) == ("M", "sample") else None
    missing = tuple(key for key, value in sample.items() if value is None)
    if readings.per == "mole":
        missing = ()
    molar = {}
    if set(missing) <= {"diamagnetic"}:
        grams = (sample.get("mass") or 1000) / 1000
        values = values * (sample.get("molar_mass") or 1) / grams
        diamagnetic = sample["diamagnetic"] or 0
        if quantity == "M":
            molar["magnetization"] = (values - diamagnetic * B * OERSTED_PER_TESLA) / MOLAR_BOHR_MAGNETON
        else:
            molar["chiT"] = (values if quantity == "chiT" else values * T) - diamagnetic * T
    elif moment is None:
        raise ValueError(f"the values are per {readings.per}; give {ask_for(missing)}")
    natural = "magnetization" if readings.is_field_sweep else natural
    result = Measurement(T, B, **molar, moment=moment, quantity=natural, name=name)
    return with_sample(result, sample, missing)


def _check_points(readings: Readings) -> None:
    for name, values in (("temperature", readings.T), ("field", readings.B)):
        if (absent := np.flatnonzero(np.isnan(values))).size:
            raise ValueError(f"line {readings.lines[absent[0]]} has a measured value but no {name}")
    if (unphysical := np.flatnonzero(readings.T <= 0)).size:
        first = unphysical[0]
        raise ValueError(
            f"line {readings.lines[first]}: the temperature {readings.T[first]:g} K is not positive "
            "(a table of M against B with no header needs T=)"
        )


def _sample_data(readings: Readings, given: dict[str, float | None]) -> dict[str, float | None]:
    """The sample data that these readings need, from the arguments or else from the header."""
    needed = {"sample": ["mass", "molar_mass"], "gram": ["molar_mass"], "mole": []}[readings.per]
    sample = {key: readings.stated(key) if given[key] is None else given[key] for key in needed}
    # Instruments write 0 for a mass that was not entered.
    sample = {key: value if value and value > 0 else None for key, value in sample.items()}
    diamagnetic = given["diamagnetic"]
    if diamagnetic is None:
        diamagnetic = readings.stated("diamagnetic")
        if diamagnetic and readings.per == "mole":
            raise ValueError(
                f"the header states a diamagnetic correction of {diamagnetic:g} cm^3/mol, but not whether "
                "the molar values include it; give diamagnetic=0 if they do, or else that value"
            )
    if diamagnetic is not None and not -_LARGEST_DIAMAGNETISM < diamagnetic <= 0:
        raise ValueError(
            f"diamagnetic={diamagnetic:g} is not valid: give the diamagnetic susceptibility in cm^3/mol, "
            "a small negative number such as -4.2e-4, or 0 for no correction"
        )
    return sample | {"diamagnetic": diamagnetic}
