"""The numbers that a fit varies, their bounds, and the model that they make."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from dnspin._base.numbers import read_real
from dnspin._model.model import Model
from dnspin._model.ring import Ring
from dnspin._observables.thermal.curves import Floats

ENERGIES = ("J", "J2", "biquadratic", "D")
COUPLINGS = (*ENERGIES, "delta", "scale")

_WIDEST = {"g": (1e-3, math.inf), "impurity": (0.0, 1.0)}


class Parameter(NamedTuple):
    name: str  # such as "J" or "J[1]"
    start: float
    lower: float
    upper: float

    @property
    def kind(self) -> str:
        return self.name.partition("[")[0]


class Sample(NamedTuple):
    """What is in the magnetometer."""

    model: Model
    tip: float
    impurity: float


def _leading(pattern: Any) -> float:
    """The number that stands for a whole tuple: its first item that is not zero."""
    return float(next((item for item in pattern if item), 0) if isinstance(pattern, tuple) else pattern)


def _starts(sample: Sample) -> dict[str, float]:
    """Of all that may be varied."""
    model, starts = sample.model, {"scale": 1.0}
    if isinstance(model, Ring):
        starts = {}
        for kind in (*ENERGIES, "delta"):
            starts[kind] = _leading(pattern := getattr(model, kind))
            if isinstance(pattern, tuple):
                starts |= {f"{kind}[{index}]": float(item) for index, item in enumerate(pattern)}
    return starts | {"g": float(model.g), "tip": sample.tip, "impurity": sample.impurity}


def _read_names(vary: Any, model: Model, valid: Iterable[str]) -> list[str]:
    choices = f"choose from {', '.join(valid)}"
    names = [name.strip() for name in vary.split(",")] if isinstance(vary, str) else vary
    if not isinstance(names, Sequence) or not all(isinstance(name, str) for name in names):
        raise TypeError(f"vary = {vary!r} is not valid: give a tuple of names, and {choices}")
    if not names or len(set(names)) < len(names):
        raise ValueError(f"vary = {vary!r} is not valid: give at least one name and none twice, and {choices}")
    for name in names:
        kind, bracket, _ = name.partition("[")
        if name not in valid:
            hint = ". An item needs a tuple in the model, such as J=(1, 1)" * bool(bracket and isinstance(model, Ring))
            raise ValueError(f"{name!r} in vary is not valid for this model: {choices}{hint}")
        if bracket and kind in names:
            raise ValueError(f"vary = {vary!r} is not valid: give {kind} as a whole or its items, not both")
        if isinstance(pattern := getattr(model, name, None), tuple) and not any(pattern):
            raise ValueError(
                f"{name} is a tuple of zeros, so it has no ratios to keep: start from another, or vary '{name}[0]'"
            )
    return list(names)


def _read_bounds(pair: Any, name: str) -> tuple[float, float]:
    problem = f"bounds[{name!r}] = {pair!r} is not valid: give (lower, upper) with lower < upper, and None for no bound"
    if not isinstance(pair, tuple | list | np.ndarray) or len(pair) != 2:
        raise TypeError(problem)
    widest = _WIDEST.get(name, (-math.inf, math.inf))
    lower, upper = (
        limit if end is None or end == open_end else float(read_real(end, f"a bound of {name}"))
        for end, open_end, limit in zip(pair, (-math.inf, math.inf), widest, strict=True)
    )
    lower, upper = max(lower, widest[0]), min(upper, widest[1])
    if lower >= upper:
        raise ValueError(problem + f", within {widest}" * (name in _WIDEST))
    return lower, upper


@dataclass(frozen=True)
class Parameters:
    """Values are arrays in the order of `varied`. All else stays as it is in `base`."""

    base: Sample
    varied: tuple[Parameter, ...]

    @classmethod
    def read(cls, model: Model, vary: Any, bounds: Any, tip: Any, impurity: Any) -> Parameters:
        base = Sample(model, float(read_real(tip, "tip")), float(read_real(impurity, "impurity")))
        if not 0 <= base.impurity <= 1:
            raise ValueError(f"impurity = {impurity!r} is not valid: give a fraction from 0 to 1")
        starts = _starts(base)
        names, bounds = _read_names(vary, model, starts), {} if bounds is None else bounds
        if not isinstance(bounds, Mapping):
            raise TypeError(f"bounds = {bounds!r} is not valid: give a dict such as {{'g': (1.9, 2.1)}}")
        for name in bounds:
            if name not in names:
                raise ValueError(f"{name!r} in bounds is not valid: the fit varies {', '.join(names)}")
        ranges = {name: _read_bounds(bounds.get(name, (None, None)), name) for name in names}
        return cls(base, tuple(Parameter(n, min(max(starts[n], a), b), a, b) for n, (a, b) in ranges.items()))

    @property
    def names(self) -> list[str]:
        return [parameter.name for parameter in self.varied]

    @property
    def start(self) -> Floats:
        return np.array([parameter.start for parameter in self.varied])

    @property
    def bounds(self) -> Floats:
        """A row of the lower ones, and one of the upper."""
        return np.transpose([(parameter.lower, parameter.upper) for parameter in self.varied])

    def indices(self, *kinds: str) -> list[int]:
        """In the order of the kinds."""
        return [index for kind in kinds for index, parameter in enumerate(self.varied) if parameter.kind == kind]

    def value(self, name: str, values: Floats) -> float:
        """Varied or not."""
        return float(values[self.names.index(name)]) if name in self.names else _starts(self.base)[name]

    def model(self, values: Floats) -> Model:
        model = self.base.model
        changes: dict[str, Any] = {}
        for parameter, value in zip(self.varied, values.tolist(), strict=True):
            name, kind = parameter.name, parameter.kind
            pattern = changes.get(kind, getattr(model, kind, None))
            if kind == "scale":
                changes["hamiltonian"] = value * model.hamiltonian
            elif isinstance(pattern, tuple) and name == kind:
                changes[kind] = tuple(value * (float(item) / _leading(pattern)) if item else 0 for item in pattern)
            elif isinstance(pattern, tuple):
                changes[kind] = tuple(value if name == f"{kind}[{i}]" else item for i, item in enumerate(pattern))
            elif pattern is not None:
                changes[kind] = value
        changed: Model = model._replace(**changes)
        return changed

    def sample(self, values: Floats) -> Sample:
        return Sample(self.model(values), self.value("tip", values), self.value("impurity", values))

    def without_anisotropy(self) -> Parameters:
        """Of a ring."""
        base = self.base._replace(model=self.base.model._replace(D=0, delta=1))
        return Parameters(base, tuple(parameter for parameter in self.varied if parameter.kind not in ("D", "delta")))
