"""The call that gives thermal averages."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from dnspin._base.numbers import RealLike
from dnspin._levels.full_spectrum import all_rows
from dnspin._levels.states.level_table import level_table
from dnspin._levels.states.spectra import Spectrum
from dnspin._model.model import Model
from dnspin._observables.thermal.curves import Estimate, pieces
from dnspin._observables.thermal.lanczos import commuting, tilted
from dnspin._observables.thermal.plan import grid_workload, method_of, thermal_workload
from dnspin._observables.thermal.request import Request
from dnspin._observables.thermal.result import Thermodynamics
from dnspin._observables.thermal.spectral import multiplets_of_spectrum
from dnspin._observables.thermal.tilted import tilted_estimate
from dnspin._observables.thermal.units import OBSERVABLES
from dnspin._observables.thermal.zeeman_multiplets import multiplet_curves
from dnspin._observables.thermal.zero_field import eigenbases, irrep_tasks
from dnspin._run.checkpoint import Record
from dnspin._run.cost import beside
from dnspin._run.run import Options, Run, running
from dnspin._sectors.labels import Labels

if TYPE_CHECKING:
    from concurrent.futures import Executor


def _read_source(source: Any) -> tuple[Model, Record | None]:
    """Give the model, and the rows of its full spectrum if those were given."""
    if isinstance(source, Model):
        return source, None
    if not isinstance(source, Spectrum):
        raise TypeError(f"model = {source!r} is not valid: give a dn.Ring, a dn.Cluster or a complete dn.Spectrum")
    table = level_table(source)
    if table.repeats_a_level:
        raise ValueError("a spectrum that repeats a row is not valid for thermal averages: give each row once")
    if not table.is_complete:
        raise ValueError(
            f"a spectrum with only {source.degeneracy.sum()} of the model's states is not valid for thermal "
            "averages: give dn.spectrum(model) with no labels, or the model itself"
        )
    return source.model, table.columns


def _from_levels(request: Request, rows: Record) -> Estimate:
    multiplets = multiplets_of_spectrum(request.model, rows, request.commuting_sign)
    return Estimate.exact(multiplet_curves(multiplets, request.T, request.h))


def _by_method(request: Request, method: str, run: Run) -> Estimate:
    if request.points == 0:
        return Estimate.zeros(0)
    if method == "lanczos":
        return commuting.estimate(request, run) if request.commuting_sign else tilted.estimate(request, run)
    if request.commuting_sign:
        return _from_levels(request, all_rows(request.model, Labels(), run))
    bases = eigenbases(irrep_tasks(request.model, with_spins=method == "truncated"), run)
    return tilted_estimate(bases, request.along, request.T, request.h, request.tolerance, run)


def _result(request: Request, method: str, estimate: Estimate) -> Thermodynamics:
    """Convert the curves to the laboratory's units, and to the shape of the grid."""
    T = np.broadcast_to(request.given_T, request.shape).flatten()
    B = np.broadcast_to(request.given_B, request.shape).flatten()
    values = {name: np.empty(request.points) for name in OBSERVABLES}
    errors = {name: np.empty(request.points) for name in OBSERVABLES}
    for part in pieces(request.points, len(OBSERVABLES)):
        for name, converted in request.units.observables(estimate.curves[:, part], T[part], B[part]).items():
            values[name][part] = converted
        for name, converted in request.units.errors(estimate.errors[:, part], T[part], B[part]).items():
            errors[name][part] = converted

    def shaped(arrays: Record) -> Record:
        return {name: array.reshape(request.shape)[()] for name, array in arrays.items()}

    settings = {"vectors": request.vectors, "seed": request.seed, "tolerance": request.tolerance}
    all_values = shaped(values | {"T": T, "B": B})
    return Thermodynamics(request.model, all_values, shaped(errors), method, request.direction, settings)


def thermodynamics(
    model: Model | Spectrum,
    T: ArrayLike,
    B: ArrayLike = 0,
    *,
    direction: str | ArrayLike | None = None,
    method: str = "auto",
    vectors: int | None = None,
    seed: int = 0,
    tolerance: RealLike | None = None,
    threads: int | None = None,
    memory: int | float | str | None = None,
    progress: bool | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    executor: Executor | None = None,
    comm: Any = None,
) -> Thermodynamics:
    """Compute the energy, heat capacity, entropy, magnetization and susceptibility against temperature and field.

    Parameters
    ----------
    model : Ring, Cluster or Spectrum
        A complete spectrum may stand in for its model.
    T, B : float or array_like
        The temperatures, from 0 to infinity, and the fields. They broadcast. They are in K and tesla if the model has
        a unit, and else energies, with the Zeeman term -B S_n.
    direction : {"z", "x", "y", "powder"} or array_like, optional
        The direction of the field. An anisotropic model with a unit needs it; otherwise it is "z".
    method : {"auto", "exact", "truncated", "lanczos"}
        "exact" sums over all levels. "truncated" takes a tilted field exactly in the low levels, and perturbatively
        in the others. "lanczos" samples with random vectors, and gives standard errors. "auto" chooses by cost.
    vectors : int, optional
        The random vectors of every block for "lanczos", a multiple of 8. The errors fall with the root of it. It is
        32 if neither it nor `tolerance` is given.
    seed : int
        Picks the random vectors.
    tolerance : float, optional
        The relative error of a powder average and of "truncated", by default 1e-3. If it is given and `vectors` is
        not, "lanczos" spends random vectors only where they are needed to bring the relative standard errors of the
        magnetization, the susceptibility and chiT under it, and warns if it cannot.
    threads, memory, progress, checkpoint, executor, comm
        The resources, as for `ground_state`.

    Returns
    -------
    Thermodynamics
        The averages per ring and their errors, as arrays of the shape to which T and B broadcast.

    Examples
    --------
    >>> wheel = dn.Ring(6, s="3/2", J=17, D=-0.4, g=1.98, unit="K")
    >>> dn.thermodynamics(wheel, T=[10, 300], direction="powder").chiT.round(3).tolist()
    [0.66, 9.557]
    >>> sampled = dn.thermodynamics(dn.Ring(16, s="1/2"), T=[0.5, 5], method="lanczos", tolerance=0.01)
    >>> bool(np.all(sampled.errors["chiT"] < 0.01 * sampled.chiT))
    True
    """
    model, rows = _read_source(model)
    request = Request.read(model, T, B, direction, method, vectors, seed, tolerance)
    options = Options.of(
        threads=threads, memory=memory, progress=progress, checkpoint=checkpoint, executor=executor, comm=comm
    )
    grid = grid_workload(request)
    if rows is not None and request.commuting_sign and request.method != "lanczos":
        with running(Options(memory=options.memory)) as run:
            grid.require(run)
        return _result(request, "exact", _from_levels(request, rows))
    with running(options, model) as run:
        grid.require(run)
        workload = thermal_workload(request, run)
        workload.require(run)
        estimate = _by_method(request, method_of(workload), beside(run, grid.kept_bytes))
    return _result(request, method_of(workload), estimate)
