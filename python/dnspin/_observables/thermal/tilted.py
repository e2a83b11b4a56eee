"""The methods "exact" and "truncated" for a field that does not commute with H, from the zero-field eigenbasis."""

from __future__ import annotations

import math
import warnings
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from dnspin._observables.thermal.curves import QUANTITIES, Estimate, Floats, Indices, pieces, points_by_field
from dnspin._observables.thermal.eigenbasis import Eigenbasis, bytes_in_field, largest_block, largest_energy
from dnspin._observables.thermal.one_field import OneField, Truncation
from dnspin._observables.thermal.powder import Sphere
from dnspin._observables.thermal.truncation import ZeroFieldSums, perturbative_curves
from dnspin._observables.thermal.zero_field import IrrepTask
from dnspin._run.checkpoint import Record
from dnspin._run.cost import PlannedBlock, Workload, array_bytes, beside, diagonalization_seconds
from dnspin._run.run import Run
from dnspin._run.whole_tasks import map_whole

USUAL_ROWS = 512  # of a truncated block

_TEMPERATURES_AT_ONCE = 1024  # in a powder, which keeps the curves of every direction
_FIELDS_AT_ONCE = 1024
_BYTES_IN_ALLOWANCE = 30_000_000  # of the directions of a powder
_SUBSPACES_HELD = 2  # times the largest one


def has_y(along: Floats | Sphere) -> bool:
    """Tell whether the field has a part along y, which makes the matrices complex."""
    return not along.axial if isinstance(along, Sphere) else bool(along[1])


def field_bytes(rows: int, all_rows: int, basis_bytes: float, is_complex: bool) -> int:
    """Count the bytes of one field, if the largest block keeps `rows` of its `all_rows` levels."""
    subspace_bytes = _SUBSPACES_HELD * basis_bytes * (rows / all_rows) ** 2 if rows < all_rows else 0
    return bytes_in_field(rows, is_complex) + int(subspace_bytes)


def tilted_workload(tasks: Sequence[IrrepTask], along: Floats | Sphere, fields: int) -> Workload:
    """Plan the zero-field levels, and so many distinct fields that are not zero."""
    truncates = tasks[0].with_spins
    method = "truncated" if truncates else "exact"
    basis_bytes = sum(task.kept_bytes for task in tasks)
    is_complex = has_y(along) or any(task.dtype == complex for task in tasks)
    all_rows = max(task.size for task in tasks)
    kept_share = min(USUAL_ROWS / all_rows, 1) if truncates else 1
    diagonalizations = fields * (along.usual_directions if isinstance(along, Sphere) else 1)
    blocks = []
    for task in tasks:
        rows = round(kept_share * task.size)
        need = task.work_bytes
        if fields:
            need = max(need, field_bytes(rows, task.size, basis_bytes, is_complex))
        in_field = diagonalization_seconds(rows, complex if is_complex else float, vectors=True)
        seconds = task.seconds + diagonalizations * in_field
        name = f"all M, {task.irrep}"
        blocks.append(PlannedBlock(name, task.size, "configuration", method, 1, need, need, seconds=seconds))
    return Workload(f"the method '{method}'", "Use method='auto' or 'lanczos'", blocks, basis_bytes)


def _solve(field: OneField, run: Run) -> Record:
    return field.estimate()._asdict()


