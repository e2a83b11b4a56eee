"""What a dense block of one S needs of the states that span it."""

from __future__ import annotations

from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import NDArray

from dnspin._engines.space import Vector
from dnspin._model.operators.local_terms import LocalTerms
from dnspin._sectors.sector import Sector

GROWTH = 1.3  # of the number of states from one attempt to the next


class Span(ABC):
    """Seeded random states of one sector of multiplets: a few more than the characters say are independent."""

    def __init__(self, sector: Sector) -> None:
        assert sector.S is not None
        self.sector = sector
        self.deviation = int(sector.model.highest_m - sector.S)

    @property
    @abstractmethod
    def peak_bytes(self) -> int:
        """The most memory that it and the matrices of one operator take."""

    @property
    @abstractmethod
    def seconds(self) -> float:
        """A rough guess of the time of its Gram matrix and of one block, on two cores."""

    @abstractmethod
    def draw(self, attempt: int) -> Vector:
        """Draw the states, more of them in each attempt, and give their Gram matrix."""

    @abstractmethod
    def block(self, operator: LocalTerms, chosen: NDArray[np.intp]) -> Vector:
        """Give the matrix of an isotropic operator that commutes with the group, between some of the states."""
