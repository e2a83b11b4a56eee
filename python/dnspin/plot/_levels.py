"""Levels against a quantum number."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from dnspin._base.numbers import read_choice
from dnspin._levels.states.level_table import level_table
from dnspin._levels.states.spectra import Spectrum, sorted_by_sector
from dnspin._model.irreps import Irrep
from dnspin._model.symmetry import irreps_of
from dnspin._observables.thermal.curves import Floats
from dnspin._observables.thermal.zeeman_levels import members
from dnspin.plot._axes import MOST_VECTOR_ITEMS, axes_for, legend_beside, read_instance, spin_ticks
from dnspin.plot._style import MARKERS, irrep_colours, nth
from dnspin.plot._text import energy_label, symbol

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_COLUMN = 0.8  # the width of the levels of one S or M
_WIDEST_WAVE_COLUMN = 0.12  # in k / pi
_MOST_MARKED = 300  # more levels are drawn as bare dashes
_MOST_WAVES_IN_LEGEND = 11


class _Series(NamedTuple):
    """The levels of one irrep."""

    irrep: Irrep
    x: Floats
    energy: Floats
    colour: Any
    marker: str


def read_spectrum(spectrum: Any) -> Spectrum:
    """Check the argument `spectrum`, and give its levels in the order and the rows in which they are drawn."""
    if not len(read_instance(spectrum, "spectrum", Spectrum, "the result of dn.spectrum or dn.lowest")):
        raise ValueError("the spectrum is empty: there is no level to draw")
    return sorted_by_sector(spectrum)


def _read_against(against: str | None, spectrum: Spectrum) -> str:
    traits = spectrum.model.traits
    is_conserved = {"S": traits.isotropic, "M": traits.keeps_m, "k": True}
    valid = [name for name in is_conserved if is_conserved[name]]
    if against is None:
        return "k" if level_table(spectrum).function == "dispersion" else valid[0]
    if read_choice(against, "against", tuple(is_conserved)) not in valid:
        choices = " or ".join(map(repr, valid))
        raise ValueError(f"against = {against!r} is not valid, as this model does not conserve it: choose {choices}")
    return against


def _series_of(spectrum: Spectrum, against: str, relative: bool) -> list[_Series]:
    """Sort the levels by irrep. An irrep has the same colour whichever others are there."""
    rows = np.arange(len(spectrum))
    if against == "M":
        rows, x = members(spectrum)
    else:
        x = spectrum.S if against == "S" else spectrum.wave_number / math.pi
    energy = spectrum.energy[rows]
    if relative:
        energy = energy - energy.min()
    names = spectrum.irrep[rows]
    irreps = irreps_of(spectrum.model.group)
    series = []
    for number, (irrep, colour) in enumerate(zip(irreps, irrep_colours(irreps), strict=True)):
        own = names == irrep.name
        if own.any():
            series.append(_Series(irrep, x[own], energy[own], colour, nth(MARKERS, number)))
    return series


def _share_of_column(irrep: Irrep, present: list[Irrep], against: str) -> tuple[float, float]:
    """Give the shift and the width of an irrep's place. Against k it shares a column only with its wave number."""
    column = _COLUMN
    if against == "k":
        column = min(_COLUMN * 2 / irrep.n, _WIDEST_WAVE_COLUMN)
        present = [other for other in present if other.p == irrep.p]
    width = column / len(present)
    return (present.index(irrep) + 0.5) * width - column / 2, width


def _draw_dashes(ax: Axes, series: _Series, shift: float, width: float, as_pixels: bool) -> Any:
    """Draw a dash for each level, and give the handle for the legend."""
    from matplotlib.lines import Line2D

    look = {"color": series.colour, "label": symbol(series.irrep.name)}
    left = series.x + shift - width / 2
    ax.hlines(series.energy, left, left + width, linewidth=0.7, rasterized=as_pixels, **look)
    return Line2D([], [], linewidth=3, **look)


def _draw_markers(ax: Axes, series: _Series, shift: float, size: float, face: Any) -> Any:
    """Draw a marker for each level, and give the handle for the legend."""
    look = {"color": series.colour, "label": symbol(series.irrep.name), "markersize": size, "markerfacecolor": face}
    return ax.plot(series.x + shift, series.energy, series.marker, **look)[0]


def _in_legend(irreps: list[Irrep]) -> list[Irrep]:
    """Of very many E_p, whose colours follow p, choose some at even steps."""
    waves = [irrep for irrep in irreps if irrep.is_wave]
    step = max(math.ceil(len(waves) / _MOST_WAVES_IN_LEGEND), 1)
    return [irrep for irrep in irreps if not irrep.is_wave] + waves[::step]


def _mark_columns(ax: Axes, x: Floats, shaded: bool) -> None:
    """Put ticks at the values of S or M. Shading shows where a column of bare dashes ends."""
    spin_ticks(ax.xaxis, x)
    ax.set_xlim(x.min() - 0.6, x.max() + 0.6)
    if shaded:
        for column in np.unique(x)[::2]:
            ax.axvspan(column - 0.5, column + 0.5, color="0.95", linewidth=0, zorder=0)


def levels(spectrum: Spectrum, against: str | None = None, *, relative: bool = False, ax: Axes | None = None) -> Axes:
    """Draw the energies of a spectrum against a quantum number, coloured by irrep.

    Within a column of S or M the irreps stand side by side, in the order of the legend.

    Parameters
    ----------
    spectrum : Spectrum
        The levels, in any order. Slice or mask it to choose some.
    against : {"S", "M", "k"}, optional
        By default the first of these that the model conserves, and the wave number "k" for `dn.dispersion`.
    relative : bool
        Count the energy from the lowest level drawn.
    ax : Axes, optional
        By default those of a new figure.

    Returns
    -------
    Axes

    Examples
    --------
    >>> found = dn.spectrum(dn.Ring(6, s=1))
    >>> dn.plot.levels(found[found.energy < 0], "k", relative=True).get_xlabel()
    '$k / \\\\pi$'
    """
    spectrum = read_spectrum(spectrum)
    against = _read_against(against, spectrum)
    all_series = _series_of(spectrum, against, relative)
    present = [series.irrep for series in all_series]
    x = np.concatenate([series.x for series in all_series])
    are_many = len(x) > _MOST_MARKED

    ax = axes_for(ax)
    handles = {}
    for series in all_series:
        shift, width = _share_of_column(series.irrep, present, against)
        if are_many:
            handle = _draw_dashes(ax, series, shift, width, as_pixels=len(x) > MOST_VECTOR_ITEMS)
        elif against == "k":
            handle = _draw_markers(ax, series, shift=0, size=5, face="none")  # open markers show levels that coincide
        else:
            left = series.x - _COLUMN / 2
            ax.hlines(series.energy, left, left + _COLUMN, color=series.colour, linewidth=0.8, alpha=0.6)
            size = float(np.clip(45 / (np.ptp(x) + 1), 3, 5.5))
            handle = _draw_markers(ax, series, shift, size, face=series.colour)
        handles[series.irrep] = handle
    if against == "k":
        any_level = all_series[0].energy[0]
        ax.update_datalim([(0, any_level), (1, any_level)])  # from the centre of the zone to its edge at least
        ax.autoscale_view()
    else:
        _mark_columns(ax, x, shaded=are_many)
    ax.set_xlabel(r"$k / \pi$" if against == "k" else f"${against}$")
    ax.set_ylabel(energy_label(spectrum.model.unit, relative))
    legend_beside(ax, [handles[irrep] for irrep in _in_legend(present)])
    return ax
