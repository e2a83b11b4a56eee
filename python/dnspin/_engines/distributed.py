"""A real operator on a block that is split over MPI ranks.

A product runs in rounds. In each, a rank takes a bounded number of its rows, gets the amplitudes of those of their
neighbours that other ranks hold, and multiplies. A stored round keeps its rows and the others' requests, so that
only amplitudes travel.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from dnspin import _core
from dnspin._engines.space import Space, Vector
from dnspin._run.communicator import Communicator

_CHUNKS_PER_ROUND = 32  # of up to about 32,000 entries each
_USUAL_ROOM = 2**19


class _Round:
    def __init__(self, block: _core.BlockOperator, number: int, communicator: Communicator, kept: bool) -> None:
        self.rows = _core.RemoteRows(block, number * _CHUNKS_PER_ROUND, (number + 1) * _CHUNKS_PER_ROUND, kept)
        self.asked = np.array(self.rows.request_counts, np.int64)
        self.served = communicator.exchange_counts(self.asked)
        requests = self.rows.take_requests()
        arrived = np.empty((self.served.sum(), requests.shape[1]), requests.dtype)
        communicator.exchange(requests, self.asked, arrived, self.served)
        self.orbits = self.rows.find_requests(arrived)


class DistributedOperator:
    """Has the methods of the core's operator, with rounds for chunks. All ranks must call them together."""

    def __init__(self, block: _core.BlockOperator, rows: _core.Basis, columns: Space) -> None:
        self._block, self._communicator = block, columns.communicator
        self._row_count, self._dim, self._d = rows.dim, columns.basis.dim, columns.basis.d
        self._stored: list[_Round] = []
        self._extended = np.zeros((1, 0))  # for each vector: this rank's share, then what a round gets from the others
        self.chunks = int(self._communicator.greatest(math.ceil(block.chunks / _CHUNKS_PER_ROUND)))
        self.entries_per_orbit = block.entries_per_orbit

    @property
    def stored_chunks(self) -> int:
        return len(self._stored)

    @property
    def stored_bytes(self) -> int:
        return self._block.stored_bytes + sum(step.orbits.nbytes for step in self._stored)

    def store(self, chunks: int) -> None:
        for number in range(self.stored_chunks, min(self.stored_chunks + chunks, self.chunks)):
            self._stored.append(_Round(self._block, number, self._communicator, kept=True))

    def _rounds(self, own: Vector) -> Iterator[tuple[_Round, Vector, Vector]]:
        """Each round, the vectors with room for its requests, and that room. `own` has this rank's shares."""
        if self._extended.shape[0] != len(own) or self._extended.shape[1] < self._dim:
            self._extended = np.zeros((len(own), self._dim + _USUAL_ROOM))
        self._extended[:, : self._dim] = own
        for number in range(self.chunks):
            stored = number < self.stored_chunks
            step = self._stored[number] if stored else _Round(self._block, number, self._communicator, kept=False)
            if (missing := step.rows.extended_size - self._extended.shape[1]) > 0:
                self._extended = np.pad(self._extended, ((0, 0), (0, missing + _USUAL_ROOM)))
            room = self._extended[:, self._dim : step.rows.extended_size - self._d]
            yield step, self._extended, room.reshape(len(own), room.shape[1] // self._d, self._d)

    def multiply(self, x: Vector, y: Vector, width: int) -> None:
        outputs = y.reshape(1, self._row_count) if width == 1 else np.empty((width, self._row_count))
        for step, vectors, rooms in self._rounds(x.reshape(self._dim, width).T):
            answers = np.empty((len(step.orbits), self._d))
            for vector, room, result in zip(vectors, rooms, outputs, strict=True):
                step.rows.answer(vector[: self._dim], step.orbits, answers)
                self._communicator.exchange(answers, step.served, room, step.asked)
                step.rows.multiply(vector, result)
        if width > 1:
            y.reshape(self._row_count, width)[:] = outputs.T

    def multiply_transposed(self, x: Vector, y: Vector, parts: int) -> None:
        y[:] = 0
        for step, (sums,), (room,) in self._rounds(y[None]):
            room[:] = 0
            step.rows.multiply_transposed(x, sums)
            arrived = np.empty((len(step.orbits), self._d))
            self._communicator.exchange(room, step.asked, arrived, step.served)
            step.rows.accept(arrived, step.orbits, sums[: self._dim])
        y[:] = self._extended[0, : self._dim]

    def bilinear(self, left: Vector, right: Vector) -> float:
        image = np.empty_like(left)
        self.multiply(right, image, 1)
        return float(self._communicator.sum(_core.dots(image[None], left)[0]))
