"""The method "exact" for a field that commutes with H: sums over the full spectrum."""

from __future__ import annotations

from dataclasses import replace

from dnspin._levels.columns import with_pairs_split
from dnspin._levels.full_spectrum import dense_tasks, dense_workload
from dnspin._model.model import Model
from dnspin._observables.thermal.zeeman_multiplets import ZeemanMultiplets, multiplets_of_rows
from dnspin._run.checkpoint import Record
from dnspin._run.cost import Workload
from dnspin._run.run import Run
from dnspin._sectors.labels import Labels


def spectrum_workload(model: Model, run: Run) -> Workload:
    """Plan the full spectrum."""
    workload = dense_workload(dense_tasks(model, Labels()), run)
    blocks = [replace(block, method="exact") for block in workload.blocks]
    return replace(workload, what="the method 'exact'", way_out="Use method='auto' or 'lanczos'", blocks=blocks)


def multiplets_of_spectrum(model: Model, rows: Record, sign: float) -> list[ZeemanMultiplets]:
    """Sort the rows of a full spectrum for a field whose direction along z has this sign."""
    rows = with_pairs_split(model, rows)
    labels = rows["S"] if model.traits.isotropic else rows["M"]
    return multiplets_of_rows(model, rows["energy"], labels, rows["degeneracy"], sign)
