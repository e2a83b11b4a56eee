"""Spin rings."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dnspin._base.numbers import Real, RealLike, exact, read_choice, read_integer, read_real, read_spin
from dnspin._base.pickling import public
from dnspin._model.model import Model, Traits
from dnspin._model.operators.algebra import Factor, Monomial, Operator
from dnspin._model.symmetry import group_of_ring

CONVENTIONS = {"+J": 1, "-J": -1, "-2J": -2}
_DEFAULTS = {"J": 1, "J2": 0, "delta": 1, "biquadratic": 0, "D": 0, "g": 2, "unit": None, "convention": "+J"}

_DISTINCT_TERMS_FROM = 5  # sites; on a shorter ring two terms of the sum may lie on the same pair

Pattern = RealLike | Sequence[RealLike] | NDArray[Any]  # a number, or several that repeat round the ring
Coupling = tuple[str, tuple[int, ...]]  # "dot", "zz", "dot2" or "z2", and ascending sites


def _read_pattern(value: Any, name: str, sites: int, read: Callable[[RealLike, str], Real]) -> Any:
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if not isinstance(value, tuple | list):
        return read(value, name)
    if not value or sites % len(value):
        raise ValueError(
            f"{name} = {value!r} is not valid: it repeats round the ring, so its length must divide N = {sites}"
        )
    return tuple(read(item, name) for item in value)


def _as_tuple(pattern: Any) -> tuple[Any, ...]:
    return pattern if isinstance(pattern, tuple) else (pattern,)


def _show(value: Any) -> str:
    if isinstance(value, tuple):
        items = ", ".join(map(_show, value))
        return f"({items},)" if len(value) == 1 else f"({items})"
    if isinstance(value, Fraction):
        return str(value) if value.denominator == 1 else f"'{value}'"
    return repr(value)


@public()
class Ring(Model):
    """N spins on a ring.

        H = sum_j  J (sx sx + sy sy + delta sz sz)(j, j+1) + J2 (the same)(j, j+2)
                 + biquadratic (s_j . s_j+1)^2 + D sz_j^2

    The sum runs over all N sites, so N = 2 has its bond twice. The arguments are kept as attributes of the same
    names, and `group` is the largest subgroup of D_N that keeps H.

    Parameters
    ----------
    N : int
        The number of sites, 2 or more.
    s : number, text such as "3/2", or a tuple of them
        The spin. A tuple repeats round the ring, here and in `J`, `J2`, `biquadratic` and `D`.
    J, J2 : number, text such as "1/3", or a tuple of them
        The exchange between neighbours, and between second neighbours. Text and fractions stay exact.
    delta : number
        The factor of sz sz in both exchanges.
    biquadratic, D : number, or a tuple of them
        The biquadratic exchange, and the single-ion anisotropy.
    g : number
        The g factor in the Zeeman term.
    unit : None, "K", "cm-1" or "meV"
        The unit of the couplings.
    convention : "+J", "-J" or "-2J"
        The factor before `J` and `J2`.

    Examples
    --------
    >>> ring = dn.Ring(8, s="3/2", J=(1, 0.5))
    >>> ring, ring.group
    (Ring(8, s='3/2', J=(1, 0.5)), D4)
    """

    # Each pattern is kept as a number, or as a tuple of numbers.
    s: Any
    J: Any
    J2: Any
    delta: Real
    biquadratic: Any
    D: Any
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
        self._set(
            N=N,
            s=_read_pattern(s, "s", N, read_spin),
            J=_read_pattern(J, "J", N, read_real),
            J2=_read_pattern(J2, "J2", N, read_real),
            delta=read_real(delta, "delta"),
            biquadratic=_read_pattern(biquadratic, "biquadratic", N, read_real),
            D=_read_pattern(D, "D", N, read_real),
            convention=read_choice(convention, "convention", tuple(CONVENTIONS)),
        )
        self._set(_spin_pattern=_as_tuple(self.s))
        self._set_magnetism(g, unit)
        self._find_symmetry()

    def arguments(self) -> dict[str, Any]:
        """Give the keyword arguments that make this ring again."""
        return {name: getattr(self, name) for name in ("N", "s", *_DEFAULTS)}

    def __repr__(self) -> str:
        words = [str(self.N), f"s={_show(self.s)}"]
        for name, default in _DEFAULTS.items():
            if getattr(self, name) != default:
                words.append(f"{name}={_show(getattr(self, name))}")
        return f"Ring({', '.join(words)})"

    @property
    def period(self) -> int:
        """The number of sites after which all the tuples of its arguments repeat."""
        return math.lcm(*(len(_as_tuple(p)) for p in (self.s, self.J, self.J2, self.biquadratic, self.D)))

    def _build_hamiltonian(self) -> Operator:
        return Operator((_monomial(*coupling), value) for coupling, value in _literal_terms(self, self.N))

    def _find_symmetry(self) -> None:
        """A few periods show the symmetry of any N."""
        period = self.period
        sites = min(self.N, period * math.ceil(_DISTINCT_TERMS_FROM / period))
        terms = independent_terms(self, sites)
        self._set(traits=Traits(self._cause_of_anisotropy({kind for kind, _ in terms})))
        for site in range(sites):
            terms["s", (site,)] = _spin_at(self, site)
        shifts = (shift for shift in range(1, period + 1) if period % shift == 0)
        cell = next(shift for shift in shifts if _is_symmetry(terms, sites, shift, 1))
        axis = next((offset for offset in range(cell) if _is_symmetry(terms, sites, offset, -1)), None)
        self._set(group=group_of_ring(self.N, cell, axis))

    def _cause_of_anisotropy(self, kinds: set[str]) -> str | None:
        if "zz" not in kinds and "z2" not in kinds:
            return None
        # At N = 2 a second neighbour is the site itself, so delta alone can give a term sz^2.
        return f"delta = {_show(self.delta)}" if "zz" in kinds or self.D == 0 else f"D = {_show(self.D)}"


def _spin_at(ring: Ring, site: int) -> Fraction:
    spins = _as_tuple(ring.s)
    return spins[site % len(spins)]


def _monomial(kind: str, sites: tuple[int, ...]) -> Monomial:
    if kind == "dot":
        return Monomial((Factor("dot", sites),))
    if kind == "dot2":
        return Monomial((Factor("dot", sites), Factor("dot", sites)))
    return Monomial((Factor("sz", sites[:1]), Factor("sz", sites[-1:])))


def _literal_terms(ring: Ring, sites: int) -> Iterator[tuple[Coupling, Fraction]]:
    """The terms of H, for a ring of this many sites with the same couplings."""
    sign = CONVENTIONS[ring.convention]
    excess = exact(ring.delta) - 1
    kinds: list[tuple[str, tuple[int, ...], Fraction | int, Any]] = [
        ("dot", (0, 1), sign, ring.J),
        ("zz", (0, 1), sign * excess, ring.J),
        ("dot", (0, 2), sign, ring.J2),
        ("zz", (0, 2), sign * excess, ring.J2),
        ("dot2", (0, 1), 1, ring.biquadratic),
        ("z2", (0,), 1, ring.D),
    ]
    for kind, offsets, factor, pattern in kinds:
        values = [factor * exact(value) for value in _as_tuple(pattern)]
        if not any(values):
            continue
        for j in range(sites):
            where = tuple(sorted((j + offset) % sites for offset in offsets))
            yield (kind, where), values[j % len(values)]


def independent_terms(ring: Ring, sites: int | None = None) -> dict[Coupling, Fraction]:
    """Write H up to a constant in terms that are linearly independent, for its own N or for so many sites."""
    terms: dict[Coupling, Fraction] = defaultdict(Fraction)
    for (kind, where), value in _literal_terms(ring, sites or ring.N):
        has_spin_half = any(_spin_at(ring, site) == 0.5 for site in where)
        if where[0] == where[-1]:
            is_constant = kind == "dot" or has_spin_half
            if not is_constant:
                terms["z2", where[:1]] += value
        elif kind == "dot2" and has_spin_half:
            terms["dot", where] -= value / 2  # with a spin 1/2, (s . s')^2 = s'(s'+1)/4 - s . s'/2
        else:
            terms[kind, where] += value
    return {coupling: value for coupling, value in terms.items() if value}


def _is_symmetry(terms: dict[Coupling, Fraction], sites: int, offset: int, sign: int) -> bool:
    """Whether x -> offset + sign * x takes every term to an equal one."""
    for (kind, where), value in terms.items():
        moved = tuple(sorted((offset + sign * site) % sites for site in where))
        if terms.get((kind, moved)) != value:
            return False
    return True
