"""The public calls that give levels."""

from __future__ import annotations

import os
from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from dnspin._base.numbers import RealLike, read_choice, read_integer
from dnspin._engines.available import BASES
from dnspin._levels.accuracy import TOLERANCE, Accuracy
from dnspin._levels.keywords import explains_unknown_keywords
from dnspin._levels.search import Search, run_searches
from dnspin._levels.states.level_vectors import VectorSource
from dnspin._levels.states.spectra import Spectrum
from dnspin._levels.states.state import State
from dnspin._model.model import Model, read_model
from dnspin._model.symmetry import irreps_of
from dnspin._run.run import Options, running
from dnspin._sectors.labels import Labels, read_labels, require_conserved, require_isotropy
from dnspin._sectors.sector import spins_in

if TYPE_CHECKING:
    from concurrent.futures import Executor


def read_request(model: Model, M: RealLike | None, S: RealLike | None, irrep: str | None, flip: int | None) -> Labels:
    """Check the labels that a user gives to a solver. A flip implies M = 0."""
    read_model(model)
    if flip is not None and M is None and model.traits.keeps_m:
        if model.highest_m % 1:
            raise ValueError(f"flip = {flip!r} is not valid: it needs M = 0, and these spins have half-integer M")
        M = Fraction(0)
    labels = read_labels(model, M=M, S=S, irrep=irrep, flip=flip)
    require_conserved(model, labels)
    return labels


def _spectrum_of(search: Search, options: Options, call: dict[str, Any], parts: list[Labels] | None = None) -> Spectrum:
    """Run a search, or the same one under each of several narrower sets of labels."""
    read_choice(search.basis, "basis", BASES)
    searches = [replace(search, labels=labels) for labels in parts or [search.labels]]
    with running(options, search.model) as run:
        rows = run_searches(searches, run)
    return Spectrum(search.model, rows, search.labels, VectorSource(search.basis, options, search.accuracy), call)


@explains_unknown_keywords
def ground_state(
    model: Model,
    *,
    M: RealLike | None = None,
    S: RealLike | None = None,
    irrep: str | None = None,
    flip: int | None = None,
    basis: str = "auto",
    tolerance: float = TOLERANCE,
    precision: str = "auto",
    threads: int | None = None,
    memory: int | float | str | None = None,
    progress: bool | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    executor: Executor | None = None,
    comm: Any = None,
) -> State:
    """Find the true minimum among the states with these labels.

    It goes straight to one block where a theorem says which, and otherwise searches them all.

    Parameters
    ----------
    model : Ring or Cluster
        The spins and their Hamiltonian.
    M, S : number or text such as "3/2", optional
        The z component and the size of the total spin. `S` needs an isotropic model.
    irrep : str, optional
        The name of an irrep of `model.group`, such as "A1" or "E2".
    flip : +1 or -1, optional
        The eigenvalue of spin reversal. It implies M = 0.
    basis : "auto", "configuration", "singlet" or "sublattice"
        The engine. "auto" takes the fastest one that fits the memory. The result does not depend on it.
    tolerance : float
        The relative error that is allowed in an energy.
    precision : "auto", "double" or "single"
        Of the vectors. "auto" takes single precision, which halves their memory, where the tolerance allows it.
    threads : int, optional
        By default the cores that the process may use, or OMP_NUM_THREADS.
    memory : int or text such as "8GB", optional
        The most that a process may take.
    progress : bool, optional
        By default long work shows a bar in a terminal and in a notebook.
    checkpoint : path, optional
        A folder in which the job is saved as it goes, and from which it resumes.
    executor : concurrent.futures.Executor, optional
        It gets the independent blocks.
    comm : mpi4py communicator, optional
        Each block is split over its ranks.

    Returns
    -------
    State
        Its energy, its labels, and the `error` that was reached. Its vector is found when it is first needed.

    Examples
    --------
    >>> round(dn.ground_state(dn.Ring(6, s=1)).energy, 10)
    -8.6174231818
    >>> dn.ground_state(dn.Ring(6, s=1, J=-1)).S
    6.0
    """
    labels = read_request(model, M, S, irrep, flip)
    accuracy = Accuracy.read(tolerance, precision)
    options = Options.of(
        threads=threads, memory=memory, progress=progress, checkpoint=checkpoint, executor=executor, comm=comm
    )
    found = _spectrum_of(Search(model, labels, 1, basis, accuracy), options, {"function": "ground_state"})
    if not len(found):
        raise ValueError(f"the block {labels} is empty: no state of this model has these labels (see dn.dimension)")
    return found[0]


@explains_unknown_keywords
def lowest(
    model: Model,
    k: int,
    *,
    M: RealLike | None = None,
    S: RealLike | None = None,
    irrep: str | None = None,
    flip: int | None = None,
    basis: str = "auto",
    tolerance: float = TOLERANCE,
    precision: str = "auto",
    threads: int | None = None,
    memory: int | float | str | None = None,
    progress: bool | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    executor: Executor | None = None,
    comm: Any = None,
) -> Spectrum:
    """Find the k lowest levels with these labels.

    Parameters
    ----------
    model : Ring or Cluster
        The spins and their Hamiltonian.
    k : int
        How many rows. A row is a whole multiplet, or both signs of M, and holds both partners of an E irrep.
    M, S, irrep, flip, basis
        As in `ground_state`.
    tolerance, precision, threads, memory, progress, checkpoint, executor, comm
        As in `ground_state`.

    Returns
    -------
    Spectrum
        k rows by ascending energy, or all if there are fewer.

    Examples
    --------
    >>> dn.lowest(dn.Ring(6, s=1), 3)
           energy  S  irrep  degeneracy
    -8.6174231818  0     A1           1
    -7.8967958192  1     B1           3
    -6.4617181477  2     A1           5
    """
    labels = read_request(model, M, S, irrep, flip)
    k = read_integer(k, "k", 1)
    accuracy = Accuracy.read(tolerance, precision)
    options = Options.of(
        threads=threads, memory=memory, progress=progress, checkpoint=checkpoint, executor=executor, comm=comm
    )
    return _spectrum_of(Search(model, labels, k, basis, accuracy), options, {"function": "lowest", "k": k})


