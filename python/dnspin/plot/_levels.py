"""Levels against a quantum number."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from dnspin._base.numbers import read_choice
from dnspin._levels.results import Spectrum
from dnspin._observables.thermal.zeeman_levels import members
from dnspin.plot._axes import MOST_VECTOR_ITEMS, axes_for, legend_beside, read_instance, spin_ticks
from dnspin.plot._style import energy_label, irrep_styles, symbol

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_COLUMN = 0.8  # the width of the levels of one S or M
_MOST_MARKED = 300  # more levels are drawn as bare dashes
_MOST_IN_LEGEND = 15


def read_spectrum(spectrum: Any) -> Spectrum:
    if not len(read_instance(spectrum, "spectrum", Spectrum, "the result of dn.spectrum or dn.lowest")):
        raise ValueError("the spectrum is empty: there is no level to draw")
    return spectrum


def _read_against(against: str | None, spectrum: Spectrum) -> str:
    traits = spectrum.model.traits
    valid = ("S",) * traits.isotropic + ("M",) * traits.keeps_m + ("k",)
    if against is None:
        return "k" if spectrum._call.get("function") == "dispersion" else valid[0]
    if read_choice(against, "against", ("S", "M", "k")) not in valid:
        choices = " or ".join(map(repr, valid))
        raise ValueError(f"against = {against!r} is not valid, as this model does not conserve it: choose {choices}")
    return against


def _in_legend(irreps: list[str]) -> list[str]:
    """Of very many E_p, whose colours follow p, some at even steps."""
    pairs = [name for name in irreps if name[0] == "E"]
    step = math.ceil(len(pairs) / (_MOST_IN_LEGEND - 4))
    return [name for name in irreps if name[0] != "E" or pairs.index(name) % step == 0]


def _places(against: str, irreps: list[str], marked: bool, n: int) -> dict[str, tuple[float, float]]:
    """The shift and the width of each irrep's share of a column. A wave number has at most two irreps."""
    if against != "k":
        width = _COLUMN / len(irreps)
        return {name: ((i + 0.5) * width - _COLUMN / 2, width) for i, name in enumerate(irreps)}
    width = min(_COLUMN * 2 / n, 0.12)
    shared = [name for name in irreps if not marked and {name[0] + "1", name[0] + "2"} <= {*irreps} and name[0] != "E"]
    return {name: ((int(name[1]) - 1.5) * width / 2, width / 2) if name in shared else (0, width) for name in irreps}


def levels(spectrum: Spectrum, against: str | None = None, *, relative: bool = False, ax: Axes | None = None) -> Axes:
    """The energies against "S", "M" or the wave number "k", coloured by irrep.

    By default it is the first of these that the model conserves, and "k" for `dn.dispersion`. Within a column of S
    or M the irreps stand side by side, in the order of the legend. `relative` counts from the lowest level drawn.

    >>> found = dn.spectrum(dn.Ring(6, s=1))
    >>> dn.plot.levels(found[found.energy < 0], "k", relative=True).get_xlabel()
    '$k / \\\\pi$'
    """
    against, group = _read_against(against, read_spectrum(spectrum)), spectrum.model.group
    rows, x = np.arange(len(spectrum)), spectrum.wave_number / math.pi if against == "k" else spectrum.S
    if against == "M":
        rows, x = members(spectrum)
    energy, irrep = spectrum.energy[rows] - relative * spectrum.energy[0], spectrum.irrep[rows]
    ax = axes_for(ax)
    from matplotlib.lines import Line2D

    present, marked = [name for name in group.irreps if name in irrep], len(rows) <= _MOST_MARKED
    styles, handles = irrep_styles(group.irreps), {}
    for name, (shift, width) in _places(against, present, marked, group.n).items():
        (colour, marker), at, height = styles[name], x[irrep == name], energy[irrep == name]
        look = {"color": colour, "label": symbol(name)}
        if not marked:
            ends = at + shift - width / 2, at + shift + width / 2
            ax.hlines(height, *ends, linewidth=0.7, rasterized=len(rows) > MOST_VECTOR_ITEMS, **look)
            handles[name] = Line2D([], [], linewidth=3, **look)
            continue
        if against != "k":
            ax.hlines(height, at - _COLUMN / 2, at + _COLUMN / 2, color=colour, linewidth=0.8, alpha=0.6)
        size = 5 if against == "k" else float(np.clip(45 / (np.ptp(x) + 1), 3, 5.5))
        face = "none" if against == "k" else colour  # open markers show levels that coincide
        (handles[name],) = ax.plot(at + shift, height, marker, markersize=size, markerfacecolor=face, **look)
    if against == "k":
        ax.update_datalim([(0, energy[0]), (1, energy[0])])
        ax.autoscale_view()
    else:
        spin_ticks(ax.xaxis, x)
        ax.set_xlim(x.min() - 0.6, x.max() + 0.6)
        for column in [] if marked else np.unique(x)[::2]:  # bare dashes do not show where a column ends
            ax.axvspan(column - 0.5, column + 0.5, color="0.95", linewidth=0, zorder=0)
    ax.set_xlabel(r"$k / \pi$" if against == "k" else f"${against}$")
    ax.set_ylabel(energy_label(spectrum.model.unit, relative))
    legend_beside(ax, [handles[name] for name in _in_legend(present)])
    return ax
