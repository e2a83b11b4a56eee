"""The numbers that a fit varies, their bounds, and the model that they make."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from dnspin._base import limits
from dnspin._base.numbers import read_real
from dnspin._model.model import Model
from dnspin._model.ring import Ring
from dnspin._observables.thermal.curves import Floats

ENERGIES = ("J", "J2", "biquadratic", "D")  # the couplings that have the model's unit
COUPLINGS = (*ENERGIES, "delta", "scale")  # all that changes the Hamiltonian
ADMIXTURES = ("tip", "impurity")  # the signal is linear in these

_BUILT_IN_BOUNDS = {"g": (1e-3, math.inf), "impurity": (0.0, 1.0)}


def kind_of(name: str) -> str:
    """Give "J" for "J[1]", and any other name as it is."""
    return name.partition("[")[0]


class Parameter(NamedTuple):
    name: str  # such as "J" or "J[1]"
    start: float
    lower: float
    upper: float

    @property
    def kind(self) -> str:
        return kind_of(self.name)


class Sample(NamedTuple):
    """What is in the magnetometer."""

    model: Model
    tip: float  # a temperature-independent susceptibility, in cm^3/mol
    impurity: float  # the share of uncoupled spins


def _leading(pattern: Any) -> float:
    """Give the number that stands for a whole tuple: its first item that is not zero."""
    if isinstance(pattern, tuple):
        return float(next((item for item in pattern if item), 0))
    return float(pattern)


def _with_value(pattern: Any, name: str, value: float) -> Any:
    """Set a model's argument, the item of it that `name` means, or the size of the whole tuple."""
    if not isinstance(pattern, tuple):
        return value
    kind = kind_of(name)
    if name == kind:
        return tuple(value * (float(item) / _leading(pattern)) if item else 0 for item in pattern)
    return tuple(value if name == f"{kind}[{index}]" else item for index, item in enumerate(pattern))


def _starts(sample: Sample) -> dict[str, float]:
    """List all that may be varied, with its value in the sample."""
    model = sample.model
    starts: dict[str, float] = {}
    if isinstance(model, Ring):
        for kind in (*ENERGIES, "delta"):
            pattern = getattr(model, kind)
            starts[kind] = _leading(pattern)
            if isinstance(pattern, tuple):
                starts |= {f"{kind}[{index}]": float(item) for index, item in enumerate(pattern)}
    else:
        starts["scale"] = 1.0
    return starts | {"g": float(model.g), "tip": sample.tip, "impurity": sample.impurity}


def _read_names(vary: Any, model: Model, valid: Collection[str]) -> list[str]:
    choices = f"choose from {', '.join(valid)}"
    names = [name.strip() for name in vary.split(",")] if isinstance(vary, str) else vary
    if not isinstance(names, Sequence) or not all(isinstance(name, str) for name in names):
        raise TypeError(f"vary = {vary!r} is not valid: give a tuple of names, and {choices}")
    limits.FIT_PARAMETERS.require(len(names), f"vary= with {len(names):,} names")
    if not names or len(set(names)) < len(names):
        raise ValueError(f"vary = {vary!r} is not valid: give at least one name and none twice, and {choices}")
    for name in names:
        kind = kind_of(name)
        is_item = name != kind
        if name not in valid:
            lacks_tuple = is_item and isinstance(model, Ring) and kind in ENERGIES
            hint = f". An item needs a tuple in the model, such as {kind}=(1, 1)" if lacks_tuple else ""
            raise ValueError(f"vary = {vary!r} is not valid, as this model has no {name!r}: {choices}{hint}")
        if is_item and kind in names:
            raise ValueError(f"vary = {vary!r} is not valid: give {kind} as a whole or its items, not both")
        pattern = getattr(model, name, None)
        if isinstance(pattern, tuple) and not any(pattern):
            raise ValueError(
                f"{name} is a tuple of zeros, so it has no ratios to keep: start from another, or vary '{name}[0]'"
            )
    return list(names)


