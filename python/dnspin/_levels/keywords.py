"""A helpful error for a keyword that a solver does not take."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

from dnspin._model.ring import Ring

P = ParamSpec("P")
T = TypeVar("T")

_FIELDS = ("B", "H", "h", "hx", "hz", "field")
_HOW_TO_ADD_A_FIELD = (
    "a field along z shifts a level by -B M (times g mu_B with a unit), so give M=; or add the Zeeman term to a "
    "model, as in dn.Cluster(ring.spins, ring.hamiltonian - B * sum(dn.sz(j) for j in range(ring.N)), "
    "rotation=ring.group.rotation); or use dn.thermodynamics(model, T, B)"
)


def _advice(keyword: str, valid: list[str]) -> str:
    if keyword in _FIELDS:
        return _HOW_TO_ADD_A_FIELD
    if keyword == "T":
        return "use dn.thermodynamics(model, T) for a temperature"
    if keyword in inspect.signature(Ring).parameters:
        return f"it belongs to the model, as in dn.Ring(..., {keyword}=...)"
    return f"its arguments are {', '.join(valid)}"


def explains_unknown_keywords(function: Callable[P, T]) -> Callable[P, T]:
    """Make a function say what to do instead of an argument that it lacks. Its signature stays as it is."""
    valid = list(inspect.signature(function).parameters)

    @functools.wraps(function)
    def checked(*positional: Any, **keywords: Any) -> T:
        for keyword in keywords:
            if keyword not in valid:
                raise TypeError(f"{keyword} is not a valid argument of {function.__name__}: {_advice(keyword, valid)}")
        return function(*positional, **keywords)

    return checked