@explains_unknown_keywords
def spectrum(
    model: Model,
    *,
    M: RealLike | None = None,
    S: RealLike | None = None,
    irrep: str | None = None,
    flip: int | None = None,
    tolerance: float = TOLERANCE,
    precision: str = "auto",
    threads: int | None = None,
    memory: int | float | str | None = None,
    progress: bool | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    executor: Executor | None = None,
    comm: Any = None,
) -> Spectrum:
    """Find every level with these labels, by dense diagonalization.

    Parameters
    ----------
    model : Ring or Cluster
        The spins and their Hamiltonian.
    M, S, irrep, flip
        As in `ground_state`.
    tolerance, precision
        They serve the vectors of single states. LAPACK gives all levels in double precision, whatever they are.
    threads, memory, progress, checkpoint, executor, comm
        As in `ground_state`.

    Returns
    -------
    Spectrum
        All rows, by ascending energy.

    Examples
    --------
    >>> dn.spectrum(dn.Ring(6, s=1), S=0, irrep="A1").energy.round(4).tolist()
    [-8.6174, -4.7979, -3.3302, -0.339, 3.0846]
    """
    from dnspin._levels.full_spectrum import all_rows  # with its blocks of one S, it would slow down every import

    labels = read_request(model, M, S, irrep, flip)
    accuracy = Accuracy.read(tolerance, precision)
    options = Options.of(
        threads=threads, memory=memory, progress=progress, checkpoint=checkpoint, executor=executor, comm=comm
    )
    with running(options, model) as run:
        rows = all_rows(model, labels, run)
    return Spectrum(model, rows, labels, VectorSource("auto", options, accuracy), {"function": "spectrum"})


@explains_unknown_keywords
def rotational_band(
    model: Model,
    *,
    irrep: str | None = None,
    tolerance: float = TOLERANCE,
    precision: str = "auto",
    threads: int | None = None,
    memory: int | float | str | None = None,
    progress: bool | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    executor: Executor | None = None,
    comm: Any = None,
) -> Spectrum:
    """Find the lowest level of each total spin S.

    Parameters
    ----------
    model : Ring or Cluster
        An isotropic model.
    irrep : str, optional
        Only the levels of this irrep.
    tolerance, precision, threads, memory, progress, checkpoint, executor, comm
        As in `ground_state`.

    Returns
    -------
    Spectrum
        A row for each S, by ascending energy.

    Examples
    --------
    >>> band = dn.rotational_band(dn.Ring(4, s="1/2"))
    >>> band.S.tolist(), band.energy.round(10).tolist()
    ([0.0, 1.0, 2.0], [-2.0, -1.0, 1.0])
    """
    labels = read_request(model, None, None, irrep, None)
    accuracy = Accuracy.read(tolerance, precision)
    options = Options.of(
        threads=threads, memory=memory, progress=progress, checkpoint=checkpoint, executor=executor, comm=comm
    )
    require_isotropy(model, "the rotational band")
    model.require_enumerable()
    each_spin = [replace(labels, S=S) for S in spins_in(model, labels)]
    return _spectrum_of(Search(model, labels, 1, "auto", accuracy), options, {"function": "rotational_band"}, each_spin)


@explains_unknown_keywords
def dispersion(
    model: Model,
    *,
    M: RealLike | None = None,
    S: RealLike | None = None,
    flip: int | None = None,
    basis: str = "auto",
    tolerance: float = TOLERANCE,
    precision: str = "auto",
    threads: int | None = None,
    memory: int | float | str | None = None,
    progress: bool | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    executor: Executor | None = None,
    comm: Any = None,
) -> Spectrum:
    """Find the lowest level of each irrep among those with these labels.

    Parameters
    ----------
    model : Ring or Cluster
        The spins and their Hamiltonian.
    M, S, flip, basis
        As in `ground_state`.
    tolerance, precision, threads, memory, progress, checkpoint, executor, comm
        As in `ground_state`.

    Returns
    -------
    Spectrum
        A row for each irrep, by ascending energy. `wave_number` gives their k.

    Examples
    --------
    >>> magnons = dn.dispersion(dn.Ring(4, s="1/2", J=-1), M=1)
    >>> (magnons.wave_number / np.pi).tolist(), (magnons.energy + 1).round(10).clip(0).tolist()
    ([0.0, 0.5, 1.0], [0.0, 1.0, 2.0])
    """
    labels = read_request(model, M, S, None, flip)
    accuracy = Accuracy.read(tolerance, precision)
    options = Options.of(
        threads=threads, memory=memory, progress=progress, checkpoint=checkpoint, executor=executor, comm=comm
    )
    model.require_enumerable()
    each_irrep = [replace(labels, irrep=irrep) for irrep in irreps_of(model.group)]
    return _spectrum_of(Search(model, labels, 1, basis, accuracy), options, {"function": "dispersion"}, each_irrep)
