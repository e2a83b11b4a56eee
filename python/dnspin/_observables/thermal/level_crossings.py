"""What a level crossing can hide between two calculations that agree.

At low T the curves are steps: flat wherever one level is the lowest, and steep only where two cross. So two
directions of the field, or two sizes of a basis, may give the same curves although a crossing lies next to them.
The gaps above the lowest level do not hide it. The curves are smooth over a change of a gap that is smaller than
sqrt(gap^2 + (pi T)^2), which is its distance from the zeros of the partition sum 1 + exp(-gap / T).
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from dnspin._observables.thermal.curves import QUANTITIES, Floats, pieces

_WATCHED_LEVELS = 32
_AREA_OF_A_PEAK = np.pi**2 / 3  # of the heat capacity or the entropy of two levels, against gap / T


class LowLevels(NamedTuple):
    """The lowest levels in a field. The arrays have a row for each point, or one row for all."""

    gaps: Floats  # above the lowest level
    jumps: Floats  # of the magnetization, if that level became the lowest
    resolution: float  # a smaller change of a gap is rounding

    @classmethod
    def of(cls, energies: Floats, moments: Floats, resolution: float) -> LowLevels:
        """Pick them from all levels and their moments along the field."""
        energies = np.atleast_2d(energies)
        lowest = np.argsort(energies, axis=1)[:, :_WATCHED_LEVELS]
        energies = np.take_along_axis(energies, lowest, axis=1)
        moments = np.take_along_axis(np.atleast_2d(moments), lowest, axis=1)
        return cls(energies - energies[:, :1], np.abs(moments - moments[:, :1]), resolution)

    def counts_two_as_one(self, T: Floats) -> bool:
        """Tell whether the lowest level is degenerate, at a temperature that is zero for its resolution."""
        return self.gaps.shape[1] > 1 and bool(np.any(np.maximum(self.gaps[:, 1], T) <= self.resolution))


def hidden_errors(first: LowLevels, second: LowLevels, T: Floats, safety: float = 1) -> Floats:
    """Estimate by how much the mean of the curves on the way from one set of levels to another may be off.

    It is zero where the gaps change so little, even `safety` times as much, that the curves are smooth.
    """
    errors = np.zeros((len(QUANTITIES), len(T)))
    count = min(first.gaps.shape[1], second.gaps.shape[1])
    changes = safety * np.abs(first.gaps[:, :count] - second.gaps[:, :count])
    if changes.max() <= max(np.pi * T.min(), first.resolution):
        return errors
    gaps = np.minimum(first.gaps[:, :count], second.gaps[:, :count])
    jumps = np.maximum(first.jumps[:, :count], second.jumps[:, :count])
    changes, gaps, jumps = (np.broadcast_to(values, (len(T), count)) for values in (changes, gaps, jumps))
    for part in pieces(len(T), len(QUANTITIES) * count):
        smooth_range = np.maximum(np.hypot(gaps[part], np.pi * T[part, None]), first.resolution)
        may_cross = changes[part] > smooth_range
        change = np.where(may_cross, changes[part], np.inf)
        peak = _AREA_OF_A_PEAK * T[part, None] / change
        # The susceptibility of two levels has a peak of the area jump^2, however narrow it is.
        each_level = [changes[part] * may_cross, peak, peak, jumps[part] * may_cross, jumps[part] ** 2 / change]
        errors[:, part] = np.max(each_level, axis=-1)
    return errors
