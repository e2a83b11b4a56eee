"""A real operator on a block that is split over MPI ranks.

A product runs in rounds. In each, a rank takes a bounded number of its rows, gets the amplitudes of those of their
neighbours that other ranks hold, and multiplies. A stored round keeps its rows and the others' requests, so that
only amplitudes travel. The rows read an extended vector: a copy of this rank's share, and then those amplitudes.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from dnspin import _core
from dnspin._engines.columns import Factors
from dnspin._engines.space import Space, Vector
from dnspin._run.communicator import Communicator

_CHUNKS_PER_ROUND = 32  # of up to about 32,000 entries each
_USUAL_ROOM = 2**19  # for the amplitudes of one round; the extended vector grows if a round needs more


class _Round:
    """Some of this rank's rows, and what the ranks ask of each other for theirs."""

    def __init__(self, block: _core.BlockOperator, number: int, communicator: Communicator, kept: bool) -> None:
        first_chunk = number * _CHUNKS_PER_ROUND
        self.rows = _core.RemoteRows(block, first_chunk, first_chunk + _CHUNKS_PER_ROUND, kept)
        self.asked = np.array(self.rows.request_counts, np.int64)  # orbits, of each rank
        self.served = communicator.exchange_counts(self.asked)  # orbits, to each rank
        requests = self.rows.take_requests()
        arrived = np.empty((self.served.sum(), requests.shape[1]), requests.dtype)
        communicator.exchange(requests, self.asked, arrived, self.served)
        self.served_orbits = self.rows.find_requests(arrived)


class DistributedOperator:
    """Has the methods of the core's operator, with rounds for chunks. All ranks must call them together."""

    def __init__(self, block: _core.BlockOperator, columns: Space) -> None:
        self._block = block
        self._communicator = columns.communicator
        self._dim = columns.basis.dim
        self._components = columns.basis.d  # of one orbit
        self._stored: list[_Round] = []
        self._extended: Vector = np.zeros((0, 1))  # a column for each vector
        self.chunks = int(self._communicator.greatest(math.ceil(block.chunks / _CHUNKS_PER_ROUND)))
        self.entries_per_orbit = block.entries_per_orbit

    @property
    def stored_chunks(self) -> int:
        """The rounds that are stored."""
        return len(self._stored)

    @property
    def stored_bytes(self) -> int:
        """The bytes of the stored rows, and of the requests that this rank serves."""
        return self._block.stored_bytes + sum(stored.served_orbits.nbytes for stored in self._stored)

    def store(self, chunks: int) -> None:
        """Store so many more rounds."""
        for number in range(self.stored_chunks, min(self.stored_chunks + chunks, self.chunks)):
            self._stored.append(_Round(self._block, number, self._communicator, kept=True))

    def _rounds(self) -> Iterator[_Round]:
        yield from self._stored
        for number in range(self.stored_chunks, self.chunks):
            yield _Round(self._block, number, self._communicator, kept=False)

    def _extend(self, share: Vector) -> None:
        """Copy this rank's share of some columns to the head of the extended ones."""
        width = share.shape[1]
        extended = self._extended
        if extended.shape[1] != width or extended.dtype != share.dtype or len(extended) < self._dim:
            self._extended = np.zeros((self._dim + _USUAL_ROOM // width, width), share.dtype)
        self._extended[: self._dim] = share

    def _room_for(self, current: _Round) -> Vector:
        """Give the tail of the extended columns, with a row for each orbit that the round asks for."""
        width = self._extended.shape[1]
        missing = current.rows.extended_size - len(self._extended)
        if missing > 0:
            self._extended = np.pad(self._extended, ((0, missing + _USUAL_ROOM // width), (0, 0)))
        room = self._extended[self._dim : current.rows.extended_size - self._components]
        return room.reshape(-1, self._components * width)

    def multiply(self, x: Vector, y: Vector, width: int, a: Factors = None, b: Factors = None) -> Factors:
        """Set y <- a A x + b y and return this rank's part of x . y, or with no factors set y <- A x."""
        self._extend(x.reshape(self._dim, width))
        overlaps = None if a is None else np.zeros(np.shape(a))
        for current in self._rounds():
            answers = np.empty((len(current.served_orbits), self._components * width), x.dtype)
            current.rows.answer(x, width, current.served_orbits, answers)
            self._communicator.exchange(answers, current.served, self._room_for(current), current.asked)
            part = current.rows.multiply(self._extended, y, width, a, b)
            if overlaps is not None:
                overlaps = overlaps + part
        return overlaps

    def multiply_transposed(self, x: Vector, y: Vector, parts: int) -> None:
        """Set y <- A^T x. What the rows add to the orbits of other ranks travels back to these."""
        y[:] = 0
        self._extend(y.reshape(self._dim, 1))
        for current in self._rounds():
            room = self._room_for(current)
            room[:] = 0
            current.rows.multiply_transposed(x, self._extended)
            arrived = np.empty((len(current.served_orbits), self._components))
            self._communicator.exchange(room, current.asked, arrived, current.served)
            current.rows.accept(arrived, current.served_orbits, self._extended[: self._dim])
        y[:] = self._extended[: self._dim, 0]

    def bilinear(self, left: Vector, right: Vector) -> float:
        """Compute left . A right, over all ranks."""
        image = np.empty_like(left)
        self.multiply(np.ascontiguousarray(right), image, 1)
        return float(self._communicator.sum(_core.dots(image[None], np.ascontiguousarray(left))[0]))
