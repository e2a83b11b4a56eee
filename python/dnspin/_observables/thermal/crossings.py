"""The magnetization staircase at T = 0."""

from __future__ import annotations

import os
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from dnspin._base.numbers import read_real
from dnspin._levels.accuracy import TOLERANCE
from dnspin._levels.keywords import explains_unknown_keywords
from dnspin._levels.solve import ground_state
from dnspin._model.model import Model, read_model
from dnspin._model.moment import Moment
from dnspin._observables.thermal.curves import SAME_ENERGY, Floats
from dnspin._sectors.sector import m_values

if TYPE_CHECKING:
    from concurrent.futures import Executor


def ground_crossings(energies: Floats, moments: Floats) -> tuple[Floats, Floats]:
    """Find the ascending fields h at which the lowest of the lines E - h m changes, and the jumps of its m."""
    fields = []
    jumps = []
    line = np.lexsort((energies, moments))[0]  # the lowest in a strong negative field
    while moments[line] < moments.max():
        steeper = np.flatnonzero(moments > moments[line])
        meetings = (energies[steeper] - energies[line]) / (moments[steeper] - moments[line])
        following = steeper[meetings.argmin()]
        fields.append(meetings.min())
        jumps.append(moments[following] - moments[line])
        line = following
    return np.array(fields), np.array(jumps)


@explains_unknown_keywords
def crossing_fields(
    model: Model,
    *,
    tolerance: float = TOLERANCE,
    precision: str = "auto",
    threads: int | None = None,
    memory: int | float | str | None = None,
    progress: bool | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    executor: Executor | None = None,
    comm: Any = None,
) -> Floats:
    """Find the fields B > 0 along z at which the M of the ground state rises by 1.

    It takes one ground state for each M, and no full spectrum.

    Parameters
    ----------
    model : Ring or Cluster
        Its Hamiltonian must keep M.
    tolerance, precision
        The accuracy of each energy, as for `ground_state`.
    threads, memory, progress, checkpoint, executor, comm
        The resources, as for `ground_state`.

    Returns
    -------
    numpy.ndarray
        The fields in ascending order: in tesla if the model has a unit, and else energies. A jump by several units of
        M repeats its field, and the last field saturates the spins.

    Examples
    --------
    >>> dn.crossing_fields(dn.Ring(4, s=1)).round(10).tolist()
    [1.0, 2.0, 3.0, 4.0]
    """
    moment = Moment(read_model(model))
    if not moment.is_conserved_along((0, 0, 1)):
        raise ValueError(
            "the model is not valid here: its Hamiltonian changes M, so the magnetization has no plateaus; use "
            "thermodynamics() at T=0"
        )
    solve = partial(ground_state, model, tolerance=tolerance, precision=precision, threads=threads, memory=memory)
    values = m_values(model, both_signs=not model.traits.keeps_flip)
    energies = np.zeros(len(values))
    for place, M in enumerate(values):
        energies[place] = solve(M=M, progress=progress, checkpoint=checkpoint, executor=executor, comm=comm).energy
    fields, jumps = ground_crossings(energies, np.array(values, float))
    steps = np.repeat(fields, jumps.round().astype(int))
    resolution = max(SAME_ENERGY, 2 * float(read_real(tolerance or 0, "tolerance"))) * np.abs(energies).max()
    return steps[steps > resolution] / moment.units.field
