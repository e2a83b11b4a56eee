"""Levels against the field."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from dnspin._levels.results import Spectrum
from dnspin._observables.thermal.conditions import orientation, read_conditions, read_direction
from dnspin._observables.thermal.curves import Floats
from dnspin._observables.thermal.zeeman_levels import levels_in_field
from dnspin.plot._axes import MOST_VECTOR_ITEMS, axes_for, spin_colour_bar
from dnspin.plot._levels import read_spectrum
from dnspin.plot._style import COLOURS, energy_label, quantity_label, ramp

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_POINTS = 81  # of a curved line, if only the highest field is given


def _read_fields(B: ArrayLike) -> Floats:
    given = read_conditions(0, B)[1]
    fields = np.unique(np.linspace(0, given, _POINTS) if given.ndim == 0 else given)
    if len(fields) < 2:
        raise ValueError(f"B = {B!r} is not valid: give the highest field, or two or more fields")
    return fields


def zeeman(
    spectrum: Spectrum,
    B: ArrayLike,
    *,
    direction: str | ArrayLike | None = None,
    relative: bool = False,
    ax: Axes | None = None,
) -> Axes:
    """The levels against the field, from 0 to B or over an array of fields, in the units of `dn.thermodynamics`.

    A field that keeps M gives the lines E - g mu_B B M of the spectrum's levels, coloured by S or |M|, with circles
    where the lowest of them changes. Any other `direction` mixes M: the model is then solved again at each field, for
    as many of its lowest states as the spectrum has. `relative` counts from the lowest level at each field.

    >>> ax = dn.plot.zeeman(dn.spectrum(dn.Ring(4, s="1/2")), B=3)
    >>> ax.lines[0].get_xdata().round(8).tolist()
    [1.0, 2.0]
    """
    model, fields = read_spectrum(spectrum).model, _read_fields(B)
    named = read_direction(model, direction)
    axis = orientation(model, named)
    if named == "powder" or not isinstance(axis, np.ndarray):
        raise ValueError("direction = 'powder' is not valid for levels: give 'z', 'x', 'y' or a vector")
    fields, energy, rows, M = levels_in_field(spectrum, fields, axis)
    straight = rows is not None
    if rows is not None and M is not None:
        order = np.argsort(rows)[::-1]  # the low levels lie on top
        energy, rows, M = energy[order], rows[order], M[order]
    energy -= relative * energy.min(axis=0)
    ax = axes_for(ax)
    from matplotlib.collections import LineCollection

    lines = LineCollection(
        list(np.stack(np.broadcast_arrays(fields, energy), axis=-1)),
        linewidths=float(np.clip(9 / len(energy) ** 0.5, 0.25, 1.2)),
        rasterized=len(energy) > MOST_VECTOR_ITEMS,
    )
    ax.add_collection(lines)
    if rows is not None and M is not None:
        spins = spectrum.S[rows] if model.traits.isotropic else np.abs(M)
        lines.set(array=spins, cmap=ramp())
        spin_colour_bar(ax, lines, spins, "$S$" if model.traits.isotropic else "$|M|$")
        ax.plot(fields[1:-1], energy.min(axis=0)[1:-1], "o", color=COLOURS[1], mfc="white", markersize=4.5, zorder=3)
    else:
        lines.set_color(COLOURS[0])
    (lowest,) = ax.plot(fields, energy.min(axis=0), color="black", linewidth=1.4)
    if straight and not spectrum._complete:  # a level that was left out may lie lower in a field
        ax.legend([lowest], ["lowest of the levels shown"], loc="upper left", fontsize="small", edgecolor="none")
    ax.set_xlim(fields[0], fields[-1])
    along = f"${named}$" if isinstance(named, str) else f"({', '.join(f'{x:.3g}' for x in named)})"
    ax.set_xlabel(quantity_label("B", model.unit) + f", along {along}" * (not model.traits.isotropic))
    ax.set_ylabel(energy_label(model.unit, relative))
    return ax
