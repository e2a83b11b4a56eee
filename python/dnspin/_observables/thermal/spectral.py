"""The method "exact" for a field that commutes with H: sums over the full spectrum."""

from __future__ import annotations

from dnspin._levels.columns import with_pairs_split
from dnspin._levels.full_spectrum import dense_tasks
from dnspin._model.model import Model
from dnspin._observables.thermal.zeeman_multiplets import ZeemanMultiplets, multiplets_of_rows
from dnspin._run.checkpoint import Record
from dnspin._run.cost import SECONDS_PER_CUBE_FOR_LEVELS, PlannedBlock, Workload, array_bytes
from dnspin._sectors.labels import Labels

_NUMBERS_FOR_A_LEVEL = 24  # its row while the rows are joined and sorted, with the name of its irrep


def spectrum_blocks(model: Model) -> list[PlannedBlock]:
    """Plan the blocks of the full spectrum."""
    blocks = []
    for task in dense_tasks(model, Labels()):
        seconds = SECONDS_PER_CUBE_FOR_LEVELS * task.cost
        need = task.peak_bytes
        blocks.append(PlannedBlock(task.key, task.rows, "configuration", "exact", 1, need, need, seconds=seconds))
    return blocks


def spectrum_workload(model: Model) -> Workload:
    """Plan the full spectrum."""
    blocks = spectrum_blocks(model)
    level_bytes = array_bytes(_NUMBERS_FOR_A_LEVEL, sum(block.size for block in blocks))
    return Workload("the method 'exact'", "Use method='auto' or 'lanczos'", blocks, level_bytes)


def multiplets_of_spectrum(model: Model, rows: Record, sign: float) -> list[ZeemanMultiplets]:
    """Sort the rows of a full spectrum for a field whose direction along z has this sign."""
    rows = with_pairs_split(model, rows)
    labels = rows["S"] if model.traits.isotropic else rows["M"]
    return multiplets_of_rows(model, rows["energy"], labels, rows["degeneracy"], sign)
