"""A basis of the states with M = S in a block, from Rumer's diagrams with 2S legs left open.

A chord from site i to j is the singlet x_i y_j - y_i x_j, and an open leg is x_i. S+ annihilates each, and so any
product of them. The products whose chords neither cross nor pass over an open leg are a basis of its kernel.
"""

from __future__ import annotations

import itertools
import math
from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dnspin._engines.block import Block
from dnspin._engines.exact.field import Field, primitive
from dnspin._engines.exact.integers import Integers, bytes_for, dtype_for, narrowed, require_memory
from dnspin._engines.exact.matrix import ExactMatrix, Row
from dnspin._engines.exact.modular import Echelon, Embedding, prime_limit, sketch, split_primes
from dnspin._engines.exact.orbit_basis import Codes, OrbitBasis
from dnspin._sectors.counting import dimension

Chords = NDArray[np.uint8]  # the last axis has the two sites of a chord

_ATTEMPTS = 8
_BATCH = (32, 512)  # the fewest and the most candidates that are tried together


def _chord_count(block: Block) -> int:
    return int(block.model.highest_m - block.M)  # type: ignore[operator]


def _closing_legs(legs: list[int], chords: int) -> NDArray[np.uint16]:
    """A row for each diagram: how many chords end at each site, having begun at a lower one."""
    words, closed = np.zeros((1, 0), np.uint16), np.zeros(1, int)
    for site, count in enumerate(legs):
        still_open, choices = sum(legs[:site]) - 2 * closed[:, None], np.arange(count + 1)
        missing = chords - closed[:, None] - choices
        word, choice = np.nonzero((choices <= still_open) & (missing >= 0) & (missing <= sum(legs[site + 1 :])))
        words, closed = np.column_stack([words[word], choice.astype(np.uint16)]), closed[word] + choice
    return words


def _all_diagrams(legs: list[int], chords: int) -> Chords:
    """Matches each closing leg with the last one that is open, as with brackets."""
    words = _closing_legs(legs, chords)
    diagrams, stacks = np.zeros((len(words), chords, 2), np.uint8), np.zeros((len(words), sum(legs)), np.uint8)
    height, closed = np.zeros((2, len(words)), int)
    for site, count in enumerate(legs):
        for leg in range(count):
            closing, opening = np.flatnonzero(leg < words[:, site]), np.flatnonzero(leg >= words[:, site])
            height[closing] -= 1
            diagrams[closing, closed[closing], 0] = stacks[closing, height[closing]]
            diagrams[closing, closed[closing], 1] = site
            closed[closing] += 1
            stacks[opening, height[opening]] = site
            height[opening] += 1
    return diagrams


def _one_of_each_orbit(diagrams: Chords, permutations: NDArray[Any], seed: int) -> Chords:
    """Told apart by the least hash of their images.

    Those with short chords come first: a basis chosen in that order gives H a denominator of a few bits, where
    other orders give hundreds.
    """
    sites = permutations.shape[1]
    hashes = np.random.default_rng(seed).integers(2**64, size=(sites, sites), dtype=np.uint64)
    hashes = hashes + hashes.T
    pairs = diagrams[..., 0].astype(np.uint16) * sites + diagrams[..., 1]
    least = np.full(len(diagrams), 2**64 - 1, np.uint64)
    for images in permutations:
        np.minimum(least, hashes[np.ix_(images, images)].ravel()[pairs].sum(axis=1), out=least)
    distinct = diagrams[np.sort(np.unique(least, return_index=True)[1])]
    return distinct[np.argsort((distinct[..., 1] - distinct[..., 0]).sum(axis=1), kind="stable")]


