"""Models as the plain values of JSON, with nothing lost. docs/files.md has the layout."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from dnspin._base.numbers import exact, read_choice, read_real
from dnspin._model.cluster import Cluster
from dnspin._model.model import Model
from dnspin._model.operators.algebra import Factor, LocalMatrix, Monomial, Operator, dot, local, sm, sp, sx, sy, sz
from dnspin._model.ring import Ring

_FACTORS: dict[str, Callable[..., Operator]] = {"sx": sx, "sy": sy, "sz": sz, "sp": sp, "sm": sm, "dot": dot}


def _describe_factor(factor: Factor) -> dict[str, Any]:
    if not isinstance(factor.kind, LocalMatrix):
        return {"operator": factor.kind, "sites": list(factor.sites)}
    matrix = factor.kind.array()
    return {
        "operator": "local",
        "sites": list(factor.sites),
        "real": matrix.real.tolist(),
        "imag": matrix.imag.tolist(),
    }


def _describe(value: Any) -> Any:
    if isinstance(value, Operator):
        return [
            {
                "coefficient": str(number),
                "times_i": term.imaginary,
                "factors": list(map(_describe_factor, term.factors)),
            }
            for term, number in value.terms.items()
        ]
    if isinstance(value, tuple):
        return list(map(_describe, value))
    return str(value) if isinstance(value, Fraction) else value


def describe_model(model: Model) -> dict[str, Any]:
    """Describe a model by its type and its arguments."""
    arguments = {name: _describe(value) for name, value in model.arguments().items()}
    return {"type": "Ring" if isinstance(model, Ring) else "Cluster", **arguments}


def _restore_factor(factor: dict[str, Any]) -> Factor:
    name = read_choice(factor["operator"], "operator", (*_FACTORS, "local"))
    if name == "local":
        matrix = np.array(factor["real"], complex)
        matrix.imag = factor["imag"]  # a sum would lose the signs of zeros, and with them equality
        operator = local(factor["sites"], matrix)
    else:
        operator = _FACTORS[name](*factor["sites"])
    return next(iter(operator.terms)).factors[0]


def _restore_term(term: dict[str, Any]) -> tuple[Monomial, Fraction]:
    monomial = Monomial(tuple(map(_restore_factor, term["factors"])), bool(term["times_i"]))
    return monomial, exact(read_real(term["coefficient"], "coefficient"))


def restore_model(description: dict[str, Any]) -> Model:
    """Make a model from its description. The constructors check the values, as they do a user's."""
    arguments = {**description}
    kind = read_choice(arguments.pop("type"), "the model's type", ("Ring", "Cluster"))
    model: Model
    if kind == "Ring":
        model = Ring(**arguments)
    else:
        arguments["hamiltonian"] = Operator(map(_restore_term, arguments["hamiltonian"]))
        model = Cluster(**arguments)
    missing = model.arguments().keys() - arguments.keys()
    if missing:
        raise KeyError(min(missing))
    return model


def _canonical(value: Any) -> Any:
    if isinstance(value, Operator):
        return sorted(map(json.dumps, _describe(value)))
    if isinstance(value, tuple):
        return list(map(_canonical, value))
    return str(exact(value)) if isinstance(value, int | float | Fraction) else value


def fingerprint(model: Model) -> str:
    """Give a digest that is the same however the numbers were typed (0.1 or "1/10"), and in any order of the terms."""
    arguments = {name: _canonical(value) for name, value in model.arguments().items()}
    return hashlib.sha256(json.dumps(arguments, sort_keys=True).encode()).hexdigest()
