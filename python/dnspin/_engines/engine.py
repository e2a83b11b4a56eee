"""What an engine is: one way to hold the vectors of a sector and to multiply them by the Hamiltonian.

To add one, write a subclass in a file of its own, and name it in `ENGINES` in `available.py`.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np

from dnspin._engines.linear_map import LinearMap
from dnspin._engines.space import Space, Vector
from dnspin._run.communicator import ALONE, Communicator
from dnspin._run.cost import array_bytes
from dnspin._sectors.sector import Sector


class Engine(ABC):
    """One engine at work on one sector. Counting and costing build nothing; the rest is built when first needed.

    The bytes are those of all ranks together.
    """

    name: ClassVar[str]  # what `basis=` calls it
    hermitian: ClassVar[bool] = True  # False if its basis is not orthonormal
    resolves_spin: ClassVar[bool] = False  # whether its vectors have the sector's S, and no other
    gives_configurations: ClassVar[bool] = True  # whether `space` is the configuration basis

    def __init__(self, sector: Sector, precision: str = "double", communicator: Communicator = ALONE) -> None:
        self.sector = sector
        self.precision = precision
        self.communicator = communicator

    # Counting and costing

    @classmethod
    def refusal(cls, sector: Sector, ranks: int) -> str:
        """Say why this engine cannot take the sector on so many ranks. Empty if it can."""
        return ""

    @classmethod
    def spanned(cls, sector: Sector) -> Sector:
        """Give the sector whose levels its Hamiltonian has when it is asked for this one."""
        return sector if cls.resolves_spin else sector.with_all_spins

    @property
    def obstacle(self) -> str:
        """Why the sector is too large for this engine with any amount of memory. Empty if it is not."""
        return ""

    @property
    def rows(self) -> int:
        """The number of levels that its Hamiltonian has."""
        return self.spanned(self.sector).size

    @property
    def dtype(self) -> np.dtype[Any]:
        """The type of its vectors."""
        if self.precision == "double":
            return self.sector.dtype
        return np.dtype(np.complex64 if self.sector.dtype.kind == "c" else np.float32)

    @property
    def vector_bytes(self) -> int:
        """The bytes of one vector."""
        return array_bytes(self.rows, dtype=self.dtype)

    @property
    @abstractmethod
    def basis_bytes(self) -> int:
        """The bytes that a product needs beside its two vectors, with no matrix stored."""

    @property
    def matrix_bytes(self) -> int:
        """The bytes of the whole stored matrix; 0 if it never stores one."""
        return 0

    @property
    def space_bytes(self) -> int:
        """The bytes that `space` adds to `basis_bytes`."""
        return 0

    @abstractmethod
    def seconds(self, products: float, stored: float) -> float:
        """Estimate the time on two cores for so many products, with this fraction of the matrix stored."""

    @property
    def conversion_seconds(self) -> float:
        """The time on two cores of one call of `to_space` or `from_space`."""
        return 0.0

    # Building

    @abstractmethod
    def linear_map(self, storage: float, report: Callable[[float], None], positive: bool = False) -> LinearMap:
        """Build the Hamiltonian, which may store up to `storage` bytes on each rank.

        `report` takes the fraction that is built. With `positive`, Marshall's rule says that the lowest level of the
        sector has no nodes, so that a trial vector pays.
        """

    def adjoint(self, hamiltonian: LinearMap, parts: int) -> LinearMap:
        """Give the adjoint of what `linear_map` has built. It may use so many `parts` side by side, a vector each."""
        return hamiltonian

    @property
    def stored_bytes(self) -> int:
        """The bytes of the matrix that `linear_map` has stored on this rank."""
        return 0

    @property
    @abstractmethod
    def space(self) -> Space:
        """The basis in which results are handed on, and in which other operators act."""

    def to_space(self, vector: Vector) -> Vector:
        """Convert one of the engine's vectors to `space`, in double precision."""
        return vector.astype(self.sector.dtype, copy=False)

    def from_space(self, vector: Vector) -> Vector:
        """Convert a vector of `space` to one of the engine's."""
        return vector.astype(self.dtype, copy=False)

    @abstractmethod
    def dense(self) -> Vector:
        """Build the Hamiltonian as a dense matrix in `space`."""
