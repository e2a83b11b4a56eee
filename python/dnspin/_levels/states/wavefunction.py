"""A wavefunction: one state of the spins, held as vectors of the sectors that it touches."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dnspin._base.pickling import public
from dnspin._engines.parts import Part, expanded, expanded_bytes, identity_on, moved
from dnspin._engines.projection import matrix_element, sampling_bytes
from dnspin._engines.space import Vector
from dnspin._levels.states.level import Level
from dnspin._levels.states.level_vectors import VectorSource
from dnspin._levels.states.wavefunction_document import describe_parts, read_parts
from dnspin._model.model import Model
from dnspin._model.operators.algebra import Operator, read_operator
from dnspin._model.operators.invariance import Invariance
from dnspin._model.operators.local_terms import LocalTerms, local_terms_of
from dnspin._run.communicator import ALONE
from dnspin._run.cost import Workload
from dnspin._run.documents.document import Document
from dnspin._run.documents.saving import Savable
from dnspin._run.run import Options, Run, running

# The first component that is at least this fraction of the largest sets the phase. No symmetry makes this ratio.
_LEADING = 0.618
_COPIES_WHILE_GATHERING = 2  # of the whole vector and its basis: a rank's share with its buffers, and the result


@public()
class Wavefunction(Savable):
    """One state of a model's spins, as `State.wavefunction` gives it.

    It is held in the blocks that it touches, and is written in the product basis only by `to_numpy`.

    Attributes
    ----------
    model : Ring or Cluster
        The model whose spins and symmetry it has.

    Examples
    --------
    >>> psi = dn.ground_state(dn.Ring(6, s=1)).wavefunction()
    >>> psi
    <Wavefunction of Ring(6, s=1): 15 components in M=0, irrep=A1, flip=1>
    >>> round(psi.expectation(psi.model.hamiltonian), 8)
    -8.61742318
    """

    model: Model

    def __init__(self, model: Model, _parts: Sequence[Part], _options: Options | None = None) -> None:
        """The parts must be orthogonal by their symmetry. `_options` has the ranks of any that is split."""
        self.model = model
        self._parts = list(_parts)
        self._options = _options or Options()

    def __repr__(self) -> str:
        components = sum(part.sector.size for part in self._parts)
        blocks = str(self._parts[0].sector) if len(self._parts) == 1 else f"{len(self._parts)} blocks"
        return f"<Wavefunction of {self.model!r}: {components:,} components in {blocks}>"

    def _document(self) -> Document:
        if self._options.comm is not None:
            raise MemoryError(
                "this wavefunction is split over MPI ranks, because one process has no room for it, and so cannot be "
                "saved or pickled. Save its State, or give each rank more memory"
            )
        return describe_parts(self.model, self._parts)

    @classmethod
    def _from_document(cls, document: Document) -> Wavefunction:
        return cls(document.require_model(), read_parts(document))

    @contextmanager
    def _running_with(self, other: Wavefunction) -> Iterator[Run]:
        """Take the resources of this one, unless only the other is split over ranks."""
        only_other_is_split = self._options.comm is None and other._options.comm is not None
        with running(other._options if only_other_is_split else self._options) as run:
            yield run

    def _matrix_element(self, local_terms: LocalTerms, other: Wavefunction) -> complex:
        with self._running_with(other) as run:
            pairs = itertools.product(self._parts, other._parts)
            return sum((matrix_element(bra, local_terms, ket, run) for bra, ket in pairs), 0j)

    @property
    def norm(self) -> float:
        """The square root of <psi|psi>.

        Examples
        --------
        >>> round(dn.ground_state(dn.Ring(6, s=1)).wavefunction().norm, 10)
        1.0
        """
        return math.sqrt(sum(part.square() for part in self._parts))

    def to_numpy(self) -> NDArray[Any]:
        """Write the state in the product basis.

        Returns
        -------
        array of float or complex
            An amplitude for each configuration. The states of a site run from m = +s down to -s, and site 0 varies
            slowest, as in `numpy.kron`.

        Examples
        --------
        >>> dn.ground_state(dn.Ring(2, s="1/2"), S=1, M=0).wavefunction().to_numpy().round(4).tolist()
        [0.0, 0.7071, 0.7071, 0.0]
        """
        need = expanded_bytes(self.model, self._parts) + 2 * sum(part.whole_bytes for part in self._parts)
        what = f"an array of all {math.prod(self.model.dims):,} amplitudes"
        way_out = "Use overlap, expectation and State.probability, which do without it"
        with running(self._options) as run:
            Workload(what, way_out, kept_bytes=need).require(run)
            return expanded(self.model, self._parts)

    def overlap(self, other: Wavefunction) -> float | complex:
        """Give <self|other>, in which this state is the one that is conjugated.

        Parameters
        ----------
        other : Wavefunction
            Of any model that has the same spin on each site, whatever its couplings and its symmetry.

        Returns
        -------
        float or complex
            A float if the amplitudes of both are real.

        Examples
        --------
        >>> uniform = dn.ground_state(dn.Ring(8, s="1/2")).wavefunction()
        >>> dimers = dn.ground_state(dn.Ring(8, s="1/2", J=(1, 0))).wavefunction()
        >>> round(abs(uniform.overlap(dimers)) ** 2, 6)
        0.504276
        """
        if not isinstance(other, Wavefunction):
            raise TypeError(f"other = {other!r} is not valid: give a Wavefunction, such as state.wavefunction()")
        if other.model.spins != self.model.spins:
            raise ValueError(
                f"other is a wavefunction of {other.model!r}, which is not valid: give one whose model has the same "
                f"spins as {self.model!r}"
            )
        value = self._matrix_element(identity_on(self.model), other)
        is_complex = any(np.iscomplexobj(part.vector) for part in (*self._parts, *other._parts))
        return value if is_complex else value.real

    def expectation(self, op: Operator) -> float | complex:
        """Give <psi| op |psi> in this one state, where `State.expectation` gives the mean over a level.

        Parameters
        ----------
        op : Operator
            It need not have the symmetry, keep M, or be Hermitian.

        Returns
        -------
        float or complex
            A float if the operator is Hermitian.

        Examples
        --------
        >>> triplet = dn.ground_state(dn.Ring(4, s="1/2"), S=1)
        >>> round(triplet.wavefunction().expectation(dn.sz(0)), 10)
        0.25
        """
        local_terms = local_terms_of(read_operator(op, "op"), self.model.dims)
        value = self._matrix_element(local_terms, self)
        return value.real if Invariance(local_terms).breaks_hermiticity() is None else value


def _with_standard_phase(vector: Vector) -> Vector:
    """Make a leading component positive, so that the phase does not depend on the solver."""
    sizes = np.abs(vector)
    leading = vector[np.argmax(sizes >= _LEADING * sizes.max())]
    return vector * (abs(leading) / leading)


def wavefunction_of(level: Level, source: VectorSource, run: Run) -> Wavefunction:
    """Find one normalized state of a level.

    Under MPI each rank gets it whole if there is room. It is then an ordinary value, which one rank alone may save.
    """
    vectors = source.configuration_vectors(level, run, level.member)
    part = Part.of(vectors.space, vectors.right[vectors.own])
    options = replace(source.options, checkpoint=None)
    if part.communicator.size > 1:
        gathering = sampling_bytes(part.sector, part.sector, np.iscomplexobj(part.vector))
        need = _COPIES_WHILE_GATHERING * part.whole_bytes + gathering
        if vectors.bytes + need > run.memory:
            normalized = part.vector / math.sqrt(part.square())
            return Wavefunction(level.model, [Part.of(part.space, normalized)], options)
        part = moved(part, ALONE)
    if options.comm is not None:  # it keeps this rank's part of the machine
        options = replace(options, comm=None, threads=run.threads, memory=run.memory)
    normalized = _with_standard_phase(part.vector)
    normalized /= math.sqrt(part.square())
    return Wavefunction(level.model, [Part.of(part.space, normalized)], options)