def _expanded(chords: Chords, places: Codes) -> tuple[Codes, Integers]:
    """The configurations of a diagram in ascending order, and their amplitudes."""
    dtype = dtype_for(2 ** len(chords))
    codes, amplitudes, touched = np.zeros(1, np.uint64), np.ones(1, dtype), set[int]()
    for (i, j), count in Counter(map(tuple, chords.tolist())).items():
        at_i = np.arange(count + 1, dtype=np.uint64)
        binomials = np.array([(-1) ** k * math.comb(count, k) for k in range(count + 1)], dtype)
        codes = np.add.outer(at_i * places[i] + at_i[::-1] * places[j], codes).ravel()
        amplitudes = np.multiply.outer(binomials, amplitudes).ravel()
        if {i, j} <= touched:  # only a closed loop of chords makes terms meet
            codes, amplitudes = _merged(codes, amplitudes)
        touched |= {i, j}
    return _merged(codes, amplitudes)


def _merged(codes: Codes, amplitudes: Integers) -> tuple[Codes, Integers]:
    order = np.argsort(codes)
    codes = codes[order]
    starts = np.flatnonzero(np.concatenate([[True], codes[1:] != codes[:-1]]))
    return codes[starts], np.add.reduceat(amplitudes[order], starts)


def _projections(basis: OrbitBasis, seed: int) -> Iterator[Row]:
    """Vectors that span the states with S = M. An orbit of diagrams can hold E_p twice."""
    group, irrep = basis.block.model.group, basis.block.irrep
    turns = 2 if irrep[0] == "E" and group.has_mirrors else 1
    for chords in _one_of_each_orbit(_all_diagrams(basis.legs, _chord_count(basis.block)), basis.permutations, seed):
        for images in basis.permutations[:turns]:
            columns, values = basis.project(*_expanded(chords, basis.places[images]))
            if (kept := (values != 0).any(axis=1)).any():
                yield Row(columns[kept].astype(np.int32), narrowed(primitive(values[kept])))


def _independent(basis: OrbitBasis, dim: int, embedding: Embedding) -> list[Row]:
    from scipy.sparse import csr_array

    prime = embedding.prime
    shorten = sketch(dim, basis.size, prime).T.tocsr()
    echelon, candidates, chosen = Echelon(shorten.shape[1], prime), _projections(basis, prime), list[Row]()
    while len(chosen) < dim and (batch := list(itertools.islice(candidates, int(np.clip(dim - len(chosen), *_BATCH))))):
        residues = np.concatenate([embedding(row.values) for row in batch])
        starts = np.cumsum([0, *(len(row.columns) for row in batch)])
        rows = csr_array((residues, np.concatenate([row.columns for row in batch]), starts), (len(batch), basis.size))
        chosen += [batch[i] for i in echelon.add((rows @ shorten).toarray() % prime)]
    return chosen


def require_room(block: Block, field: Field, dim: int) -> None:
    """Judged from the characters, before anything is enumerated."""
    model, chords = block.model, _chord_count(block)
    entries = min(block.dim, 2 ** (chords + 1)) * (dim + 3 * min(dim, _BATCH[1]))
    vectors = entries * (4 + field.degree * bytes_for(2**chords * model.group.order))
    diagrams = dimension(model, S=block.M) * (14 * chords + 4 * model.N + int(2 * model.highest_m) + 64)
    configurations = 42 * dimension(model, M=block.M) + 400 * block.dim
    need = vectors + diagrams + configurations + 10 * dim**2
    require_memory(need, f"the exact basis of {dim} vectors over {block.dim} columns")


def highest_weight_vectors(basis: OrbitBasis, dim: int) -> ExactMatrix:
    """Vectors that are independent modulo a prime are independent, so `dim` of them are a basis."""
    for embeddings in itertools.islice(split_primes(basis.field, prime_limit(dim, basis.size)), _ATTEMPTS):
        if len(rows := _independent(basis, dim, embeddings[0])) == dim:
            return ExactMatrix(basis.field, rows, basis.size)
    raise RuntimeError(f"the diagrams give {len(rows)} vectors of {basis.block._sector}, but the characters {dim}")
