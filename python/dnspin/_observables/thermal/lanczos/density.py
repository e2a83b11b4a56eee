"""The sampled density of states of one block: nodes of Gauss rules, and the number of levels that each stands for."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dnspin._levels.krylov.tridiagonal import GaussRule
from dnspin._observables.thermal.boltzmann import excitation_sums
from dnspin._observables.thermal.curves import Floats
from dnspin._observables.thermal.request import BATCH
from dnspin._run.checkpoint import Record

NOT_RANDOM = -1  # in place of the number of a random vector
COLUMNS = ("energy", "weight", "vector", "bound")  # of a record of nodes
MOST_GROUPS = 64  # of random vectors, which count as one sample

_NO_WEIGHT = 1e-20


def nodes_of(rules: Sequence[GaussRule], vectors: NDArray[np.int_], levels: int) -> Record:
    """Record the Gauss rules of some starts, and their bounds if those follow.

    Each start has one of the numbers `vectors`, and stands for so many `levels`.
    """
    energies = np.hstack([rule.nodes for rule in rules])
    weights = np.hstack([rule.weights for rule in rules])
    kept = weights > _NO_WEIGHT
    starts, places = np.nonzero(kept)
    is_bound = places >= rules[0].nodes.shape[1]
    return {"energy": energies[kept], "weight": levels * weights[kept], "vector": vectors[starts], "bound": is_bound}


def exact_nodes(energies: Floats) -> Record:
    """Make the same record for a block whose levels are all known."""
    count = len(energies)
    return {
        "energy": energies,
        "weight": np.ones(count),
        "vector": np.full(count, NOT_RANDOM),
        "bound": np.zeros(count, bool),
    }


class Nodes(NamedTuple):
    """Energies, and the number of levels that each stands for."""

    energies: Floats
    levels: Floats

    def sums(self, T: Floats, resolution: float) -> Floats:
        """Sum exp(-x) x^k for k = 0, 1, 2 (first axis) at each T, with x = (E - the lowest) / T."""
        return excitation_sums(self.energies, T, resolution, self.levels.__matmul__)


@dataclass(frozen=True)
class Density:
    """The nodes of one block in one field. `is_complex` tells whether its random vectors were."""

    record: Record
    is_complex: bool

    @cached_property
    def vectors(self) -> int:
        """The number of its random vectors; 0 if it was diagonalized."""
        return int(self.record["vector"].max()) + 1

    @property
    def nbytes(self) -> int:
        """The bytes that it holds: its record, and as much again for what is made from that."""
        return 2 * sum(values.nbytes for values in self.record.values())

    def _averaged(self, chosen: NDArray[np.bool_]) -> Nodes:
        vectors = self.record["vector"][chosen]
        copies = np.where(vectors == NOT_RANDOM, 1, vectors.max() + 1)
        return Nodes(self.record["energy"][chosen], self.record["weight"][chosen] / copies)

    @cached_property
    def nodes(self) -> Nodes:
        """The estimate of the density."""
        return self._averaged(~self.record["bound"])

    @cached_property
    def bounding_nodes(self) -> Nodes:
        """Those of the Gauss-Radau rules, whose trace is an upper bound. The first batch has them for all."""
        return self._averaged(self.record["bound"])

    @cached_property
    def bounded_nodes(self) -> Nodes:
        """Those of the Gauss rules of the same vectors, whose trace is a lower bound."""
        last = self.record["vector"][self.record["bound"]].max()
        return self._averaged(~self.record["bound"] & (self.record["vector"] <= last))

    @cached_property
    def cautious_nodes(self) -> Nodes:
        """The estimate by ascending energy, for predictions.

        A few random vectors may all but miss a level by chance. But between two nodes there is a level at least.
        """
        energies, levels = self.nodes
        if self.vectors < BATCH:
            levels = np.maximum(levels, 1 / max(self.vectors, 1))
        order = np.argsort(energies)
        return Nodes(energies[order], levels[order])

    def _expected_deviations(self, levels: Floats, T: Floats, resolution: float) -> Floats:
        """A random vector has on each level a weight of mean 1, and of variance 2 if it is real and 1 if complex."""
        spreads = np.sqrt(levels * (1 if self.is_complex else 2))[:, None]

        def deviations(terms: Floats) -> Floats:
            return spreads * (terms - levels @ terms / levels.sum())

        return excitation_sums(self.cautious_nodes.energies, T, resolution, deviations)

    def expected_variance(self, deflated: float, T: Floats, resolution: float) -> Floats:
        """Predict the variance of the first of the `nodes.sums` from one vector, with the lowest levels deflated."""
        remaining = np.diff(np.maximum(np.cumsum(self.cautious_nodes.levels) - deflated, 0), prepend=0)
        return np.sum(self._expected_deviations(remaining, T, resolution)[0] ** 2, axis=0)

    def _observed_deviations(self, T: Floats, resolution: float) -> Floats:
        groups = max(count for count in range(1, MOST_GROUPS + 1) if self.vectors % count == 0)
        vectors = self.record["vector"][~self.record["bound"]]
        firsts = np.searchsorted(vectors, np.arange(groups) * (self.vectors // groups))
        levels = self.nodes.levels[:, None]

        def deviations(terms: Floats) -> Floats:
            shares = np.add.reduceat(levels * terms, firsts)
            return (shares - shares.mean(axis=0)) * np.sqrt(groups / (groups - 1))

        return excitation_sums(self.nodes.energies, T, resolution, deviations)

    def deviations(self, T: Floats, resolution: float) -> Floats:
        """Give independent deviations (second axis) of the `nodes.sums`, whose squares add up to their variance.

        They are the scatter of the vectors. Fewer than a batch do not show theirs, so it is taken from theory.
        """
        if self.vectors >= BATCH:
            return self._observed_deviations(T, resolution)
        return self._expected_deviations(self.cautious_nodes.levels, T, resolution) / np.sqrt(self.vectors)
