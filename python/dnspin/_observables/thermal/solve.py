"""The call that gives thermal averages."""

from __future__ import annotations

from typing import Any, Unpack

from numpy.typing import ArrayLike

from dnspin._base.numbers import read_choice, read_integer, read_real
from dnspin._levels.full_spectrum import all_rows
from dnspin._levels.level_table import level_table
from dnspin._levels.results import Spectrum
from dnspin._model.model import Model
from dnspin._observables.thermal.conditions import Direction, orientation, read_conditions, read_direction
from dnspin._observables.thermal.curves import Estimate, Floats
from dnspin._observables.thermal.lanczos import commuting_estimate, tilted_estimate
from dnspin._observables.thermal.plan import METHODS, Plan, choose_plan, require_memory
from dnspin._observables.thermal.quadrature import WIDTH
from dnspin._observables.thermal.request import Request
from dnspin._observables.thermal.result import Thermodynamics
from dnspin._observables.thermal.spectral import multiplets_of_spectrum
from dnspin._observables.thermal.tilted import tilted_estimate as dense_estimate
from dnspin._observables.thermal.units import Units
from dnspin._observables.thermal.zeeman_multiplets import multiplet_curves
from dnspin._observables.thermal.zero_field import eigenbases, irrep_tasks
from dnspin._run.checkpoint import Record
from dnspin._run.run import OptionArguments, Options, Run, running
from dnspin._sectors.labels import Labels

VECTORS, TOLERANCE = 32, 1e-3


def _read_source(source: Any) -> tuple[Model, Spectrum | None]:
    if isinstance(source, Model):
        return source, None
    if not isinstance(source, Spectrum):
        raise TypeError(f"model = {source!r} is not valid: give a dn.Ring, a dn.Cluster or a complete dn.Spectrum")
    if level_table(source).repeats_a_level:
        raise ValueError("a spectrum that repeats a row is not valid for thermal averages: give each row once")
    if not level_table(source).is_complete:
        raise ValueError(
            f"a spectrum with only {source.degeneracy.sum()} of the model's states is not valid for thermal "
            "averages: give dn.spectrum(model) with no labels, or the model itself"
        )
    return source.model, source


def _read_request(
    model: Model, T: Floats, B: Floats, direction: Direction, vectors: Any, seed: Any, tolerance: Any
) -> Request:
    if not 1e-10 <= read_real(tolerance, "tolerance") <= 0.1:
        raise ValueError(f"tolerance = {tolerance!r} is not valid: give a relative error from 1e-10 to 0.1")
    if read_integer(vectors, "vectors", WIDTH) % WIDTH:
        raise ValueError(f"vectors = {vectors!r} is not valid: give a multiple of {WIDTH}")
    warmth, h = Units.of(model.unit, float(model.g)).reduced(T.ravel(), B.ravel())
    settings = int(vectors), read_integer(seed, "seed", 0), float(read_real(tolerance, "tolerance"))
    return Request(model, warmth, h, orientation(model, direction), *settings)


def _spectrum_estimate(request: Request, rows: Record) -> Estimate:
    multiplets = multiplets_of_spectrum(request.model, rows, request.field_along_z)
    return Estimate.exact(multiplet_curves(multiplets, request.T, request.h))


def _estimate(request: Request, method: str, run: Run) -> Estimate:
    if request.field_along_z:
        if method == "lanczos":
            return commuting_estimate(request, run)
        return _spectrum_estimate(request, all_rows(request.model, Labels(), run))
    if method == "lanczos":
        return tilted_estimate(request, run)
    bases = eigenbases(irrep_tasks(request.model, with_spins=method == "truncated"), run)
    return dense_estimate(bases, request.along, request.T, request.h, request.tolerance, run)


def thermal_plan(
    model: Model, run: Run, T: ArrayLike = 1, B: ArrayLike = 0, direction: Any = "z", method: str = "auto"
) -> Plan:
    """What `thermodynamics` would do with the resources of this run. It refuses nothing for its size."""
    request = _read_request(model, *read_conditions(T, B), read_direction(model, direction), VECTORS, 0, TOLERANCE)
    return choose_plan(request, read_choice(method, "method", METHODS), run)


def thermodynamics(
    model: Model | Spectrum,
    T: ArrayLike,
    B: ArrayLike = 0,
    *,
    direction: str | ArrayLike | None = None,
    method: str = "auto",
    vectors: int = VECTORS,
    seed: int = 0,
    tolerance: float = TOLERANCE,
    **options: Unpack[OptionArguments],
) -> Thermodynamics:
    """Energy, heat capacity, entropy, magnetization and susceptibility at the temperatures T and the fields B.

    T and B broadcast. They are in K and tesla if the model has a unit, and else energies, with the Zeeman term
    -B S_n. T runs from 0 to infinity. A complete `Spectrum` may stand in for its model.

    direction  "z", "x", "y", a vector or "powder"; an anisotropic model with a unit needs it
    method     "exact": all levels. "truncated": a tilted field exactly in the low levels, and perturbatively in the
               others. "lanczos": random vectors, with standard errors. "auto" chooses by cost
    vectors    the random vectors of each block, a multiple of 8; the errors fall with the root of it
    seed       picks the random vectors
    tolerance  the relative accuracy of a powder average and of "truncated"

    The other options are `ground_state`'s.

    >>> wheel = dn.Ring(6, s="3/2", J=17, D=-0.4, g=1.98, unit="K")
    >>> dn.thermodynamics(wheel, T=[10, 300], direction="powder").chiT.round(3).tolist()
    [0.66, 9.557]
    """
    model, levels = _read_source(model)
    (T, B), named = read_conditions(T, B), read_direction(model, direction)
    request = _read_request(model, T, B, named, vectors, seed, tolerance)
    method, resources = read_choice(method, "method", METHODS), Options.read(options)
    if levels is not None and request.field_along_z and method != "lanczos":
        method, estimate = "exact", _spectrum_estimate(request, level_table(levels).columns)
    else:
        with running(resources, model) as run:
            require_memory(plan := choose_plan(request, method, run), run)
            method, estimate = plan.method, _estimate(request, plan.method, run)
    units = Units.of(model.unit, float(model.g))
    values = units.observables(estimate.curves, T.ravel(), B.ravel()) | {"T": T, "B": B}
    errors = units.errors(estimate.errors, T.ravel(), B.ravel())
    values, errors = ({name: x.reshape(T.shape)[()] for name, x in each.items()} for each in (values, errors))
    settings = {"vectors": request.vectors, "seed": request.seed, "tolerance": request.tolerance}
    return Thermodynamics(model, values, errors, method, named, settings)
