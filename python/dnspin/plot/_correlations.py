"""Correlations: at equal times by site, and by wave number and energy."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from dnspin._base.numbers import read_choice, read_integer
from dnspin._fits.measurement.result import real_array
from dnspin._levels.results import State
from dnspin._model.operators.algebra import dot, sx, sy, sz
from dnspin._observables.scattering.dynamic import DynamicalStructureFactor
from dnspin._observables.scattering.static import read_state
from dnspin._observables.thermal.curves import Floats
from dnspin.plot._axes import axes_for, colour_bar, read_instance
from dnspin.plot._style import COLOURS, MARKERS, energy_unit

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SPINS = {"xx": sx, "yy": sy, "zz": sz}
_VISIBLE = 2e-3  # of the largest weight: weaker poles do not widen the range of energies
_LINES_IN_RANGE = 60  # the range of energies over the default half width


def correlations_with(state: State, site: int = 0, component: str = "total") -> Floats:
    """With each site. Sites that the symmetry makes alike are calculated once."""
    group, spin, values = state.model.group, _SPINS.get(component), np.full(state.model.N, np.nan)
    permutations = [group.permutation(element) for element in range(group.order)]
    for j in range(len(values)):
        if np.isnan(values[j]):
            alike = [p[b] for p in permutations for a, b in ((site, j), (j, site)) if p[a] == site]
            values[alike] = state.expectation(spin(site) * spin(j) if spin else dot(site, j)).real
    return values


def draw_correlations(ax: Axes, values: Floats, site: int = 0, component: str = "total", label: str = "") -> None:
    from matplotlib.ticker import MaxNLocator

    number = sum(line.get_marker() in MARKERS for line in ax.lines)
    look: dict[str, Any] = {"color": COLOURS[number % len(COLOURS)], "marker": MARKERS[number % len(MARKERS)]}
    ax.plot(np.arange(len(values)), values, markersize=4.5, linewidth=0.8, label=label, **look)
    ax.axhline(0, color="0.6", linewidth=0.6, zorder=0)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 4, 5, 10]))
    pair = rf"\mathbf{{s}}_{{{site}}} \cdot \mathbf{{s}}_j"
    if component != "total":
        pair = rf"s_{{{site}}}^{component[0]} s_j^{component[0]}"
    ax.set(xlabel="site $j$", ylabel=rf"$\langle {pair} \rangle$ ($\hbar^2$)")
    if label:
        ax.legend(frameon=False)


def correlations(
    state: State, site: int = 0, component: str = "total", *, label: str = "", ax: Axes | None = None
) -> Axes:
    """<s_site . s_j> against j, or its `component` "xx", "yy" or "zz". `label` names the state in a legend.

    >>> dn.plot.correlations(dn.ground_state(dn.Ring(4, s="1/2"))).lines[0].get_ydata().round(8).tolist()
    [0.75, -0.5, 0.25, -0.5]
    """
    if read_integer(site, "site", 0) >= read_state(state).model.N:
        raise ValueError(f"site = {site} is not valid: give 0 to {state.model.N - 1}")
    read_choice(component, "component", ("total", *_SPINS))
    ax = axes_for(ax)
    draw_correlations(ax, correlations_with(state, site, component), site, component, label)
    return ax


def _energy_range(response: DynamicalStructureFactor) -> tuple[float, float]:
    poles, weights = np.concatenate(response.poles), np.concatenate(response.weights)
    visible = np.append(poles[weights >= _VISIBLE * weights.max(initial=0)], 0)
    margin = 0.08 * np.ptp(visible) if np.ptp(visible) > 1e-9 else 1
    touches_zero = visible[:-1].min(initial=margin) < margin / 4
    return visible.min() - margin * touches_zero, visible.max() + margin


def dynamical_structure_factor(
    response: DynamicalStructureFactor,
    omega: ArrayLike | None = None,
    width: float | None = None,
    shape: str = "gaussian",
    *,
    ax: Axes | None = None,
) -> Axes:
    """A map of `response.broadened(omega, width, shape)`, or a curve if there is one q.

    By default the energies cover the poles that can be seen, and the half width is 1/60 of their range. The colour
    follows the root of the intensity, so that a weak continuum shows beside a strong peak. Gaps in q are grey.

    >>> response = dn.dynamical_structure_factor(dn.ground_state(dn.Ring(8, s="1/2", J=2, unit="meV")))
    >>> dn.plot.dynamical_structure_factor(response, width=0.1).get_ylabel()
    '$\\\\hbar\\\\omega$ (meV)'
    """
    read_instance(response, "response", DynamicalStructureFactor, "the result of dn.dynamical_structure_factor")
    if not len(response.q):
        raise ValueError("the response has no wave number: there is nothing to draw")
    energies = np.linspace(*_energy_range(response), 600) if omega is None else np.unique(real_array("omega", omega))
    if len(energies) < 2:
        raise ValueError(f"omega = {omega!r} is not valid: give an array of two or more energies")
    q, rows = np.unique(response.q / math.pi, return_index=True)
    intensity = response.broadened(energies, np.ptp(energies) / _LINES_IN_RANGE if width is None else width, shape)[
        rows
    ]
    ax, unit = axes_for(ax), energy_unit(response.unit)
    energy_name = rf"$\hbar\omega$ ({unit})"
    name = rf"$S^{{{response.component}}}(q, \omega)$ (1 / {unit})"
    if len(q) == 1:
        ax.plot(energies, intensity[0], label=rf"$q = {q[0]:.4g}\,\pi$")
        ax.set(xlabel=energy_name, ylabel=name)
        ax.legend(frameon=False)
        return ax
    from matplotlib import colormaps
    from matplotlib.colors import LinearSegmentedColormap, PowerNorm

    step = np.diff(q).min()
    if math.isclose(q[-1] - q[0] + step, 2):  # the whole zone, which is drawn with both its ends
        q, intensity = np.append(q, q[0] + 2), np.vstack([intensity, intensity[0]])
    columns = np.ma.masked_all((2 * len(q) - 1, len(energies)))  # with the gaps between them
    columns[::2] = intensity
    q_edges = np.maximum.accumulate(np.add.outer(q, [-step / 2, step / 2]).ravel())
    edges = np.concatenate([energies[:1], (energies[1:] + energies[:-1]) / 2, energies[-1:]])
    shades = ["white", *colormaps["magma_r"](np.linspace(0.1, 1, 9))]
    colours = LinearSegmentedColormap.from_list("intensity", shades).with_extremes(bad="0.85")
    norm = PowerNorm(0.5, 0, intensity.max() or 1)
    colour_bar(ax, ax.pcolormesh(q_edges, edges, columns.T, cmap=colours, norm=norm, rasterized=True), name)
    ax.set(xlabel=r"$q / \pi$", ylabel=energy_name)
    return ax
