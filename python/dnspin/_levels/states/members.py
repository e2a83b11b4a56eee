"""The members of a multiplet, from the one with M = S.

S- leads from each member to the next. It is larger on a higher spin S', so any trace of one that rounding has left
grows from step to step: by 1e16 on the way from M = 36 to 0 for two spins 40. So these traces are removed on the way.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from fractions import Fraction

import numpy as np

from dnspin._base.errors import ConvergenceError
from dnspin._engines import memory
from dnspin._engines.parts import Part, moved
from dnspin._engines.product import Product
from dnspin._engines.space import Space, Vector
from dnspin._levels.total_spin import ladder
from dnspin._run.communicator import Communicator
from dnspin._run.cost import Workload, optional_bytes
from dnspin._run.run import Run
from dnspin._sectors.sector import Sector

_MOST_GROWTH = 30  # of a trace of the highest spin, before it is removed
_PURE = 1e-14  # the residual of S^2, relative to its largest eigenvalue; rounding leaves about a tenth of this
_STEPS_FOR_EACH_SPIN = 20  # one would do in exact arithmetic
_WORK_VECTORS = 7  # of the removal, with the temporaries of NumPy
_SPLIT_FROM = 10_000  # rows; the ranks hold a smaller sector whole


def _square_of_lowering(S: Fraction, M: Fraction) -> float:
    """|S- |S M>|^2, which is also the eigenvalue of S- S+ in |S, M - 1>."""
    return float((S + M) * (S - M + 1))


def _normalize(vectors: Vector, communicator: Communicator) -> None:
    squares = communicator.sum(np.linalg.norm(vectors, axis=1) ** 2)
    vectors /= np.sqrt(squares)[:, None]


def _project_on_kernel(
    operator: Callable[[Vector], Vector], vector: Vector, tolerance: float, steps: int, communicator: Communicator
) -> None:
    """Remove from the vector all that a Hermitian operator does not annihilate.

    This is the method of conjugate residuals (Stiefel, 1955), which takes a step for each distinct eigenvalue.
    """

    def dot(left: Vector, right: Vector) -> float:
        return float(communicator.sum(np.vdot(left, right).real))

    residual = operator(vector)
    direction = np.zeros_like(vector)
    image_of_direction = np.zeros_like(vector)
    last_weight = math.inf
    for _ in range(steps):
        if dot(residual, residual) <= tolerance**2:
            return
        image = operator(residual)
        weight = dot(residual, image)
        direction = residual + weight / last_weight * direction
        image_of_direction = image + weight / last_weight * image_of_direction
        length = weight / dot(image_of_direction, image_of_direction)
        vector -= length * direction
        residual -= length * image_of_direction
        last_weight = weight
    raise ConvergenceError("a member of the multiplet could not be parted from the states of other spins")


def _remove_other_spins(vectors: Vector, S: Fraction, lowering: Product, storage: float) -> None:
    """Project on the spin S the vectors that `lowering` has given."""
    space = lowering.rows
    above = lowering.columns
    assert above.sector.M is not None
    raising = ladder(space, above)
    raising.store(storage / 2)
    lowering.store(storage / 2)
    eigenvalue = _square_of_lowering(S, above.sector.M)

    def excess(vector: Vector) -> Vector:
        return lowering.apply(raising.apply(vector)) - eigenvalue * vector

    highest = space.model.highest_m
    tolerance = _PURE * _square_of_lowering(highest, above.sector.M)
    steps = _STEPS_FOR_EACH_SPIN * int(highest - above.sector.M + 2)
    for vector in vectors:
        _project_on_kernel(excess, vector, tolerance, steps, space.communicator)


def _moved_vectors(
    space: Space, vectors: Vector, communicator: Communicator, flipped: bool = False
) -> tuple[Space, Vector]:
    parts = [moved(Part.of(space, vector), communicator, flipped) for vector in vectors]
    return parts[0].space, np.array([part.vector for part in parts])


def _require_memory(last: Sector, count: int, ranks: int, run: Run) -> float:
    """Refuse the way down to this sector unless it fits, and give its bytes. Three sectors are held at a time."""
    total = 3 * memory.basis_bytes(last) + (3 * count + _WORK_VECTORS) * memory.vector_bytes(last)
    need = memory.share_of_rank(total, ranks)
    what = f"the member M = {last.M} of the multiplet ({last.size:,} rows)"
    way_out = "Use a member nearer to M = S, more MPI ranks (comm=) or more memory"
    Workload(what, way_out, kept_bytes=need).require(run)
    return need


def members_down_to(space: Space, vectors: Vector, lowest: Fraction, run: Run) -> Iterator[tuple[Space, Vector]]:
    """Yield the members M = S, S - 1, ... of some multiplets, down to a `lowest` M that is not negative."""
    model = space.model
    irrep = space.sector.irrep
    S = space.sector.M
    assert S is not None
    last = Sector(model, lowest, irrep)
    communicator = run.communicator if last.size >= _SPLIT_FROM else space.communicator
    need = _require_memory(last, len(vectors), communicator.size, run)
    if communicator.size != space.communicator.size:
        space, vectors = _moved_vectors(space, vectors, communicator)
    yield space, vectors
    growth = 1.0
    for step in range(int(S - lowest)):
        M = S - step
        below = Space(Sector(model, M - 1, irrep), space.communicator)
        lowering = ladder(space, below)
        vectors = np.array([lowering.apply(vector) for vector in vectors])
        _normalize(vectors, space.communicator)
        growth *= math.sqrt(_square_of_lowering(model.highest_m, M) / _square_of_lowering(S, M))
        if growth > _MOST_GROWTH:
            _remove_other_spins(vectors, S, lowering, optional_bytes(run, need))
            _normalize(vectors, space.communicator)
            growth = 1.0
        space = below
        yield space, vectors


def member_vectors(space: Space, vectors: Vector, M: Fraction, run: Run) -> tuple[Space, Vector]:
    """Find the members with this M of some multiplets, from those with M = S."""
    for member in members_down_to(space, vectors, abs(M), run):
        space, vectors = member
    if M < 0:  # spin reversal spares the way through the largest sector
        return _moved_vectors(space, vectors, space.communicator, flipped=True)
    return space, vectors
