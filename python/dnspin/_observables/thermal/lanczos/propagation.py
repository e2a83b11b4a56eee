"""From the densities of all blocks to the curves, and from the errors of the densities to those of the curves.

The errors are small, so they pass linearly. One more level of energy E and moment m, with z = (E - h m - U) / T, has
the population p = exp(-z - S), and changes

    U by T p z,   C by p (z^2 - C),   S by p (1 + z),   M by p (m - M),   chi by p ((m - M)^2 / T - chi),   F by -T p.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from dnspin._model.moment import with_zeeman_term
from dnspin._observables.thermal.boltzmann import exponents
from dnspin._observables.thermal.curves import (
    ENERGY,
    ENTROPY,
    HEAT_CAPACITY,
    MAGNETIZATION,
    QUANTITIES,
    SUSCEPTIBILITY,
    Estimate,
    Floats,
)
from dnspin._observables.thermal.lanczos.block_tasks import BlockTask
from dnspin._observables.thermal.lanczos.density import Density, Nodes
from dnspin._observables.thermal.zeeman_multiplets import ZeemanMultiplets, multiplet_curves

FREE_ENERGY = len(QUANTITIES)  # the row that the changes have after those of the curves
ERROR_FLOOR = 1e-6  # relative; what the filter and the Gauss rules may miss unseen

_ROUNDINGS_OF_A_NODE = 3  # of the largest energy
_DEEPEST = 60  # T below the mean energy; a node that lies deeper gives an error beyond all bounds anyway


def node_rounding(dtype: np.dtype[Any], size: float) -> float:
    """Give how far rounding may move a node, if the energies are within this size."""
    return _ROUNDINGS_OF_A_NODE * float(np.finfo(dtype).eps) / 2 * size


class SampledBlock(NamedTuple):
    """A block in one field, with the moments that each of its levels stands for."""

    task: BlockTask
    density: Density
    moments: Floats

    @property
    def partners(self) -> int:
        """The blocks that have the same levels."""
        return self.task.sector.irrep.partners


def curves_of(blocks: Sequence[SampledBlock], T: Floats, h: Floats) -> Floats:
    """Give the curves of all blocks together."""
    by_moments: dict[bytes, list[SampledBlock]] = {}
    for block in blocks:
        by_moments.setdefault(block.moments.tobytes(), []).append(block)
    groups = []
    for alike in by_moments.values():
        energies = np.concatenate([block.density.nodes.energies for block in alike])
        weights = np.concatenate([block.partners * block.density.nodes.levels for block in alike])
        groups.append(ZeemanMultiplets(energies, weights, alike[0].moments))
    return multiplet_curves(groups, T, h)


class Propagation:
    """How the curves at some points answer to changes of the densities. A change has a row for F after the curves.

    `size` bounds the energies, and `resolution` is the distance within which levels count as one.
    """

    def __init__(self, curves: Floats, T: Floats, h: Floats, size: float, resolution: float) -> None:
        self.curves = curves
        self.T = T
        self.h = h
        self.resolution = resolution
        self._size = size
        self._temperatures, self._which = np.unique(T, return_inverse=True)

    def influence(self, block: SampledBlock, origin: Floats | float) -> Floats:
        """Give the changes that a unit of each of the block's three `Nodes.sums` (second axis) makes.

        The sums count their energies from `origin`.
        """
        energy, heat_capacity, entropy, magnetization, susceptibility = self.curves
        T = self.T
        moments = block.moments[:, None]
        heights = with_zeeman_term(origin, moments, self.h) - energy
        z = np.maximum(np.sign(heights) * exponents(np.abs(heights), T, self.resolution), -_DEEPEST)
        p = block.partners * np.exp(-z - entropy)
        offsets = moments - magnetization
        total = p.sum(axis=0)
        times_z = np.sum(p * z, axis=0)
        changes = np.zeros((FREE_ENERGY + 1, 3, len(T)))
        changes[ENERGY, :2] = T * times_z, T * total
        changes[HEAT_CAPACITY] = np.sum(p * z**2, axis=0) - heat_capacity * total, 2 * times_z, total
        changes[ENTROPY, :2] = total + times_z, total
        changes[MAGNETIZATION, 0] = np.sum(p * offsets, axis=0)
        changes[SUSCEPTIBILITY, 0] = np.sum(p * offsets**2, axis=0) / T - susceptibility * total
        changes[FREE_ENERGY, 0] = -T * total
        return changes

    def noise(self, block: SampledBlock, by_vector: bool = True) -> Floats:
        """Give independent changes (first axis), whose squares add up to the variance that the block causes.

        Unless they are wanted `by_vector`, to be compared between fields, three may stand for all.
        """
        deviations = block.density.deviations(self._temperatures, self.resolution)
        if not by_vector and len(self._temperatures) < len(self.T):
            deviations = np.asarray(np.linalg.qr(deviations.T, mode="r")).T
        influence = self.influence(block, block.density.nodes.energies.min())
        return np.einsum("qkp,ksp->sqp", influence, deviations.take(self._which, axis=-1))

    def _part_of(self, block: SampledBlock, nodes: Nodes, lowered_by: float) -> Floats:
        sums = nodes.sums(self._temperatures, self.resolution)[:, self._which]
        return np.sum(self.influence(block, nodes.energies.min() - lowered_by) * sums, axis=1)

    def bias(self, block: SampledBlock) -> Floats:
        """Give the largest change that endless recurrences without rounding would make to the block's part."""
        upper = self._part_of(block, block.density.bounding_nodes, node_rounding(block.task.dtype, self._size))
        return upper - self._part_of(block, block.density.bounded_nodes, 0)


def with_errors(curves: Floats, variances: Floats, biases: Floats, floor: float = ERROR_FLOOR) -> Estimate:
    """Join the variances and the summed sizes of the biases to standard errors."""
    curves = curves[:FREE_ENERGY].copy()
    errors = np.hypot(np.sqrt(variances), biases)[:FREE_ENERGY] + floor * np.abs(curves)
    errors[ENTROPY] += floor  # it holds the logarithm of the trace
    curves[ENTROPY] = np.maximum(curves[ENTROPY], 0)
    return Estimate(curves, errors)


def with_free_energy(curves: Floats, T: Floats) -> Floats:
    """Add the row of F = U - T S."""
    return np.vstack([curves, curves[ENERGY] - T * curves[ENTROPY]])
