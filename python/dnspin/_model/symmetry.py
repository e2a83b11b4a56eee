"""The group of a model and its action on the sites."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from dnspin import _core
from dnspin._base import limits
from dnspin._base.errors import BeyondLimits
from dnspin._base.pickling import Picklable, public
from dnspin._model.irreps import Irrep, irrep_table

Permutation = tuple[int, ...]

_MOST_NAMES_SHOWN = 16  # in a message


class _Affine(Sequence[int]):
    """The map x -> offset + sign * x of a ring's sites, which takes no memory however long the ring is."""

    def __init__(self, count: int, offset: int, sign: int) -> None:
        self.count_of_sites = count
        self.offset = offset
        self.sign = sign

    def __len__(self) -> int:
        return self.count_of_sites

    def __getitem__(self, site: Any) -> Any:
        return (self.offset + self.sign * range(len(self))[site]) % len(self)


@public()
@dataclass(frozen=True, eq=False)
class SymmetryGroup(Picklable):
    """The permutations of the sites that keep a model's Hamiltonian: `model.group`.

    It is D_n, or C_n if there is no mirror. `rotation` and `reflection` list each site's image under the
    generators C_n and U_0, to which the names of the irreps refer.

    Attributes
    ----------
    n : int
        The order of the rotation.

    Examples
    --------
    >>> group = dn.Ring(6, s=1, J=(1, 0.5)).group
    >>> group, group.order, group.irreps
    (D3, 6, ('A1', 'A2', 'E1'))
    >>> group.rotation, group.reflection
    ((2, 3, 4, 5, 0, 1), (1, 0, 5, 4, 3, 2))
    """

    n: int
    _rotation: Sequence[int]
    _reflection: Sequence[int] | None
    _real_hamiltonian: bool = True

    def _pickled(self) -> dict[str, Any]:
        content: dict[str, Any] = {"n": self.n, "real": self._real_hamiltonian}
        for name, images in (("rotation", self._rotation), ("reflection", self._reflection)):
            content[name] = images
            if isinstance(images, _Affine):
                content[name] = {"count": len(images), "offset": images.offset, "sign": images.sign}
        return content

    @classmethod
    def _from_pickled(cls, content: dict[str, Any]) -> SymmetryGroup:
        def generator(images: Any) -> Any:
            return _Affine(**images) if isinstance(images, dict) else images

        return cls(content["n"], generator(content["rotation"]), generator(content["reflection"]), content["real"])

    @property
    def name(self) -> str:
        """Such as "D6" or "C3"."""
        return f"{'D' if self.has_mirrors else 'C'}{self.n}"

    @property
    def order(self) -> int:
        """The number of elements: 2n for D_n, and n for C_n."""
        return 2 * self.n if self.has_mirrors else self.n

    @cached_property
    def rotation(self) -> Permutation:
        """rotation[x] is the site to which C_n sends x."""
        require_listed_sites(len(self._rotation))
        return tuple(self._rotation)

    @cached_property
    def reflection(self) -> Permutation | None:
        """reflection[x] is the site to which U_0 sends x; None for C_n."""
        require_listed_sites(len(self._rotation))
        return None if self._reflection is None else tuple(self._reflection)

    @property
    def irreps(self) -> tuple[str, ...]:
        """The names of the irreps. With no mirror and a complex Hamiltonian, E_p splits into "Ep+" and "Ep-"."""
        return tuple(_table_of(self))

    def __repr__(self) -> str:
        return self.name

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, SymmetryGroup):
            return NotImplemented
        return (self.n, self.rotation, self.reflection) == (other.n, other.rotation, other.reflection)

    def __hash__(self) -> int:
        return hash(self.name)

    @property
    def has_mirrors(self) -> bool:
        """Whether it is D_n, and not C_n."""
        return self._reflection is not None

    def permutation(self, element: int) -> Permutation:
        """Give each site's image under C_n^j (the element j) or U_j (the element n + j)."""
        is_mirror = element >= self.n
        images = self.reflection if is_mirror and self.reflection else tuple(range(len(self.rotation)))
        power = self.rotation
        exponent = element % self.n
        while exponent:  # by repeated squaring
            if exponent % 2:
                images = tuple(power[site] for site in images)
            power = tuple(power[site] for site in power)
            exponent //= 2
        return images

    def generators(self) -> dict[str, Permutation]:
        """Give the rotation and, if there is one, the reflection, under those names."""
        generators = {"rotation": self.rotation}
        if self.reflection is not None:
            generators["reflection"] = self.reflection
        return generators


def require_listed_sites(sites: int) -> None:
    """Refuse to list something for each site of an enormous ring, of which only the description is cheap."""
    limits.LISTED_SITES.require(sites, f"N = {sites}", "they would take too much memory", BeyondLimits)


def group_of_ring(sites: int, cell: int, axis: int | None) -> SymmetryGroup:
    """Make the group of x -> x + cell and, if there is an axis, x -> axis - x."""
    reflection = None if axis is None else _Affine(sites, axis, -1)
    return SymmetryGroup(sites // cell, _Affine(sites, cell, 1), reflection)


def _table_of(group: SymmetryGroup) -> dict[str, Irrep]:
    return irrep_table(group.n, group.has_mirrors, group.has_mirrors or group._real_hamiltonian)


def core_group(group: SymmetryGroup) -> _core.Group:
    """Give the abstract group in the core, which has its tables."""
    return _core.Group(group.n, group.has_mirrors)


def irreps_of(group: SymmetryGroup) -> tuple[Irrep, ...]:
    """List the irreps of a model's group. The first is the trivial one, A1."""
    return tuple(_table_of(group).values())


def read_irrep(group: SymmetryGroup, name: Any) -> Irrep:
    """Find the irrep that a user names."""
    table = _table_of(group)
    if isinstance(name, str) and name in table:
        return table[name]
    names = group.irreps
    if len(names) > _MOST_NAMES_SHOWN:
        names = (*names[:6], "...", names[-1])
    error = ValueError if isinstance(name, str) else TypeError
    raise error(f"irrep = {name!r} is not valid: the model's group {group.name} has {', '.join(names)}")


def irrep_of_wave(group: SymmetryGroup, p: int, mirror_sign: int = 1) -> Irrep:
    """Find the irrep that holds the wave exp(2 pi i p / n). The `mirror_sign` counts for wave numbers 0 and pi."""
    p %= group.n
    if 2 * p % group.n == 0:
        return Irrep(group.n, group.has_mirrors, p, mirror_sign if group.has_mirrors else 1)
    if 2 * p > group.n:
        p -= group.n
    if group.has_mirrors or group._real_hamiltonian:
        return Irrep(group.n, group.has_mirrors, abs(p), partners=2)
    return Irrep(group.n, group.has_mirrors, p)


def permutations_of(group: SymmetryGroup) -> list[Permutation]:
    """List the images of the sites under each element."""
    return [group.permutation(element) for element in range(group.order)]


def cycles_of(images: Sequence[int]) -> list[list[int]]:
    """Split a permutation into its cycles."""
    seen = set()
    cycles = []
    for start in range(len(images)):
        cycle = []
        site = start
        while site not in seen:
            seen.add(site)
            cycle.append(site)
            site = images[site]
        if cycle:
            cycles.append(cycle)
    return cycles
