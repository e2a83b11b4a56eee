"""The irreducible representations of D_n and C_n, as values: the paper's Eqs. (9) to (13)."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache

from dnspin import _core
from dnspin._base import limits
from dnspin._base.errors import BeyondLimits


@dataclass(frozen=True, repr=False)
class Irrep:
    """One irrep Gamma of D_n, or of C_n if there are no mirrors. It prints as its name.

    n            the order of the rotation C_n
    has_mirrors  whether the group is D_n
    p            C_n multiplies a wave by exp(2 pi i p / n): 0 for A, n / 2 for B, p for E_p and -p for "Ep-"
    mirror_sign  the character of U_0 in an A or B irrep: +1 for A1 and B1, -1 for A2 and B2. It is +1 in all others
    partners     the states that one level of a block stands for: 2 where the waves p and -p are degenerate
    """

    n: int
    has_mirrors: bool
    p: int
    mirror_sign: int = 1
    partners: int = 1

    @property
    def is_wave(self) -> bool:
        """Whether this is an E irrep, whose wave number is neither 0 nor pi."""
        return 2 * self.p % self.n != 0

    @property
    def is_complex(self) -> bool:
        """Whether its blocks are complex. Without a mirror the partners of E_p are the waves exp(+-ik)."""
        return self.is_wave and not self.has_mirrors

    @property
    def real_components(self) -> int:
        """The size of its real matrices. The core takes a complex irrep for a real one of two components."""
        return 2 if self.is_wave else 1

    @property
    def wave_number(self) -> float:
        """2 pi p / n: the phase that one rotation C_n gives."""
        if 2 * self.p == self.n:
            return math.pi
        return 2 * math.pi * self.p / self.n

    @property
    def name(self) -> str:
        """Such as "A1", "B2" or "E3". Waves that are not degenerate are "E3+" and "E3-"."""
        if not self.is_wave:
            letter = "A" if self.p == 0 else "B"
            return letter + ("1" if self.mirror_sign > 0 else "2")
        if self.partners == 2:
            return f"E{self.p}"
        return f"E{abs(self.p)}" + ("+" if self.p > 0 else "-")

    @property
    def core(self) -> _core.Irrep:
        """The same irrep in the core, which has its matrices."""
        unsigned = _core_irreps(self.n, self.has_mirrors)[self.name.rstrip("+-")]
        return unsigned.conjugate() if self.p < 0 else unsigned

    def __repr__(self) -> str:
        return self.name


@lru_cache(maxsize=32)
def _core_irreps(n: int, has_mirrors: bool) -> dict[str, _core.Irrep]:
    return {irrep.name: irrep for irrep in _core.Group(n, has_mirrors).irreps()}


@lru_cache(maxsize=32)
def irrep_table(n: int, has_mirrors: bool, waves_are_paired: bool = True) -> dict[str, Irrep]:
    """List the irreps of D_n or C_n by their names, in the paper's order.

    A mirror pairs the waves p and -p, and so does complex conjugation if the Hamiltonian is real.
    """
    limits.ROTATION_ORDER.require(n, f"a rotation of the order {n}", "its irreps take too much memory", BeyondLimits)
    real_waves = (0, n // 2) if n % 2 == 0 else (0,)
    mirror_signs = (1, -1) if has_mirrors else (1,)
    irreps = [Irrep(n, has_mirrors, p, sign) for p in real_waves for sign in mirror_signs]
    for p in range(1, (n + 1) // 2):
        if waves_are_paired:
            irreps.append(Irrep(n, has_mirrors, p, partners=2))
        else:
            irreps.append(Irrep(n, has_mirrors, p))
            irreps.append(Irrep(n, has_mirrors, -p))
    return {irrep.name: irrep for irrep in irreps}
