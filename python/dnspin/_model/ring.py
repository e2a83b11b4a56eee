"""Spin rings."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Any

import numpy as np

from dnspin._base.numbers import Real, RealLike, exact, read_choice, read_integer, read_real, read_spin
from dnspin._base.pickling import public
from dnspin._model.model import Model, Traits
from dnspin._model.operators.algebra import Factor, Monomial, Operator
from dnspin._model.symmetry import SymmetryGroup

CONVENTIONS = {"+J": 1, "-J": -1, "-2J": -2}
_DEFAULTS = {"J": 1, "J2": 0, "delta": 1, "biquadratic": 0, "D": 0, "g": 2, "unit": None, "convention": "+J"}

Pattern = Any  # a number, or a tuple of them that repeats round the ring
Coupling = tuple[str, tuple[int, ...]]  # "dot", "zz", "dot2" or "z2", and ascending sites


def _read_pattern(value: Pattern, name: str, sites: int, read: Callable[[RealLike, str], Real]) -> Pattern:
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if not isinstance(value, tuple | list):
        return read(value, name)
    if not value or sites % len(value):
        raise ValueError(
            f"{name} = {value!r} is not valid: it repeats round the ring, so its length must divide N = {sites}"
        )
    return tuple(read(item, name) for item in value)


def _as_tuple(pattern: Pattern) -> tuple[Any, ...]:
    return pattern if isinstance(pattern, tuple) else (pattern,)


def _show(value: Any) -> str:
    if isinstance(value, tuple):
        return f"({', '.join(map(_show, value))}{',' * (len(value) == 1)})"
    if isinstance(value, Fraction):
        return str(value) if value.denominator == 1 else f"'{value}'"
    return repr(value)


@public()
class Ring(Model):
    """N spins on a ring.

        H = sum_j  J (sx sx + sy sy + delta sz sz)(j, j+1) + J2 (the same)(j, j+2)
                 + biquadratic (s_j . s_j+1)^2 + D sz_j^2

    The sum runs over all N sites, so N = 2 has its bond twice. `s`, `J`, `J2`, `biquadratic` and `D` each
    take a tuple that repeats round the ring. `convention` ("+J", "-J" or "-2J") is the factor before `J`
    and `J2`; `unit` is None, "K", "cm-1" or "meV"; `g` enters the Zeeman term. The arguments are kept as
    attributes of the same names, and `group` is the largest subgroup of D_N that keeps H.

    >>> ring = dn.Ring(8, s="3/2", J=(1, 0.5))
    >>> ring, ring.group
    (Ring(8, s='3/2', J=(1, 0.5)), D4)
    """

    s: Pattern
    J: Pattern
    J2: Pattern
    delta: Real
    biquadratic: Pattern
    D: Pattern
    convention: str

    def __init__(
        self,
        N: int,
        s: Pattern,
        J: Pattern = 1,
        *,
        J2: Pattern = 0,
        delta: RealLike = 1,
        biquadratic: Pattern = 0,
        D: Pattern = 0,
        g: RealLike = 2,
        unit: str | None = None,
        convention: str = "+J",
    ) -> None:
        N = read_integer(N, "N", 2)
        self._set(N=N, s=_read_pattern(s, "s", N, read_spin), delta=read_real(delta, "delta"))
        for name, value in {"J": J, "J2": J2, "biquadratic": biquadratic, "D": D}.items():
            self._set(**{name: _read_pattern(value, name, N, read_real)})
        self._set_magnetism(g, unit)
        self._set(convention=read_choice(convention, "convention", tuple(CONVENTIONS)), _spin_pattern=_as_tuple(self.s))
        self._find_symmetry()

    def arguments(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in ("N", "s", *_DEFAULTS)}

    def __repr__(self) -> str:
        given = (f"{name}={_show(getattr(self, name))}" for name in _DEFAULTS if getattr(self, name) != _DEFAULTS[name])
        return f"Ring({', '.join([str(self.N), f's={_show(self.s)}', *given])})"

    @property
    def period(self) -> int:
        """The number of sites after which all the tuples of its arguments repeat."""
        return math.lcm(*(len(_as_tuple(p)) for p in (self.s, self.J, self.J2, self.biquadratic, self.D)))

    def _literal_terms(self, sites: int) -> Iterator[tuple[Coupling, Fraction]]:
        """The terms of H, for a ring of this many sites with the same couplings."""
        sign, excess = CONVENTIONS[self.convention], exact(self.delta) - 1
        kinds: list[tuple[str, tuple[int, ...], Fraction | int, Pattern]] = [
            ("dot", (0, 1), sign, self.J),
            ("zz", (0, 1), sign * excess, self.J),
            ("dot", (0, 2), sign, self.J2),
            ("zz", (0, 2), sign * excess, self.J2),
            ("dot2", (0, 1), 1, self.biquadratic),
            ("z2", (0,), 1, self.D),
        ]

        for kind, offsets, factor, pattern in kinds:
            values = [factor * exact(value) for value in _as_tuple(pattern)]
            for j in range(sites if any(values) else 0):
                yield ((kind, tuple(sorted((j + offset) % sites for offset in offsets))), values[j % len(values)])

    def _build_hamiltonian(self) -> Operator:
        def monomial(kind: str, sites: tuple[int, ...]) -> Monomial:
            if kind.startswith("dot"):
                return Monomial((Factor("dot", sites),) * (2 if kind == "dot2" else 1))
            return Monomial((Factor("sz", sites[:1]), Factor("sz", sites[-1:])))

        return Operator((monomial(*coupling), value) for coupling, value in self._literal_terms(self.N))

    def _independent_terms(self, sites: int) -> dict[Coupling, Fraction]:
        """H up to a constant, in terms that are linearly independent."""
        terms: dict[Coupling, Fraction] = defaultdict(Fraction)
        for (kind, where), value in self._literal_terms(sites):
            half = any(self._spin_pattern[site % len(self._spin_pattern)] == 0.5 for site in where)
            if where[0] == where[-1]:
                if kind != "dot" and not half:
                    terms["z2", where[:1]] += value
            elif kind == "dot2" and half:
                terms["dot", where] -= value / 2  # with a spin 1/2, (s . s')^2 = s'(s'+1)/4 - s . s'/2
            else:
                terms[kind, where] += value
        return {coupling: value for coupling, value in terms.items() if value}

    def _find_symmetry(self) -> None:
        # From five sites on no two terms of the sum coincide, so a few periods show the symmetry of any N.
        period = self.period
        sites = min(self.N, period * math.ceil(5 / period))
        terms = self._independent_terms(sites)
        anisotropic = {kind for kind, _ in terms} & {"zz", "z2"}
        reason = f"delta = {_show(self.delta)}" if "zz" in anisotropic or self.D == 0 else f"D = {_show(self.D)}"
        terms.update({("s", (j,)): self._spin_pattern[j % len(self._spin_pattern)] for j in range(sites)})

        def keeps(offset: int, sign: int) -> bool:
            return all(
                terms.get((kind, tuple(sorted((offset + sign * site) % sites for site in where)))) == value
                for (kind, where), value in terms.items()
            )

        cell = next(shift for shift in range(1, period + 1) if period % shift == 0 and keeps(shift, 1))
        axis = next((offset for offset in range(cell) if keeps(offset, -1)), None)
        self._set(group=SymmetryGroup._of_ring(self.N, cell, axis), traits=Traits(reason if anisotropic else None))


def independent_terms(ring: Model) -> dict[Coupling, Fraction]:
    """Write the Hamiltonian of a ring, up to a constant, in terms that are linearly independent."""
    assert isinstance(ring, Ring)
    return ring._independent_terms(ring.N)
