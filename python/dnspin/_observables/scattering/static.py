"""The static structure factor."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dnspin._base.numbers import read_choice
from dnspin._levels.states.level_table import level_table
from dnspin._levels.states.means import expectation
from dnspin._levels.states.state import State
from dnspin._model.operators.algebra import Monomial, Operator, dot, sm, sp, sz
from dnspin._observables.scattering.waves import COMPONENTS, read_state, read_waves

_FACTORS = {"zz": (sz, sz), "+-": (sp, sm), "-+": (sm, sp)}


def _pairs_at(distance: int, sites: int, component: str) -> Operator:
    """Add up a component over all pairs of sites j and j + distance."""
    terms: list[tuple[Monomial, Fraction]] = []
    for j in range(sites):
        k = (j + distance) % sites
        if component == "total":
            pair = dot(j, k)
        else:
            left, right = _FACTORS[component]
            pair = left(j) * right(k)
        terms += pair.terms.items()
    return Operator(terms)


def structure_factor(state: State, q: ArrayLike | None = None, component: str = "zz") -> Any:
    """Give S(q) = sum_jk exp(iq (k - j)) <sz_j sz_k> / N, where j and k are the numbers of the sites.

    Parameters
    ----------
    state : State
        The mean is over all states of its row.
    q : float or array, optional
        Wave numbers 2 pi m / N, per site. By default all, for m = 0 ... N - 1.
    component : "zz", "+-", "-+" or "total"
        "+-" has s+_j s-_k in place of sz_j sz_k, "-+" has s-_j s+_k, and "total" has s_j . s_k.

    Returns
    -------
    float or array of float
        In the shape of `q`.

    Examples
    --------
    >>> dn.structure_factor(dn.ground_state(dn.Ring(4, s="1/2")))[1:].round(6).tolist()
    [0.166667, 0.666667, 0.166667]
    """
    table = level_table(read_state(state))
    sites = state.model.N
    waves = read_waves(q, sites)
    component = read_choice(component, "component", (*COMPONENTS, "total"))
    level = table.level(0)
    # The sum at the distance N - d is the adjoint of that at d, whatever symmetry the state has or lacks. That is
    # all that the Hermitian transform assumes: the sums may be complex, and S(-q) need not be S(q).
    sums = []
    with table.source.running() as run:
        for distance in range(sites // 2 + 1):
            sums.append(expectation(_pairs_at(distance, sites, component), level, table.source, run))
    return np.fft.irfft(sums, sites)[waves % sites]