def _read_bounds(pair: Any, name: str) -> tuple[float, float]:
    subject = f"bounds= for {name}"
    if not isinstance(pair, tuple | list | np.ndarray) or len(pair) != 2:
        raise TypeError(f"{subject} is {pair!r}, which is not valid: give (lower, upper), with None for no bound")
    lower, upper = _BUILT_IN_BOUNDS.get(name, (-math.inf, math.inf))
    if pair[0] not in (None, -math.inf):
        lower = max(lower, float(read_real(pair[0], subject)))
    if pair[1] not in (None, math.inf):
        upper = min(upper, float(read_real(pair[1], subject)))
    if lower >= upper:
        within = f", within {_BUILT_IN_BOUNDS[name]}" if name in _BUILT_IN_BOUNDS else ""
        raise ValueError(f"{subject} from {lower:g} to {upper:g} is not valid: give lower < upper{within}")
    return lower, upper


@dataclass(frozen=True)
class Parameters:
    """What a fit varies. Values are arrays in the order of `varied`, and all else stays as it is in `base`."""

    base: Sample
    varied: tuple[Parameter, ...]

    @classmethod
    def read(cls, model: Model, vary: Any, bounds: Any, tip: Any, impurity: Any) -> Parameters:
        """Check the arguments of these names that a user gives to `fit`."""
        base = Sample(model, float(read_real(tip, "tip")), float(read_real(impurity, "impurity")))
        if not 0 <= base.impurity <= 1:
            raise ValueError(f"impurity = {impurity!r} is not valid: give a fraction from 0 to 1")
        starts = _starts(base)
        names = _read_names(vary, model, starts)
        if bounds is None:
            bounds = {}
        if not isinstance(bounds, Mapping):
            raise TypeError(f"bounds = {bounds!r} is not valid: give a dict such as {{'g': (1.9, 2.1)}}")
        for name in bounds:
            if name not in names:
                raise ValueError(f"bounds= for {name!r} is not valid: the fit varies {', '.join(names)}")
        varied = []
        for name in names:
            lower, upper = _read_bounds(bounds.get(name, (None, None)), name)
            varied.append(Parameter(name, min(max(starts[name], lower), upper), lower, upper))
        return cls(base, tuple(varied))

    @property
    def names(self) -> list[str]:
        return [parameter.name for parameter in self.varied]

    @property
    def start(self) -> Floats:
        return np.array([parameter.start for parameter in self.varied])

    @property
    def bounds(self) -> Floats:
        """A row of the lower bounds, and one of the upper."""
        return np.transpose([(parameter.lower, parameter.upper) for parameter in self.varied])

    def indices(self, *kinds: str) -> list[int]:
        """Find the varied parameters of these kinds, in the order of the kinds."""
        return [index for kind in kinds for index, parameter in enumerate(self.varied) if parameter.kind == kind]

    def value(self, name: str, values: Floats) -> float:
        """Give the value of a parameter, varied or not."""
        if name in self.names:
            return float(values[self.names.index(name)])
        return _starts(self.base)[name]

    def model(self, values: Floats) -> Model:
        """Make the model that has these values."""
        model = self.base.model
        arguments = model.arguments()
        for parameter, value in zip(self.varied, values.tolist(), strict=True):
            if parameter.kind == "scale":
                arguments["hamiltonian"] = value * model.hamiltonian
            elif parameter.kind not in ADMIXTURES:
                arguments[parameter.kind] = _with_value(arguments[parameter.kind], parameter.name, value)
        return type(model)(**arguments)

    def sample(self, values: Floats) -> Sample:
        return Sample(self.model(values), self.value("tip", values), self.value("impurity", values))

    def without_anisotropy(self) -> Parameters:
        """Give the parameters of the same ring with D = 0 and delta = 1."""
        arguments = self.base.model.arguments()
        arguments.update(D=0, delta=1)
        varied = tuple(parameter for parameter in self.varied if parameter.kind not in ("D", "delta"))
        return Parameters(Sample(Ring(**arguments), self.base.tip, self.base.impurity), varied)
