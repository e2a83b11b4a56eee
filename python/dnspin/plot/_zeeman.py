"""Levels against the field."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from dnspin._levels.states.level_table import level_table
from dnspin._levels.states.spectra import Spectrum
from dnspin._observables.thermal.conditions import Direction, orientation, read_conditions, read_direction
from dnspin._observables.thermal.curves import Floats
from dnspin._observables.thermal.zeeman_levels import levels_in_field
from dnspin.plot._axes import MOST_VECTOR_ITEMS, axes_for, spin_colour_bar
from dnspin.plot._levels import read_spectrum
from dnspin.plot._style import BLUE, VERMILION, ramp
from dnspin.plot._text import energy_label, quantity_label

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_POINTS = 81  # of a curved line, if only the highest field is given


def _read_fields(B: ArrayLike) -> Floats:
    given = read_conditions(0, B)[1]
    fields = np.unique(np.linspace(0, given, _POINTS) if given.ndim == 0 else given)
    if len(fields) < 2:
        raise ValueError(f"B = {B!r} is not valid: give the highest field, or two or more fields")
    return fields


def _draw_lines(ax: Axes, fields: Floats, energies: Floats) -> Any:
    """Draw a line for each row of the energies. The more there are, the thinner they are."""
    from matplotlib.collections import LineCollection

    vertices = np.stack(np.broadcast_arrays(fields, energies), axis=-1)
    width = float(np.clip(9 / len(energies) ** 0.5, 0.25, 1.2))
    lines = LineCollection(list(vertices), linewidths=width, rasterized=len(energies) > MOST_VECTOR_ITEMS)
    ax.add_collection(lines)
    return lines


def _field_label(spectrum: Spectrum, direction: Direction) -> str:
    label = quantity_label("B", spectrum.model.unit)
    if spectrum.model.traits.isotropic:
        return label
    if isinstance(direction, str):
        return f"{label}, along ${direction}$"
    return f"{label}, along ({', '.join(f'{part:.3g}' for part in direction)})"


def zeeman(
    spectrum: Spectrum,
    B: ArrayLike,
    *,
    direction: str | ArrayLike | None = None,
    relative: bool = False,
    ax: Axes | None = None,
) -> Axes:
    """Draw the levels of a spectrum against the field.

    A field that keeps M gives the lines E - g mu_B B M, coloured by S or |M|, with circles where the lowest of them
    changes. In any other direction the model is solved again at each field, for as many of its lowest states as
    the spectrum has.

    Parameters
    ----------
    spectrum : Spectrum
        The levels at zero field.
    B : float or array
        The highest field, or the fields, in the units of `dn.thermodynamics`.
    direction : {"z", "x", "y"} or vector, optional
        Of the field. An anisotropic model with a unit needs it.
    relative : bool
        Count the energy from the lowest level at each field.
    ax : Axes, optional
        By default those of a new figure.

    Returns
    -------
    Axes

    Examples
    --------
    >>> ax = dn.plot.zeeman(dn.spectrum(dn.Ring(4, s="1/2")), B=3)
    >>> ax.lines[0].get_xdata().round(8).tolist()
    [1.0, 2.0]
    """
    spectrum = read_spectrum(spectrum)
    model = spectrum.model
    fields = _read_fields(B)
    named = read_direction(model, direction)
    axis = orientation(model, named)
    if named == "powder" or not isinstance(axis, np.ndarray):
        raise ValueError("direction = 'powder' is not valid for levels: give 'z', 'x', 'y' or a vector")
    levels = levels_in_field(spectrum, fields, axis)
    energies = levels.energies - levels.energies.min(axis=0) if relative else levels.energies
    lowest = energies.min(axis=0)

    ax = axes_for(ax)
    if levels.rows is None or levels.M is None:
        _draw_lines(ax, levels.B, energies).set_color(BLUE)
    else:
        lowest_on_top = np.argsort(-spectrum.energy[levels.rows], kind="stable")
        spins = spectrum.S[levels.rows] if model.traits.isotropic else np.abs(levels.M)
        lines = _draw_lines(ax, levels.B, energies[lowest_on_top])
        lines.set(array=spins[lowest_on_top], cmap=ramp())
        spin_colour_bar(ax, lines, spins, "$S$" if model.traits.isotropic else "$|M|$")
        crossings = slice(1, -1)
        ax.plot(levels.B[crossings], lowest[crossings], "o", color=VERMILION, mfc="white", markersize=4.5, zorder=3)
    lowest_line = ax.plot(levels.B, lowest, color="black", linewidth=1.4)
    # A level that was left out may lie lower in a field.
    if levels.rows is not None and not level_table(spectrum).is_complete:
        ax.legend(lowest_line, ["lowest of the levels shown"], loc="upper left", fontsize="small", edgecolor="none")
    ax.set_xlim(fields[0], fields[-1])
    ax.set(xlabel=_field_label(spectrum, named), ylabel=energy_label(model.unit, relative))
    return ax
