"""The calls that give levels."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any, Unpack

from dnspin._base.numbers import RealLike, read_choice, read_integer
from dnspin._levels.columns import joined
from dnspin._levels.full_spectrum import all_rows
from dnspin._levels.level import VectorSource
from dnspin._levels.problems import BASES, problems_for
from dnspin._levels.results import Spectrum, State
from dnspin._levels.search import require_memory, search
from dnspin._model.model import Model, read_model
from dnspin._model.symmetry import irreps_of
from dnspin._run.checkpoint import Record
from dnspin._run.run import OptionArguments, Options, Run, running
from dnspin._sectors.labels import Labels, read_labels, require_conserved, require_isotropy
from dnspin._sectors.sector import spins_in


def read_request(model: Model, M: RealLike, S: RealLike, irrep: str | None, flip: int | None) -> Labels:
    if flip is not None and M is None and read_model(model).traits.keeps_m:
        if model.highest_m % 1:
            raise ValueError(f"flip = {flip!r} is not valid: it needs M = 0, and these spins have half-integer M")
        M = Fraction(0)
    labels = read_labels(read_model(model), M=M, S=S, irrep=irrep, flip=flip)
    require_conserved(model, labels)
    return labels


def _solve(
    model: Model,
    labels: Labels,
    basis: str,
    arguments: OptionArguments,
    call: dict[str, Any],
    find: Callable[[Run], Record],
) -> Spectrum:
    basis, options = read_choice(basis, "basis", BASES), Options.read(arguments)
    with running(options, model) as run:
        return Spectrum(model, find(run), labels, VectorSource(basis, options), call)


def ground_state(
    model: Model,
    *,
    M: RealLike = None,
    S: RealLike = None,
    irrep: str | None = None,
    flip: int | None = None,
    basis: str = "auto",
    **options: Unpack[OptionArguments],
) -> State:
    """The true minimum among the states with these labels.

    It goes straight to one block where a theorem says which, and otherwise searches them all. `basis` is
    "auto", "configuration" or "singlet". Like every solver it takes these options:

    threads     how many; by default the cores that the process may use, or OMP_NUM_THREADS
    memory      the most that a process may take, in bytes or as text such as "8GB"
    progress    True or False; by default long work shows a bar in a terminal and in a notebook
    checkpoint  a folder in which the job is saved as it goes, and from which it resumes
    executor    a concurrent.futures.Executor for the independent blocks
    comm        an mpi4py communicator over which each block is split

    >>> round(dn.ground_state(dn.Ring(6, s=1)).energy, 10)
    -8.6174231818
    >>> dn.ground_state(dn.Ring(6, s=1, J=-1)).S
    6.0
    """
    labels = read_request(model, M, S, irrep, flip)
    found = _solve(
        model, labels, basis, options, {"function": "ground_state"}, partial(search, model, labels, 1, basis)
    )
    if not len(found):
        raise ValueError(f"the block {labels} is empty: no state of this model has these labels (see dn.dimension)")
    return found[0]


def lowest(
    model: Model,
    k: int,
    *,
    M: RealLike = None,
    S: RealLike = None,
    irrep: str | None = None,
    flip: int | None = None,
    basis: str = "auto",
    **options: Unpack[OptionArguments],
) -> Spectrum:
    """The k lowest rows with these labels, or all if there are fewer. The other arguments are `ground_state`'s.

    >>> dn.lowest(dn.Ring(6, s=1), 3)
           energy  S  irrep  degeneracy
    -8.6174231818  0     A1           1
    -7.8967958192  1     B1           3
    -6.4617181477  2     A1           5
    """
    labels, k = read_request(model, M, S, irrep, flip), read_integer(k, "k", 1)
    return _solve(
        model, labels, basis, options, {"function": "lowest", "k": k}, partial(search, model, labels, k, basis)
    )


def spectrum(
    model: Model,
    *,
    M: RealLike = None,
    S: RealLike = None,
    irrep: str | None = None,
    flip: int | None = None,
    **options: Unpack[OptionArguments],
) -> Spectrum:
    """Every row with these labels, by dense diagonalization. The options are `ground_state`'s.

    >>> dn.spectrum(dn.Ring(6, s=1), S=0, irrep="A1").energy.round(4).tolist()
    [-8.6174, -4.7979, -3.3302, -0.339, 3.0846]
    """
    labels = read_request(model, M, S, irrep, flip)
    return _solve(model, labels, "auto", options, {"function": "spectrum"}, partial(all_rows, model, labels))


def _lowest_of_each(model: Model, each: list[Labels], basis: str, run: Run) -> Record:
    for labels in each:
        require_memory(problems_for(model, labels, 1, basis), run)
    return joined(search(model, labels, 1, basis, run) for labels in each)


def rotational_band(model: Model, *, irrep: str | None = None, **options: Unpack[OptionArguments]) -> Spectrum:
    """The lowest level of each total spin S of an isotropic model. The options are `ground_state`'s.

    >>> band = dn.rotational_band(dn.Ring(4, s="1/2"))
    >>> band.S.tolist(), band.energy.round(10).tolist()
    ([0.0, 1.0, 2.0], [-2.0, -1.0, 1.0])
    """
    labels = read_request(model, None, None, irrep, None)
    require_isotropy(model, "the rotational band")
    model.require_enumerable()
    each = [replace(labels, S=S) for S in spins_in(model, labels)]
    call = {"function": "rotational_band"}
    return _solve(model, labels, "auto", options, call, partial(_lowest_of_each, model, each, "auto"))


def dispersion(
    model: Model,
    *,
    M: RealLike = None,
    S: RealLike = None,
    flip: int | None = None,
    basis: str = "auto",
    **options: Unpack[OptionArguments],
) -> Spectrum:
    """The lowest level of each irrep among those with these labels; `wave_number` gives their k.

    >>> magnons = dn.dispersion(dn.Ring(4, s="1/2", J=-1), M=1)
    >>> (magnons.wave_number / np.pi).tolist(), (magnons.energy + 1).round(10).clip(0).tolist()
    ([0.0, 0.5, 1.0], [0.0, 1.0, 2.0])
    """
    labels = read_request(model, M, S, None, flip)
    model.require_enumerable()
    each = [replace(labels, irrep=irrep) for irrep in irreps_of(model.group)]
    return _solve(
        model, labels, basis, options, {"function": "dispersion"}, partial(_lowest_of_each, model, each, basis)
    )
