"""Correlations at equal times, by site."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from dnspin._base.numbers import read_choice, read_integer
from dnspin._levels.states.state import State
from dnspin._model.operators.algebra import Operator, dot, sx, sy, sz
from dnspin._model.symmetry import permutations_of
from dnspin._observables.scattering.waves import read_state
from dnspin._observables.thermal.curves import Floats
from dnspin.plot._axes import axes_for, in_legend, legend_within
from dnspin.plot._style import COLOURS, MARKERS, nth
from dnspin.plot._text import read_label

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SPINS = {"xx": sx, "yy": sy, "zz": sz}


def _pair(component: str, i: int, j: int) -> Operator:
    if component == "total":
        return dot(i, j)
    return _SPINS[component](i) * _SPINS[component](j)


def correlations_with(state: State, site: int = 0, component: str = "total") -> Floats:
    """Ask the state for its correlation with each site: once for all pairs that the symmetry makes alike."""
    group = state.model.group
    permutations = permutations_of(group)
    values = np.full(state.model.N, np.nan)
    for j in range(len(values)):
        if np.isnan(values[j]):
            alike = [image[j] for image in permutations if image[site] == site]
            alike += [image[site] for image in permutations if image[j] == site]
            values[alike] = state.expectation(_pair(component, site, j)).real
    return values


def draw_correlations(ax: Axes, values: Floats, site: int = 0, component: str = "total", label: str = "") -> None:
    """Draw the values of `correlations_with`."""
    from matplotlib.ticker import MaxNLocator

    drawn_before = sum(line.get_marker() in MARKERS for line in ax.lines)
    colour = nth(COLOURS, drawn_before)
    marker = nth(MARKERS, drawn_before)
    ax.plot(values, color=colour, marker=marker, markersize=4.5, linewidth=0.8, label=in_legend(label))
    ax.axhline(0, color="0.6", linewidth=0.6, zorder=0)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 4, 5, 10]))
    if component == "total":
        pair = rf"\mathbf{{s}}_{{{site}}} \cdot \mathbf{{s}}_j"
    else:
        pair = rf"s_{{{site}}}^{component[0]} s_j^{component[0]}"
    ax.set(xlabel="site $j$", ylabel=rf"$\langle {pair} \rangle$ ($\hbar^2$)")
    if label:
        legend_within(ax)


def correlations(
    state: State, site: int = 0, component: str = "total", *, label: str = "", ax: Axes | None = None
) -> Axes:
    """Draw the correlation <s_site . s_j> of a state against j.

    Parameters
    ----------
    state : State
        Such as that of `dn.ground_state`.
    site : int
        The site that is correlated with all others.
    component : {"total", "xx", "yy", "zz"}
        The scalar product, or one of its terms.
    label : str
        Names the state in the legend, where several share the axes.
    ax : Axes, optional
        By default those of a new figure.

    Returns
    -------
    Axes

    Examples
    --------
    >>> dn.plot.correlations(dn.ground_state(dn.Ring(4, s="1/2"))).lines[0].get_ydata().round(8).tolist()
    [0.75, -0.5, 0.25, -0.5]
    """
    if read_integer(site, "site", 0) >= read_state(state).model.N:
        raise ValueError(f"site = {site} is not valid: give 0 to {state.model.N - 1}")
    read_choice(component, "component", ("total", *_SPINS))
    name = read_label(label)
    ax = axes_for(ax)
    draw_correlations(ax, correlations_with(state, site, component), site, component, name)
    return ax
