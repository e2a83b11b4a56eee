"""Any set of spins with a dihedral symmetry."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence, Set
from typing import Any

from dnspin._base import limits
from dnspin._base.numbers import RealLike, read_integer, read_spin
from dnspin._base.pickling import public
from dnspin._model.model import Model, Traits
from dnspin._model.operators.algebra import Operator, read_operator
from dnspin._model.operators.invariance import Invariance, name_terms
from dnspin._model.symmetry import Permutation, SymmetryGroup, cycles_of


def require_invariance(operator: Operator, invariance: Invariance, group: SymmetryGroup, name: str) -> None:
    """Refuse an operator that is not Hermitian or does not commute with the group."""
    sites = invariance.breaks_hermiticity()
    if sites is not None:
        raise ValueError(f"{name} is not Hermitian: the term {name_terms(operator, sites)} lacks its conjugate")
    for generator, images in group.generators().items():
        sites = invariance.breaks_permutation(images)
        if sites is not None:
            moved = [images[site] for site in sites]
            raise ValueError(
                f"the {generator} {list(images)} is not a symmetry of {name}: the term {name_terms(operator, sites)} "
                f"has no equal on the sites {moved}, where it has {name_terms(operator, tuple(sorted(moved)))}"
            )


def _require_dihedral(rotation: Permutation, reflection: Permutation) -> None:
    """U^2 = 1 and C U C = U."""
    for site, mirrored in enumerate(reflection):
        if reflection[mirrored] != site or rotation[reflection[rotation[site]]] != mirrored:
            raise ValueError(
                f"reflection = {list(reflection)} is not valid: it must be its own inverse and reverse the rotation, "
                "so that the two generate a dihedral group"
            )


def _traits_of(hamiltonian: Operator, invariance: Invariance) -> Traits:
    sites = invariance.breaks_isotropy()
    return Traits(
        anisotropy=None if sites is None else f"the term {name_terms(hamiltonian, sites)}",
        keeps_m=invariance.breaks_m() is None,
        keeps_flip=invariance.breaks_flip() is None,
        real=invariance.breaks_reality() is None,
    )


@public()
class Cluster(Model):
    """Any spins with any Hermitian `hamiltonian`: crowns, ladders, centred rings.

    Parameters
    ----------
    spins : list of numbers, or of text such as "3/2"
        The spin of each site.
    hamiltonian : Operator
        Built from `dot`, `sx`, `sz`, `local` and their kin.
    rotation, reflection : list of int, optional
        Each site's image under the generators C_n and U_0 of the group, where n is the order of the rotation. One
        that is not a symmetry is refused.
    g : number
        The g factor in the Zeeman term.
    unit : None, "K", "cm-1" or "meV"
        The unit of the Hamiltonian.

    Examples
    --------
    >>> rim = sum(dn.dot(j, (j + 1) % 4) + 0.5 * dn.dot(j, 4) for j in range(4))
    >>> star = dn.Cluster(["1/2"] * 4 + [1], rim, rotation=[1, 2, 3, 0, 4], reflection=[0, 3, 2, 1, 4])
    >>> star.group, round(dn.ground_state(star).energy, 10)
    (D4, -2.0)
    """

    def __init__(
        self,
        spins: Sequence[RealLike],
        hamiltonian: Operator,
        *,
        rotation: Sequence[int] | None = None,
        reflection: Sequence[int] | None = None,
        g: RealLike = 2,
        unit: str | None = None,
    ) -> None:
        if isinstance(spins, str | Set | Mapping) or not isinstance(spins, Iterable):
            raise TypeError(f"spins = {spins!r} is not valid: give a list with the spin of each site")
        pattern = tuple(read_spin(spin, "spins") for spin in spins)
        if not pattern:
            raise ValueError(f"spins = {spins!r} is not valid: give at least one spin")
        self._set(N=len(pattern), _spin_pattern=pattern, hamiltonian=read_operator(hamiltonian, "hamiltonian"))
        self._set_magnetism(g, unit)

        turn = tuple(range(self.N)) if rotation is None else self._read_permutation(rotation, "rotation")
        mirror = None if reflection is None else self._read_permutation(reflection, "reflection")
        if mirror:
            _require_dihedral(turn, mirror)
        order = math.lcm(*map(len, cycles_of(turn)))
        limits.ROTATION_ORDER.require(order, f"a rotation of the order {order}")
        invariance = Invariance(self.local_terms)
        self._set(traits=_traits_of(self.hamiltonian, invariance))
        self._set(group=SymmetryGroup(order, turn, mirror, self.traits.real))
        require_invariance(self.hamiltonian, invariance, self.group, "the hamiltonian")

    def _read_permutation(self, images: Sequence[int], name: str) -> Permutation:
        valid = f"list the image of each of the sites 0 to {self.N - 1}, each of them once"
        if isinstance(images, str | Set | Mapping) or not isinstance(images, Iterable):
            raise TypeError(f"{name} = {images!r} is not valid: {valid}")
        listed = tuple(read_integer(image, f"a site of {name}", 0) for image in images)
        if sorted(listed) != list(range(self.N)):
            raise ValueError(f"{name} = {list(listed)} is not valid: {valid}")
        for site, image in enumerate(listed):
            if self.dims[site] != self.dims[image]:
                raise ValueError(
                    f"the {name} {list(listed)} is not a symmetry: it sends site {site}, of spin "
                    f"{self.spins[site]}, to site {image}, of spin {self.spins[image]}"
                )
        return listed

    def arguments(self) -> dict[str, Any]:
        """Give the keyword arguments that make this cluster again."""
        symmetry = {"rotation": self.group.rotation, "reflection": self.group.reflection}
        return {"spins": self.spins, "hamiltonian": self.hamiltonian, **symmetry, "g": self.g, "unit": self.unit}

    @classmethod
    def _of_rotations(cls, model: Model) -> Cluster:
        cluster = cls.__new__(cls)
        cluster._set(N=model.N, _spin_pattern=model.spins, g=model.g, unit=model.unit)
        cluster._set(hamiltonian=model.hamiltonian, local_terms=model.local_terms, traits=model.traits)
        cluster._set(group=SymmetryGroup(model.group.n, model.group.rotation, None, model.traits.real))
        return cluster

    def __repr__(self) -> str:
        unit = f", in {self.unit}" if self.unit else ""
        spins = ", ".join(map(str, self.spins))
        return f"<Cluster of the spins {spins} with {len(self.hamiltonian.terms)} terms{unit}, group {self.group}>"


def without_mirrors(model: Model) -> Model:
    """Give the same model with its rotations alone. Its symmetries are known, and are not checked again."""
    return Cluster._of_rotations(model) if model.group.has_mirrors else model