class _Fields:
    """Makes and solves the tasks of the fields within the memory that a run leaves beside the bases."""

    def __init__(self, bases: Sequence[Eigenbasis], along: Floats | Sphere, truncates: bool, run: Run) -> None:
        basis_bytes = sum(basis.nbytes for basis in bases if not basis.conjugated)
        is_complex = has_y(along) or any(basis.dtype == complex for basis in bases)
        all_rows = largest_block(bases)
        self.most_rows = all_rows
        self._bytes = bytes_in_field(all_rows, is_complex)
        if truncates and all_rows > USUAL_ROWS:
            self._bytes += _SUBSPACES_HELD * basis_bytes
        # Sizes are powers of the root of 2, so that a checkpoint survives small changes of the free memory.
        exponent = math.ceil(2 * math.log2(all_rows))
        while truncates and self.most_rows > USUAL_ROWS and basis_bytes + self._bytes > run.memory:
            exponent -= 1
            self.most_rows = int(2 ** (exponent / 2))
            self._bytes = field_bytes(self.most_rows, all_rows, basis_bytes, is_complex)
        self._held_bytes = basis_bytes + self._bytes
        self._whole_run = run
        # The bases are too large to send to an executor.
        self._run = beside(replace(run, options=replace(run.options, executor=None)), basis_bytes)

    def require_directions(self, temperatures: int, directions: int) -> None:
        """Refuse a powder that has come to hold too many curves."""
        curve_bytes = array_bytes(2, directions, len(QUANTITIES), temperatures)
        if curve_bytes > _BYTES_IN_ALLOWANCE:
            what = f"a powder average over {directions:,} directions"
            self._whole_run.require(self._held_bytes + curve_bytes, what, "Use fewer temperatures, or higher ones")

    def solve(self, fields: Sequence[OneField]) -> list[Estimate]:
        """Solve some fields: side by side, or dealt to the ranks."""
        records = map_whole(self._run, _solve, fields, "fields", self._bytes + _BYTES_IN_ALLOWANCE)
        return [Estimate(record["curves"], record["errors"]) for record in records]


def _points_of_tasks(h: Floats, along: Floats | Sphere) -> list[Indices]:
    """List the points that one task takes, for all fields but zero."""
    most = _TEMPERATURES_AT_ONCE if isinstance(along, Sphere) else _TEMPERATURES_AT_ONCE * 32
    found = []
    for points in points_by_field(h):
        if h[points[0]]:
            found += [points[first : first + most] for first in range(0, len(points), most)]
    return found


def tilted_estimate(
    bases: Sequence[Eigenbasis], along: Floats | Sphere, T: Floats, h: Floats, tolerance: float, run: Run
) -> Estimate:
    """Give the curves at any points. High levels are left out if the bases have their spin shares."""
    result = Estimate.zeros(len(T))
    at_zero = np.flatnonzero(h == 0)
    if len(at_zero):
        sums = ZeroFieldSums(bases, along)
        for part in pieces(len(at_zero), len(QUANTITIES)):
            result.curves[:, at_zero[part]] = sums.curves(T[at_zero[part]])
    if len(at_zero) == len(T):
        return result

    truncates = bool(bases[0].spin_shares.size)
    perturbative = perturbative_curves(bases, along, T, h, largest_energy(bases)) if truncates else None
    fields = _Fields(bases, along, truncates, run)

    def task_at(points: Indices) -> OneField:
        def require_directions(directions: int) -> None:
            fields.require_directions(len(points), directions)

        truncation = None if perturbative is None else Truncation(perturbative[:, points], fields.most_rows)
        return OneField(bases, along, T[points], float(h[points[0]]), tolerance, truncation, require_directions)

    excess = 0.0
    points_of_tasks = _points_of_tasks(h, along)
    for first in range(0, len(points_of_tasks), _FIELDS_AT_ONCE):
        batch = points_of_tasks[first : first + _FIELDS_AT_ONCE]
        tasks = [task_at(points) for points in batch]
        for points, task, estimate in zip(batch, tasks, fields.solve(tasks), strict=True):
            result.put(points, estimate)
            if fields.most_rows < largest_block(bases):
                excess = max(excess, task.excess(estimate))
    if excess > 1:
        warnings.warn(
            f"the method 'truncated' reached a relative error of {excess * tolerance:.2g}, and not tolerance = "
            f"{tolerance:g}, since the memory holds only {fields.most_rows:,} levels of a block. Use more memory, or "
            "method='lanczos'",
            RuntimeWarning,
            stacklevel=2,
        )
    return result
