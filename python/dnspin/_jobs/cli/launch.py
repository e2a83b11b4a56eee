"""Whether an MPI launcher has started this process."""

from __future__ import annotations

import os
from typing import Any

from dnspin._base.errors import import_extra

# Set by MPICH, Intel MPI and `srun --mpi=pmi2`; by Open MPI; and by `srun --mpi=pmix`.
_RANK_VARIABLES = ("PMI_RANK", "OMPI_COMM_WORLD_RANK", "PMIX_RANK")


def _rank() -> str | None:
    return next((os.environ[name] for name in _RANK_VARIABLES if name in os.environ), None)


def is_first_rank() -> bool:
    """Say whether this is the process that prints and writes results."""
    return _rank() in (None, "0")


def world() -> Any:
    """Return the communicator of all ranks, or None for a process that runs alone."""
    if _rank() is None or os.environ.get("PMI_SIZE", os.environ.get("OMPI_COMM_WORLD_SIZE")) == "1":
        return None
    return import_extra("mpi4py.MPI", "mpi").COMM_WORLD
