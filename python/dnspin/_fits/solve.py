"""The call that fits."""

from __future__ import annotations

import os
import warnings
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from dnspin._fits.covariance import covariance
from dnspin._fits.data import Data, Source
from dnspin._fits.doubts import doubts
from dnspin._fits.parameters import Parameters
from dnspin._fits.problem import Problem
from dnspin._fits.result import Fit
from dnspin._fits.search import minima
from dnspin._model.model import Model, read_model
from dnspin._observables.thermal.conditions import Direction, read_direction
from dnspin._run.cost import Workload
from dnspin._run.run import Options, Run, running

_USUALLY_VARIED = ("J", "g")


class _Request(NamedTuple):
    parameters: Parameters
    data: Data
    direction: Direction


def _read_request(
    model: Model, measurements: Any, vary: Any, bounds: Any, weights: Any, tip: Any, impurity: Any, direction: Any
) -> _Request:
    if read_model(model).unit is None:
        raise ValueError("the model has no unit, and a fit needs one for its couplings: give unit= K, cm-1 or meV")
    parameters = Parameters.read(model, vary, bounds, tip, impurity)
    direction = read_direction(model, "powder" if direction is None else direction)
    data = Data.read(measurements, weights)
    varied = len(parameters.varied)
    if data.count <= varied:
        raise ValueError(f"vary = {vary!r} needs more than {varied} points, and the data have {data.count}")
    return _Request(parameters, data, direction)


def fit_workload(
    model: Model, run: Run, measurements: Any = None, vary: Any = _USUALLY_VARIED, direction: Any = "powder"
) -> Workload:
    """Describe what `fit` would do and need with the resources of this run. Nothing is refused for its size."""
    if run.communicator.size > 1:
        raise ValueError(f"ranks = {run.communicator.size} is not valid for a fit, which runs in one process: give 1")
    request = _read_request(
        model, measurements, vary, direction=direction, bounds=None, weights=None, tip=0, impurity=0
    )
    return Problem(*request, run).workload()


def _solve(problem: Problem) -> Fit:
    found = minima(problem)
    values = found[0].values
    matrix = covariance(problem, values)
    errors = np.sqrt(matrix.diagonal())
    names = problem.parameters.names
    sample = problem.parameters.sample(values)
    data = problem.data
    return Fit(
        model=sample.model,
        parameters=dict(zip(names, values.tolist(), strict=True)),
        errors=dict(zip(names, errors.tolist(), strict=True)),
        covariance=matrix,
        tip=sample.tip,
        impurity=sample.impurity,
        direction=problem.direction,
        measurements=data.sets,
        fitted=tuple(data.split_all(problem.fitted(values))),
        warnings=tuple(doubts(problem, found, errors)),
        used=data.used,
        _levels=None if problem.is_tilted else problem.levels_at(values),  # a result should hold no matrices
    )


def fit(
    model: Model,
    measurements: Source | Sequence[Source],
    vary: str | Sequence[str] = _USUALLY_VARIED,
    *,
    bounds: Mapping[str, tuple[float | None, float | None]] | None = None,
    weights: Any = None,
    tip: float = 0,
    impurity: float = 0,
    direction: str | ArrayLike = "powder",
    threads: int | None = None,
    memory: int | float | str | None = None,
    progress: bool | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
) -> Fit:
    """Fit the couplings and g of a model to chi*T and M by least squares.

    At a finite field, chi is M/B at that field. A fit runs in one process, so it takes no `executor` or `comm`.

    Parameters
    ----------
    model : Ring or Cluster
        Gives the start, and all that is not varied. It needs a unit.
    measurements : Measurement or path, or a list of them
        All their curves are fitted together, each as its own quantity.
    vary : tuple of str
        Any of "J", "J2", "delta", "biquadratic", "D", "g", "tip" and "impurity". "J[1]" is one item of a tuple; "J"
        scales the whole tuple, and is its first item that is not zero. A `Cluster` has "scale", a factor of its H,
        in place of the couplings.
    bounds : dict, optional
        Such as {"g": (1.9, 2.1), "J": (0, None)}.
    weights : list or "relative", optional
        The factors of the residuals, such as 1/sigma: a number or an array for each measurement, or for each of
        their curves. A weight of 0 leaves a point out. By default all chi*T count alike, as do all M, each relative
        to its root mean square.
    tip : float
        A temperature-independent susceptibility, in cm^3/mol.
    impurity : float
        The share of the sample in which the spins are uncoupled.
    direction : {"powder", "z", "x", "y"} or vector
        Of the field, for an anisotropic model.
    threads : int, optional
        By default the usable cores.
    memory : int or str, optional
        The most bytes that the fit may take, or text such as "8GB".
    progress : bool, optional
        Whether to show a progress bar. By default in a terminal or a notebook.
    checkpoint : path, optional
        A folder that keeps every trial. The same call goes on from there after it was stopped.

    Returns
    -------
    Fit
        The fitted model, with the values and the standard errors of its parameters.

    Warns
    -----
    UserWarning
        If the data do not determine a parameter, one ends at a bound, g is implausible, the fit does not converge,
        or it misses the data.

    Examples
    --------
    >>> T = np.linspace(2, 300, 50)
    >>> made_up = dn.Measurement(T, chiT=dn.thermodynamics(dn.Ring(6, "3/2", J=17, g=1.98, unit="K"), T).chiT)
    >>> result = dn.fit(dn.Ring(6, "3/2", unit="K"), made_up)
    >>> round(result.model.J, 4), round(result.parameters["g"], 4)
    (17.0, 1.98)
    """
    options = Options.of(threads=threads, memory=memory, progress=progress, checkpoint=checkpoint)
    request = _read_request(model, measurements, vary, bounds, weights, tip, impurity, direction)
    with running(options, model) as run:
        problem = Problem(*request, run)
        problem.workload().require(run)
        result = _solve(problem)
    for text in result.warnings:
        warnings.warn(text, stacklevel=2)
    return result
