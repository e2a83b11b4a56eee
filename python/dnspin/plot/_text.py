"""Lettering: the symbols and units on axes, and a user's names, which Matplotlib must not take for markup."""

from __future__ import annotations

import re
from typing import NamedTuple

from dnspin._base.errors import import_extra
from dnspin._base.numbers import show_half_integer
from dnspin._base.text import readable

LABORATORY = "K"  # stands for any unit: with one, T, B and the magnetic quantities are in the laboratory's

_UNITS_OF_H = "units of $H$"
_LATEX_WORDS = {"\\": "backslash", "^": "asciicircum", "~": "asciitilde", "<": "less", ">": "greater", "|": "bar"}
_LATEX_ESCAPES = {mark: rf"\text{word}{{}}" for mark, word in _LATEX_WORDS.items()}
_LATEX_ESCAPES |= {mark: "\\" + mark for mark in "#$%&_{}"}


class _Quantity(NamedTuple):
    symbol: str
    laboratory_unit: str
    reduced_unit: str = _UNITS_OF_H


_QUANTITIES = {
    "T": _Quantity("$T$", "K"),
    "B": _Quantity("$B$", "T"),
    "heat_capacity": _Quantity("$C$", "J mol$^{-1}$ K$^{-1}$", r"$k_\mathrm{B}$"),
    "entropy": _Quantity("entropy", "J mol$^{-1}$ K$^{-1}$", r"$k_\mathrm{B}$"),
    "magnetization": _Quantity("$M$", r"$\mu_\mathrm{B}$", r"$\hbar$"),
    "susceptibility": _Quantity(r"$\mathrm{d}M/\mathrm{d}B$", "cm$^3$ mol$^{-1}$", f"1 / {_UNITS_OF_H}"),
    "chiT": _Quantity(r"$\chi T$", "cm$^3$ K mol$^{-1}$", "reduced units"),
    "moment": _Quantity("moment", "emu"),
}


def energy_unit(unit: str | None) -> str:
    """Letter a model's unit. Without one, energies are in that of the Hamiltonian's couplings."""
    return _UNITS_OF_H if unit is None else unit.replace("-1", "$^{-1}$")


def energy_label(unit: str | None, relative: bool = False) -> str:
    energy = "$E - E_0$" if relative else "$E$"
    return f"{energy} ({energy_unit(unit)})"


def quantity_unit(name: str, unit: str | None) -> str:
    """Letter the unit of T, B or an observable, for a model that has this unit."""
    quantity = _QUANTITIES[name]
    return quantity.laboratory_unit if unit else quantity.reduced_unit


def quantity_label(name: str, unit: str | None) -> str:
    """Letter the axis of T, B or an observable."""
    if name == "energy":
        return f"$U$ ({energy_unit(unit)})"
    return f"{_QUANTITIES[name].symbol} ({quantity_unit(name, unit)})"


def setting_label(name: str, value: float, unit: str | None) -> str:
    """Letter what a curve holds fixed, such as T = 2 K."""
    quantity = _QUANTITIES[name]
    setting = f"{quantity.symbol} = {value:.4g}".replace("-", "−")
    return f"{setting} {quantity.laboratory_unit}" if unit else setting


def signed(value: float) -> str:
    """Letter a half-integer, with a true minus sign."""
    return show_half_integer(value).replace("-", "−")


def symbol(name: str) -> str:
    """Letter an irrep or a subgroup, such as E2, E1+ or D1^0, with its indices lowered and raised."""
    letter, lower, upper = re.findall(r"([A-Z])(\d+)\^?(.*)", name)[0]
    raised = f"^{{{upper}}}" if upper else ""
    return f"${letter}_{{{lower}}}{raised}$"


def _drawable(text: str) -> str:
    """Replace what no font has a letter for, such as a tab."""
    return "".join(letter if letter.isprintable() or letter == "\n" else " " for letter in readable(text))


def literal(name: str) -> str:
    """Write a name, such as that of a file, so that Matplotlib draws it as it stands."""
    import matplotlib

    text = _drawable(name)
    if matplotlib.rcParams["text.usetex"]:
        return text.translate(str.maketrans(_LATEX_ESCAPES))
    return text.replace("$", r"\$")


def read_label(label: object) -> str:
    """Read the argument `label`. It may hold mathematics between dollars, and is else taken as it stands."""
    text = "" if label is None else _drawable(str(label))
    if "$" in text and not import_extra("matplotlib", "plot").rcParams["text.usetex"]:
        from matplotlib.mathtext import MathTextParser

        try:
            for line in text.split("\n"):
                MathTextParser("path").parse(line)
        except ValueError:
            return literal(text)
    return text
