"""A basis of the states with M = S in a block, from Rumer's diagrams with 2S legs left open.

A chord from site i to j is the singlet x_i y_j - y_i x_j, and an open leg is x_i. S+ annihilates each, and so any
product of them. The products whose chords neither cross nor pass over an open leg are a basis of its kernel. The core
lists and projects them, and those that are independent are chosen here.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator

import gmpy2
import numpy as np

from dnspin import _core
from dnspin._engines.exact.echelon import Echelon, prime_limit, sketch
from dnspin._engines.exact.field import Field
from dnspin._engines.exact.integers import (
    SAFE_IN_INT64,
    Integers,
    integer_bytes,
    largest,
    narrowed,
    primitive,
    require_memory,
    slices,
    times,
)
from dnspin._engines.exact.modular import Embedding, Residues, split_primes
from dnspin._engines.exact.sparse import Row, SparseMatrix
from dnspin._engines.exact.wave_basis import WaveBasis
from dnspin._run.cost import array_bytes
from dnspin._run.threads import using_threads
from dnspin._sectors.counting import dimension
from dnspin._sectors.sector import Sector

_MOST_PRIMES_TRIED = 8  # one fails only by rare chance
_DIAGRAMS_AT_ONCE = 16  # enough for the threads, and few more than a small block needs
# The vectors whose independence is tested together. BLAS is faster with many, but those past the last one are wasted.
_FEWEST_CANDIDATES = 32
_MOST_CANDIDATES = 512
_WORD_MODULUS = 2**64

# What the memory is estimated from.
_COPIES_OF_CANDIDATES = 3  # as rows, as residues, and as a CSR array
_BYTES_PER_DIAGRAM = 40  # its word in two lists, and its place in the sorting
_BYTES_PER_CONFIGURATION = 160  # of the state of one diagram, before and after a chord, with room to grow
_BYTES_PER_COLUMN = 400  # the basis, and the sketch with what it is made from
_ECHELON_COPIES = 5  # of its rows during an update; they have at most (dim / 2)^2 entries


def _chord_count(sector: Sector) -> int:
    assert sector.M is not None
    return int(sector.model.highest_m - sector.M)


def _project(basis: WaveBasis, diagrams: _core.RumerDiagrams, part: slice) -> Iterator[tuple[Integers, Integers]]:
    """Give the columns and values of a fixed multiple of the part of each diagram that lies in the block."""
    irrep = basis.sector.irrep
    turns = 2 if irrep.is_wave and not irrep.is_complex else 1  # an orbit of diagrams can hold E_p twice

    def modulo(modulus: int) -> list[tuple[Integers, Integers]]:
        factors = (basis.dual_waves.astype(object) % modulus).astype(np.uint64)
        with using_threads():
            return basis.core.project(diagrams, part.start, part.stop, turns, factors, modulus % _WORD_MODULUS)

    # The amplitudes of a diagram add up to at most 2 for each chord.
    bound = 2 ** _chord_count(basis.sector) * largest(basis.dual_waves)
    in_words = modulo(_WORD_MODULUS)
    if bound < SAFE_IN_INT64:
        return ((columns, residues.view(np.int64)) for columns, residues in in_words)

    known = [Residues(residues.astype(object), _WORD_MODULUS) for _, residues in in_words]
    prime = SAFE_IN_INT64
    while known[0].modulus <= 2 * bound:
        prime = int(gmpy2.next_prime(prime))
        pairs = zip(known, modulo(prime), strict=True)
        known = [vector.joined_with(residues.astype(object), prime) for vector, (_, residues) in pairs]
    return ((columns, vector.as_integers()) for (columns, _), vector in zip(in_words, known, strict=True))


def _candidates(basis: WaveBasis, diagrams: _core.RumerDiagrams) -> Iterator[Row]:
    """Give vectors that span the states with S = M, each without a common factor."""
    for part in slices(diagrams.size, _DIAGRAMS_AT_ONCE):
        for columns, sums in _project(basis, diagrams, part):
            is_nonzero = (sums != 0).any(axis=1)
            if is_nonzero.any():
                nonzero = columns[is_nonzero].astype(np.int32)
                values = times(sums[is_nonzero], basis.stabilizer_orders[nonzero, None])
                yield Row(nonzero, narrowed(primitive(values)))


def _independent(candidates: Iterator[Row], dim: int, width: int, embedding: Embedding) -> list[Row]:
    """Keep the candidates that are independent of those before them modulo a prime, until there are `dim`."""
    from scipy.sparse import csr_array

    prime = embedding.prime
    shorten = sketch(dim, width, prime).T.tocsr()
    echelon = Echelon(shorten.shape[1], prime)
    chosen: list[Row] = []
    while len(chosen) < dim:
        wanted = min(max(dim - len(chosen), _FEWEST_CANDIDATES), _MOST_CANDIDATES)
        batch = list(itertools.islice(candidates, wanted))
        if not batch:
            break
        residues = np.concatenate([embedding(row.values) for row in batch])
        columns = np.concatenate([row.columns for row in batch])
        row_starts = np.cumsum([0, *(len(row.columns) for row in batch)])
        rows = csr_array((residues, columns, row_starts), (len(batch), width))
        chosen += [batch[i] for i in echelon.add((rows @ shorten).toarray() % prime)]
    return chosen


def require_room(sector: Sector, field: Field, dim: int) -> None:
    """Refuse a basis of `dim` vectors that would not fit. It is judged from characters, with nothing enumerated."""
    model = sector.model
    chords = _chord_count(sector)
    entries_per_vector = min(sector.size, 2 ** (chords + 1))
    entries = entries_per_vector * (dim + _COPIES_OF_CANDIDATES * min(dim, _MOST_CANDIDATES))
    need = array_bytes(entries, dtype=np.int32)
    need += integer_bytes(entries, field.degree, bound=2**chords * model.group.order)
    need += _BYTES_PER_DIAGRAM * dimension(model, S=sector.M)
    need += _BYTES_PER_COLUMN * sector.size
    need += array_bytes(_ECHELON_COPIES, dim // 2, dim // 2)
    configurations = min(2**chords, dimension(model, M=sector.M))
    with using_threads():
        threads = min(_core.thread_count(), 2 * _DIAGRAMS_AT_ONCE)
    need += threads * (_BYTES_PER_CONFIGURATION * configurations + array_bytes(sector.size, field.degree))
    require_memory(need, f"the exact basis of {dim} vectors over {sector.size} columns")


def highest_weight_vectors(basis: WaveBasis, dim: int) -> SparseMatrix:
    """Find a basis of the states with S = M, whose number `dim` the characters give.

    Vectors that are independent modulo a prime are independent, so `dim` of them are a basis.
    """
    with using_threads():
        diagrams = _core.RumerDiagrams(basis.orbits, _chord_count(basis.sector))
    primes = split_primes(basis.field, prime_limit(dim, basis.size))
    for embeddings in itertools.islice(primes, _MOST_PRIMES_TRIED):
        rows = _independent(_candidates(basis, diagrams), dim, basis.size, embeddings[0])
        if len(rows) == dim:
            return SparseMatrix(basis.field, rows, basis.size)
    raise RuntimeError(f"the diagrams give {len(rows)} vectors of {basis.sector}, but the characters {dim}")
