"""Curves with standard errors, from the sampled densities of states of all blocks.

Until the end they are carried as variants, along a first axis: the estimate, the same after fewer Lanczos steps,
and one without each random vector, for the jackknife.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from dnspin._observables.thermal.block_tasks import BlockTask, commuting_tasks, sample_blocks, tilted_tasks
from dnspin._observables.thermal.conditions import keeps_time_reversal
from dnspin._observables.thermal.curves import (
    COLDEST,
    ENERGY,
    ENTROPY,
    MAGNETIZATION,
    QUANTITIES,
    SUSCEPTIBILITY,
    Estimate,
    Floats,
    error_scales,
)
from dnspin._observables.thermal.level_crossings import LowLevels
from dnspin._observables.thermal.powder import Orientation, PowderAverage, Sphere, mean_over
from dnspin._observables.thermal.request import Request
from dnspin._observables.thermal.sampling import EXACT
from dnspin._observables.thermal.zeeman_multiplets import ZeemanMultiplets, moments_of_sector, multiplet_curves
from dnspin._run.checkpoint import Record
from dnspin._run.run import Run

_FLOOR = 1e-6  # relative; what the filter and the Gauss rules may miss unseen
_STEP = 0.02  # of T over the highest M; a difference quotient is then off by less than _STEP^2 / 3
_ROUNDING = 1e-14  # of a free energy
_RANGE_OF_ONE_STEP = 200  # in T
_MOST_GROUPS = 64  # of vectors, which the jackknife leaves out together
_WEAK = 2  # T / h

Blocks = list[tuple[BlockTask, Record]]


def _towers(blocks: Blocks, place: int, fewer: bool) -> Iterator[ZeemanMultiplets]:
    """One for each M. The weights have a row for the estimate and, unless `fewer`, one without each vector."""
    model, count = blocks[0][0].sector.model, blocks[0][0].vectors
    groups = min(count, _MOST_GROUPS)
    left_out = np.arange(0 if fewer else groups)[:, None]
    remaining = np.sum(np.arange(count) % groups != left_out, axis=1, keepdims=True)
    for M in dict.fromkeys(task.sector.M for task, _ in blocks):
        parts = [
            np.array([nodes[f"energy {place}"], task.partners * nodes[f"weight {place}"], nodes[f"vector {place}"]])[
                :, nodes[f"fewer {place}"] == fewer
            ]
            for task, nodes in blocks
            if task.sector.M == M
        ]
        energies, weights, vectors = np.hstack(parts)
        shares = np.vstack([np.full(len(vectors), 1 / count), (vectors % groups != left_out) / remaining])
        shares[:, vectors == EXACT] = 1
        yield ZeemanMultiplets(energies, shares * weights, moments_of_sector(model, float(M or 0), 1))


def _variants(blocks: Blocks, place: int, T: Floats, h: Floats) -> Floats:
    whole, shorter = (multiplet_curves(list(_towers(blocks, place, fewer)), T, h) for fewer in (False, True))
    return np.concatenate([whole[:1], shorter, whole[1:]])


def _estimate(variants: Floats) -> Estimate:
    curves, shorter, jackknife = variants[0].copy(), variants[1], variants[2:]
    noise = np.sqrt(len(jackknife) - 1) * (jackknife - curves).std(axis=0)
    errors = np.hypot(noise, curves - shorter) + _FLOOR * np.abs(curves)
    errors[ENTROPY] += _FLOOR  # it holds the logarithm of the trace
    curves[ENTROPY] = np.maximum(curves[ENTROPY], 0)
    return Estimate(curves, errors)


def commuting_estimate(request: Request, run: Run) -> Estimate:
    tasks = commuting_tasks(request)
    blocks = list(zip(tasks, sample_blocks(tasks, run), strict=True))
    variants = _variants(blocks, 0, request.T, request.h * request.field_along_z)
    variants[:, MAGNETIZATION] *= request.field_along_z
    return _estimate(variants)


class _TiltedPoints:
    """Temperatures at one field. The magnetization and the susceptibility are differences of free energies."""

    def __init__(self, request: Request, run: Run, T: Floats, h: float) -> None:
        self._request, self._run, self._T, self._h = request, run, T, h
        model = request.model
        self._size = sum(np.abs(values).max() for _, values in model.local_terms) + abs(h) * float(model.highest_m)
        self._step = float(_STEP * T.min() / model.highest_m)
        reversible = keeps_time_reversal(model)
        self._linear = abs(h) < self._step and (reversible or (not h and isinstance(request.along, Sphere)))
        # The same vectors in the opposite field cancel the noise that is odd in h, which would swamp a small M.
        self._signs = (1, -1) if reversible and not self._linear and T.min() > _WEAK * abs(h) else (1,)

    def _along(self, direction: Floats) -> Floats:
        T, step = self._T, self._step
        fields = tuple(sign * (self._h + shift) for sign in self._signs for shift in (0, -step, step))
        tasks = tilted_tasks(self._request, T, fields, direction)
        blocks = list(zip(tasks, sample_blocks(tasks, self._run), strict=True))
        each = np.array([_variants(blocks, place, T, np.zeros_like(T)) for place in range(len(fields))])
        each = each.reshape(len(self._signs), 3, *each.shape[1:]).mean(axis=0)
        variants, (middle, below, above) = each[0], each[:, :, ENERGY] - T * each[:, :, ENTROPY]
        variants[:, MAGNETIZATION] = (below - above) / (2 * step)
        variants[:, SUSCEPTIBILITY] = (2 * middle - below - above) / step**2
        if self._linear:
            variants[:, MAGNETIZATION] = self._h * variants[:, SUSCEPTIBILITY]
        return variants

    def _with_errors(self, variants: Floats) -> Estimate:
        curves, errors = _estimate(variants)
        rounding = _ROUNDING * (self._size + self._T * np.abs(curves[ENTROPY]))
        relative = (self._step * float(self._request.model.highest_m) / self._T) ** 2 / 3
        errors[MAGNETIZATION] += relative * np.abs(curves[MAGNETIZATION]) + rounding / self._step
        errors[SUSCEPTIBILITY] += relative * np.abs(curves[SUSCEPTIBILITY]) + rounding / self._step**2
        if self._linear:
            errors[MAGNETIZATION] = abs(self._h) * errors[SUSCEPTIBILITY]
        return Estimate(curves, errors)

    def _orient(self, direction: Floats) -> Orientation:
        return Orientation(self._along(direction), LowLevels.of(np.zeros(1), np.zeros(1), 0))

    def _allowed(self, variants: Floats) -> Floats:
        curves, errors = self._with_errors(variants)
        allowed = np.full_like(variants, np.inf)
        allowed[0] = 2 * errors + self._request.powder_tolerance * error_scales(curves, self._T, self._h, self._size)
        return allowed

    def estimate(self) -> Estimate:
        along = self._request.along
        if not isinstance(along, Sphere):
            return self._with_errors(self._along(along))
        if not self._h:
            return self._with_errors(mean_over(along.axes(), self._along))
        variants, changes = PowderAverage(along, self._orient, self._allowed, self._T).converged()
        curves, errors = self._with_errors(variants)
        return Estimate(curves, np.hypot(errors, changes[0]))


def tilted_estimate(request: Request, run: Run) -> Estimate:
    T, h = request.T, request.h
    if np.any(T <= 2 * COLDEST):
        raise ValueError(
            "T = 0 is not valid for the method 'lanczos' in a field that does not commute with H: give T > 0, or "
            "method='truncated' if the model is small enough"
        )
    result = np.empty((2, len(QUANTITIES), len(T)))
    for field in np.unique(h):
        waiting, weak = h == field, _WEAK * abs(field) < T
        while waiting.any():
            coldest = np.flatnonzero(waiting)[T[waiting].argmin()]
            chosen = waiting & (weak == weak[coldest]) & (_RANGE_OF_ONE_STEP * T[coldest] >= T)
            result[:, :, chosen] = _TiltedPoints(request, run, T[chosen], float(field)).estimate()
            waiting &= ~chosen
    return Estimate(*result)
