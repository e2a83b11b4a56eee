"""The call that fits."""

from __future__ import annotations

import os
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dnspin._fits.assessment import covariance, doubts
from dnspin._fits.data import Data
from dnspin._fits.measurement import Measurement
from dnspin._fits.parameters import Parameters
from dnspin._fits.problem import Problem
from dnspin._fits.result import Fit
from dnspin._fits.search import minima
from dnspin._model.model import Model, read_model
from dnspin._observables.thermal.conditions import read_direction
from dnspin._run.run import Options, running

Source = Measurement | str | os.PathLike[str]


def fit(
    model: Model,
    measurements: Source | Sequence[Source],
    vary: str | Sequence[str] = ("J", "g"),
    *,
    bounds: Mapping[str, tuple[float | None, float | None]] | None = None,
    weights: Any = None,
    tip: float = 0,
    impurity: float = 0,
    direction: str | ArrayLike = "powder",
    threads: int | None = None,
    memory: int | float | str | None = None,
    progress: bool | None = None,
) -> Fit:
    """Fit chi*T and M by least squares. At a finite field, chi is M/B at that field.

    model         gives the start and all that is not varied. It needs a unit
    measurements  a `Measurement`, a path, or a list of them
    vary          any of "J", "J2", "delta", "biquadratic", "D", "g", "tip" and "impurity". "J[1]" is one item of a
                  tuple; "J" scales the whole tuple, and is its first item that is not zero. A `Cluster` has "scale",
                  a factor of its H, in place of the couplings
    bounds        such as {"g": (1.9, 2.1), "J": (0, None)}
    weights       the factors of the residuals, such as 1/sigma: a number or an array for each data set, or
                  "relative". By default all chi*T count alike, as do all M, each relative to its root mean square
    tip           a temperature-independent susceptibility, in cm^3/mol
    impurity      the share of the sample in which the spins are uncoupled
    direction     of the field, for an anisotropic model: "powder", "z", "x", "y" or a vector

    It warns if the data do not determine a parameter, if one ends at a bound, if the fit does not converge, and if
    it misses the data. The other options are `ground_state`'s.

    >>> T = np.linspace(2, 300, 50)
    >>> made_up = dn.Measurement(T, chiT=dn.thermodynamics(dn.Ring(6, "3/2", J=17, g=1.98, unit="K"), T).chiT)
    >>> result = dn.fit(dn.Ring(6, "3/2", unit="K"), made_up)
    >>> round(result.model.J, 4), round(result.parameters["g"], 4)
    (17.0, 1.98)
    """
    if read_model(model).unit is None:
        raise ValueError("the model has no unit, and a fit needs one for its couplings: give unit 'K', 'cm-1' or 'meV'")
    parameters = Parameters.read(model, vary, bounds, tip, impurity)
    named = read_direction(model, "powder" if direction is None else direction)
    options = Options.read({"threads": threads, "memory": memory, "progress": progress})
    data, names = Data.read(measurements, weights), parameters.names
    if data.count <= len(names):
        raise ValueError(f"vary = {vary!r} needs more than {len(names)} points, and the data have {data.count}")

    with running(options) as run:
        problem = Problem(parameters, data, named, run)
        found = minima(problem)
        values = found[0].values
        fitted, curves = tuple(data.split(problem.predicted(values))), problem.lasting_curves(values)
        matrix = covariance(problem, values)
        errors = np.sqrt(matrix.diagonal())
        texts = tuple(doubts(problem, found, errors))
    for text in texts:
        warnings.warn(text, stacklevel=2)
    best, spread = (dict(zip(names, numbers.tolist(), strict=True)) for numbers in (values, errors))
    model, tip, impurity = parameters.sample(values)
    return Fit(model, best, spread, matrix, tip, impurity, named, data.sets, fitted, texts, _curves=curves)
