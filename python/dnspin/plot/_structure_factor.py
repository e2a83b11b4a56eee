"""The dynamical structure factor, by wave number and energy."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from dnspin._fits.measurement.arrays import real_array
from dnspin._observables.scattering.dynamic import DynamicalStructureFactor
from dnspin._observables.thermal.curves import Floats
from dnspin.plot._axes import axes_for, colour_bar, legend_within, read_instance
from dnspin.plot._text import energy_unit

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_VISIBLE = 2e-3  # of the largest weight: weaker poles do not widen the range of energies
_MARGIN = 0.08  # of the range of the poles
_ENERGIES = 600  # more than a figure has pixels
_LINES_IN_RANGE = 60  # the range of energies over the default half width


def _usual_energies(response: DynamicalStructureFactor) -> Floats:
    """Cover 0 and the poles that can be seen. The range goes on below 0 only if a line reaches there."""
    weights = np.concatenate(response.weights)
    visible = np.concatenate(response.poles)[weights >= _VISIBLE * weights.max(initial=0)]
    lowest = visible.min(initial=0)
    highest = visible.max(initial=0)
    margin = _MARGIN * (highest - lowest) if highest - lowest > 1e-9 else 1
    if np.any(visible < margin / 4):
        lowest -= margin
    return np.linspace(lowest, highest + margin, _ENERGIES)


def _draw_map(ax: Axes, q: Floats, energies: Floats, intensity: Floats, label: str) -> None:
    """Draw a column for each q, in units of pi. Where wave numbers are missing the map is grey."""
    from matplotlib import colormaps
    from matplotlib.colors import LinearSegmentedColormap, PowerNorm

    step = np.diff(q).min()
    if math.isclose(q[-1] - q[0] + step, 2):  # the whole zone, which is drawn with both its ends
        q = np.append(q, q[0] + 2)
        intensity = np.vstack([intensity, intensity[0]])
    columns_and_gaps = np.ma.masked_all((2 * len(q) - 1, len(energies)))
    columns_and_gaps[::2] = intensity
    q_edges = np.maximum.accumulate(np.add.outer(q, [-step / 2, step / 2]).ravel())
    energy_edges = np.concatenate([energies[:1], (energies[1:] + energies[:-1]) / 2, energies[-1:]])
    shades = ["white", *colormaps["magma_r"](np.linspace(0.1, 1, 9))]
    colours = LinearSegmentedColormap.from_list("intensity", shades).with_extremes(bad="0.85")
    root = PowerNorm(0.5, 0, intensity.max() or 1)
    mesh = ax.pcolormesh(q_edges, energy_edges, columns_and_gaps.T, cmap=colours, norm=root, rasterized=True)
    colour_bar([ax], mesh, label)


def dynamical_structure_factor(
    response: DynamicalStructureFactor,
    omega: ArrayLike | None = None,
    width: float | None = None,
    shape: str = "gaussian",
    *,
    ax: Axes | None = None,
) -> Axes:
    """Draw a map of S(q, omega), or a curve if there is one q.

    The colour follows the root of the intensity, so that a weak continuum shows beside a strong peak. Gaps in q
    are grey.

    Parameters
    ----------
    response : DynamicalStructureFactor
        From `dn.dynamical_structure_factor`.
    omega : array, optional
        The energies. By default they cover the poles that can be seen.
    width : float, optional
        The half width of a line. By default 1/60 of the range of the energies.
    shape : {"gaussian", "lorentzian"}
        The shape of a line, as in `response.broadened`.
    ax : Axes, optional
        By default those of a new figure.

    Returns
    -------
    Axes

    Examples
    --------
    >>> response = dn.dynamical_structure_factor(dn.ground_state(dn.Ring(8, s="1/2", J=2, unit="meV")))
    >>> dn.plot.dynamical_structure_factor(response, width=0.1).get_ylabel()
    '$\\\\hbar\\\\omega$ (meV)'
    """
    read_instance(response, "response", DynamicalStructureFactor, "the result of dn.dynamical_structure_factor")
    if not len(response.q):
        raise ValueError("the response has no wave number: there is nothing to draw")
    energies = _usual_energies(response) if omega is None else np.unique(real_array("omega", omega))
    if len(energies) < 2:
        raise ValueError(f"omega = {omega!r} is not valid: give an array of two or more energies")
    if width is None:
        width = np.ptp(energies) / _LINES_IN_RANGE
    q, rows = np.unique(response.q / math.pi, return_index=True)
    intensity = response.broadened(energies, width, shape)[rows]

    ax = axes_for(ax)
    unit = energy_unit(response.unit)
    energy_label = rf"$\hbar\omega$ ({unit})"
    intensity_label = rf"$S^{{{response.component}}}(q, \omega)$ (1 / {unit})"
    if len(q) == 1:
        ax.plot(energies, intensity[0], label=rf"$q = {q[0]:.4g}\,\pi$")
        ax.set(xlabel=energy_label, ylabel=intensity_label)
        legend_within(ax)
    else:
        _draw_map(ax, q, energies, intensity, intensity_label)
        ax.set(xlabel=r"$q / \pi$", ylabel=energy_label)
    return ax
