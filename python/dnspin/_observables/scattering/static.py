"""The static structure factor."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dnspin._base.numbers import read_choice
from dnspin._levels.results import State
from dnspin._model.operators.algebra import Operator, dot, sm, sp, sz

# The operator on the right in each component; that on the left is its adjoint.
COMPONENTS = {"zz": "sz", "+-": "sm", "-+": "sp"}


def read_state(state: Any) -> State:
    if not isinstance(state, State):
        raise TypeError(f"state = {state!r} is not valid: give the result of dn.ground_state, or a row of a Spectrum")
    return state


def read_waves(q: ArrayLike | None, sites: int) -> NDArray[np.int64]:
    """The numbers m of the wave numbers q = 2 pi m / N, in the shape of q."""
    if q is None:
        return np.arange(sites)
    problem = f"q = {q!r} is not valid: a ring of {sites} sites has the wave numbers 2 pi m / {sites}, with whole m"
    if np.asarray(q).dtype.kind not in "iuf":
        raise TypeError(problem)
    numbers = np.asarray(q, float) * sites / (2 * math.pi)
    if not np.all(np.isfinite(numbers)) or np.any(np.abs(numbers - np.round(numbers)) > 1e-6):
        raise ValueError(problem)
    return np.round(numbers).astype(np.int64)


def is_whole_multiplet(state: State) -> bool:
    """Then no direction is special."""
    return state.S == 0 or (not math.isnan(state.S) and not state._level.one_m)


def structure_factor(state: State, q: ArrayLike | None = None, component: str = "zz") -> Any:
    """S(q) = sum_jk exp(iq (k - j)) <sz_j sz_k> / N, in the shape of `q`.

    `q` is per site, and by default all of 2 pi m / N for m = 0 ... N - 1. The `component` "+-" has s+_j s-_k in
    place of sz_j sz_k, "-+" has s-_j s+_k, and "total" has s_j . s_k.

    >>> dn.structure_factor(dn.ground_state(dn.Ring(4, s="1/2")))[1:].round(6).tolist()
    [0.166667, 0.666667, 0.166667]
    """
    sites = read_state(state).model.N
    waves, component = read_waves(q, sites), read_choice(component, "component", (*COMPONENTS, "total"))

    def pair(j: int, k: int) -> Operator:
        if component == "total" or is_whole_multiplet(state):
            return dot(j, k) * {"total": "1", "zz": "1/3"}.get(component, "2/3")
        left, right = {"zz": (sz, sz), "+-": (sp, sm), "-+": (sm, sp)}[component]
        return left(j) * right(k)

    by_distance = [
        state.expectation(sum((pair(j, (j + distance) % sites) for j in range(sites)), Operator()))
        for distance in range(sites // 2 + 1)
    ]
    return np.fft.irfft(by_distance, sites)[waves % sites]
