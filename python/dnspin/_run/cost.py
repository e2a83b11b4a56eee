"""The cost model: what a calculation will need, known before it starts.

Every calculation describes itself as a `Workload`. `plan` shows that, and `Workload.require` refuses what does not
fit. All bytes are those of one process.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import DTypeLike

from dnspin._base.errors import BeyondLimits
from dnspin._base.pickling import public
from dnspin._run.run import Run

# What a process may take beyond `memory=`: Python, its libraries, and work arrays of a fixed size.
ALLOWANCE = 200_000_000
# The usual part of that: Python with NumPy and SciPy.
PYTHON_BYTES = 70_000_000
# What optional storage leaves free, so that a job which fills its memory does not need the allowance.
_HEADROOM = 150_000_000

# Seconds on two cores. They are fixed, so that the same call chooses the same method, and serve only to rank methods.
SECONDS_PER_CUBE_FOR_LEVELS = 5e-11  # a dense diagonalization, for each cube of the rows
SECONDS_PER_CUBE_FOR_VECTORS = 2e-10

# A dense diagonalization holds the matrix and LAPACK's copy; with vectors also these, and LAPACK's workspace.
_MATRICES_FOR_LEVELS = 2
_MATRICES_FOR_VECTORS = 6


def array_bytes(*shape: float, dtype: DTypeLike = float) -> int:
    """Count the bytes of an array of this shape. The sides may be far beyond what an array can have."""
    total = np.dtype(dtype).itemsize
    for side in shape:
        total *= int(side)
    return total


def diagonalization_bytes(rows: int, dtype: DTypeLike, vectors: bool) -> int:
    """Count the bytes that the dense diagonalization of a Hermitian matrix takes at its peak."""
    matrices = _MATRICES_FOR_VECTORS if vectors else _MATRICES_FOR_LEVELS
    return array_bytes(matrices, rows, rows, dtype=dtype)


def diagonalization_seconds(rows: int, dtype: DTypeLike, vectors: bool) -> float:
    """Estimate the time of the dense diagonalization of a Hermitian matrix."""
    rate = SECONDS_PER_CUBE_FOR_VECTORS if vectors else SECONDS_PER_CUBE_FOR_LEVELS
    real_operations = 3 if np.dtype(dtype).kind == "c" else 1
    return rate * real_operations * float(rows) ** 3


def optional_bytes(run: Run, needed: float) -> float:
    """Count the bytes that are left for what only saves time, such as a stored matrix, beside those `needed`."""
    headroom = min(_HEADROOM, run.memory / 4)
    return max(run.memory - headroom - needed, 0)


def beside(run: Run, kept_bytes: float) -> Run:
    """Give the resources that are left beside what a calculation keeps throughout."""
    left = max(int(run.memory - kept_bytes), 1)
    options = replace(run.options, memory=left) if run.options.memory else run.options
    return replace(run, memory=left, options=options)


@public()
@dataclass(frozen=True)
class PlannedBlock:
    """How one block will be solved.

    name          its labels
    size          its rows
    engine        "configuration", "singlet" or "sublattice"
    method        the solver
    stored        the fraction of its matrix that is stored
    memory        the bytes that it is expected to take
    least_memory  the bytes that it cannot do without
    precision     "double" or "single"
    """

    name: str
    size: int
    engine: str
    method: str
    stored: float
    memory: int
    least_memory: int
    precision: str = "double"
    seconds: float = field(default=0.0, repr=False, compare=False)  # a rough guess, which only ranks the methods


@dataclass(frozen=True)
class Workload:
    """What one calculation will do and need.

    what        the subject of a refusal, such as "the full spectrum"
    way_out     the sentence that ends a refusal
    blocks      what it solves, one after another or `at_once` of them side by side
    kept_bytes  what it holds beside the block at hand: its grid, and the results that it has gathered
    obstacle    why it cannot run with any amount of memory; empty if it can
    """

    what: str
    way_out: str
    blocks: Sequence[PlannedBlock] = ()
    kept_bytes: float = 0
    at_once: int = 1
    obstacle: str = ""

    @property
    def least_bytes(self) -> int:
        """The bytes without which it is refused."""
        largest = max((block.least_memory for block in self.blocks), default=0)
        return int(self.kept_bytes) + largest

    @property
    def peak_bytes(self) -> int:
        """The bytes that it is expected to take."""
        descending = sorted((block.memory for block in self.blocks), reverse=True)
        return int(self.kept_bytes) + sum(descending[: self.at_once])

    @property
    def seconds(self) -> float:
        """A rough guess of its time, which serves to rank methods."""
        return sum(block.seconds for block in self.blocks)

    def fits(self, run: Run) -> bool:
        """Tell whether it can run with these resources."""
        return not self.obstacle and self.least_bytes <= run.for_workers().memory

    def require(self, run: Run) -> None:
        """Refuse the calculation, with its need and a way out, unless it fits."""
        subject = self.what
        if self.blocks:
            rows = max(block.size for block in self.blocks)
            subject += f", whose largest block has {rows:,} rows,"
        run.for_workers().require(self.least_bytes, subject, self.way_out)
        if self.obstacle:
            raise BeyondLimits(self.obstacle)
