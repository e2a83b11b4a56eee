"""What the engines share whose basis vectors are orbits of words: the paper's method."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable
from functools import cached_property

from dnspin._engines import memory
from dnspin._engines.engine import Engine
from dnspin._engines.linear_map import LinearMap
from dnspin._engines.product import Product
from dnspin._engines.space import Vector

# Seconds on two cores, from the table of the cost of a row in docs/performance.md.
_SECONDS_TO_ENUMERATE = 2e-7  # an orbit
_SECONDS_TO_GENERATE = 4e-8  # an element, in each matrix-free product
_SECONDS_TO_STORE = 5e-8  # an element, once
_SECONDS_TO_READ = 2.5e-9  # a stored element, in each product

_MOST_ORBITS = 2**31  # of one process: the core numbers them with 32 bits, and each may have two basis vectors


class OrbitEngine(Engine):
    """The core enumerates the orbits, and generates the rows of H, which it stores as far as the memory allows."""

    @property
    @abstractmethod
    def orbits(self) -> int:
        """The number of orbits."""

    @property
    @abstractmethod
    def rough_entries(self) -> float:
        """About the number of elements off the diagonal for each orbit, found without building anything."""

    @property
    def entries(self) -> float:
        """The same number, as well as it takes to plan the memory."""
        return self.rough_entries

    @abstractmethod
    def _build_hamiltonian(self) -> Product: ...

    @cached_property
    def hamiltonian(self) -> Product:
        """H in the basis `space`."""
        return self._build_hamiltonian()

    @property
    def obstacle(self) -> str:
        ranks = self.communicator.size
        if memory.share_of_rank(self.orbits, ranks) < _MOST_ORBITS:
            return ""
        enough = int(memory.share_of_rank(self.orbits, 2) * 2 // _MOST_ORBITS) + 1
        return (
            f"the block {self.sector} has {self.orbits:,} orbits, and the index of one process holds "
            f"{_MOST_ORBITS:,} whatever its memory: use {enough:,} MPI ranks (comm=) or more"
        )

    @cached_property
    def basis_bytes(self) -> int:
        return memory.orbit_bytes(self.sector.model, self.orbits)

    @cached_property
    def matrix_bytes(self) -> int:
        return memory.packed_bytes(self.sector, self.orbits, self.rows, self.entries)

    def seconds(self, products: float, stored: float) -> float:
        reading = _SECONDS_TO_READ * self.sector.irrep.real_components
        if_stored = _SECONDS_TO_STORE + products * reading
        if_generated = products * _SECONDS_TO_GENERATE
        each_element = stored * if_stored + (1 - stored) * if_generated
        return self.orbits * (_SECONDS_TO_ENUMERATE + self.rough_entries * each_element)

    def linear_map(self, storage: float, report: Callable[[float], None], positive: bool = False) -> LinearMap:
        self.hamiltonian.store(storage, report)
        return LinearMap.of(self.hamiltonian, self.dtype)

    @property
    def stored_bytes(self) -> int:
        return self.hamiltonian.stored_bytes

    def dense(self) -> Vector:
        return self.hamiltonian.dense()
