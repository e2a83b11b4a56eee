"""The singlet engine: the paper's method applied to Rumer's chord diagrams. docs/singlets.md explains it."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import cached_property, lru_cache, partial

from dnspin import _core
from dnspin._engines import memory
from dnspin._engines.linear_map import LinearMap
from dnspin._engines.orbit_engine import OrbitEngine
from dnspin._engines.product import Product
from dnspin._engines.space import Space, Vector
from dnspin._model.irreps import Irrep
from dnspin._model.model import Model, with_arguments
from dnspin._model.operators.isotropy import dot_polynomials
from dnspin._model.ring import Ring
from dnspin._model.symmetry import irrep_of_wave
from dnspin._sectors.sector import Sector
from dnspin._sectors.theorems import sign_rule

_SAMPLE_RING_STATES = 2**22  # such a ring is enumerated within milliseconds
_WEIGHT_OF_SIGNS = 100  # in a start, beside a random part of length 1
_SHORTEST_SAMPLE = 6  # sites
_SITES_WITHOUT_ELEMENTS = 1.5  # the elements of a row grow about as N less this
_MORE_THAN_CONFIGURATIONS = 1.4  # the usual ratio of the elements of a row


def irrep_on_diagrams(model: Model, irrep: Irrep) -> Irrep:
    """Relabel an irrep: the group permutes the diagrams up to a sign that is the same for all.

    Each chord is a bracket written from its lower site. A rotation reverses those of the sites that it carries
    past site 0, and x -> N - 1 - x reverses all.
    """
    group = model.group
    legs = [dim - 1 for dim in model.dims]
    reversed_by_rotation = sum(legs[: group.rotation[0]])
    axis = group.reflection[0] if group.reflection else 0
    reversed_by_mirror = sum(legs) // 2 + sum(legs[: axis + 1])
    shift = group.n // 2 if reversed_by_rotation % 2 else 0
    return irrep_of_wave(group, irrep.p + shift, (-1) ** reversed_by_mirror * irrep.mirror_sign)


class DiagramSpace(Space):
    """The singlets of one irrep, in the basis of orbits of diagrams whose chords do not cross."""

    orthonormal = False

    def _encoding(self) -> _core.Encoding:
        return _core.Encoding.DIAGRAMS

    def _build_basis(self) -> _core.Basis:
        return _core.Basis(self.orbits, irrep_on_diagrams(self.model, self.sector.irrep).core, 0)


def _hamiltonian_on(space: Space) -> Product:
    model = space.model
    real_part, _ = dot_polynomials(model.hamiltonian, model.dims)
    return Product.of_dots(real_part, space)


def _sector_of_every_orbit(model: Model) -> Sector:
    """The sector that has one basis vector for each orbit."""
    irrep = irrep_on_diagrams(model, irrep_of_wave(model.group, 0))
    return Sector.of_multiplets(model, Fraction(0), irrep)


@lru_cache(maxsize=16)
def _measured_entries(ring: Ring) -> float:
    """Measure the elements of a row on a short ring with the same couplings, and scale them to this one."""
    step = 2 * ring.period
    log_site_states = math.log(sum(ring.dims) / ring.N)
    log_sample_states = math.log(_SAMPLE_RING_STATES)
    cells = max(int(log_sample_states / log_site_states) // step, math.ceil(_SHORTEST_SAMPLE / step))
    sites = min(cells * step, ring.N)
    if sites * log_site_states > 1.5 * log_sample_states:  # the unit cell is too long for a sample, so guess high
        return 2 * memory.hamiltonian_entries(ring, None)
    sample = DiagramSpace(_sector_of_every_orbit(with_arguments(ring, N=sites)))
    growth = (ring.N - _SITES_WITHOUT_ELEMENTS) / (sites - _SITES_WITHOUT_ELEMENTS)
    return growth * _hamiltonian_on(sample).entries_per_orbit


def _centre_of_spectrum(ring: Model) -> float | None:
    """Find the middle between the highest level and a bound on the lowest, if H is an antiferromagnet's bonds alone.

    No level lies above the ferromagnetic state. The ground state lies below the Néel state, which has the opposite
    energy, and below the product of the singlets of every second bond.
    """
    polynomial, _ = dot_polynomials(ring.hamiltonian, ring.dims)
    bonds = [(min(site, (site + 1) % ring.N), max(site, (site + 1) % ring.N)) for site in range(ring.N)]
    couplings = [polynomial.get((bond,), 0.0) for bond in bonds]
    terms = [product for product, coefficient in polynomial.items() if coefficient]
    if len(terms) != ring.N or ring.N % 2 or min(couplings) <= 0:
        return None
    spins = [float(spin) for spin in ring.spins]
    highest = sum(J * spins[i] * spins[j] for J, (i, j) in zip(couplings, bonds, strict=True))
    above_lowest = -highest
    if len(set(spins)) == 1:
        dimers = max(sum(couplings[::2]), sum(couplings[1::2]))
        above_lowest = min(above_lowest, -dimers * spins[0] * (spins[0] + 1))
    return (above_lowest + highest) / 2


class SingletEngine(OrbitEngine):
    """A vector has a component for each singlet, so it is far shorter than one of configurations."""

    name = "singlet"
    hermitian = False
    resolves_spin = True
    gives_configurations = False

    @classmethod
    def refusal(cls, sector: Sector, ranks: int) -> str:
        model = sector.model
        if not model.traits.isotropic:
            cause = model.traits.anisotropy
            return f"basis = 'singlet' needs an isotropic model, and this one is not, because of {cause}"
        if not isinstance(model, Ring):
            return "basis = 'singlet' is not valid for a Cluster: chord diagrams need a Ring"
        if sector.S != 0:
            return "basis = 'singlet' holds only singlets: give S=0, or use basis='auto'"
        return ""

    @cached_property
    def orbits(self) -> int:
        return _sector_of_every_orbit(self.sector.model).size

    @property
    def rough_entries(self) -> float:
        return _MORE_THAN_CONFIGURATIONS * memory.hamiltonian_entries(self.sector.model, self.sector.M)

    @property
    def entries(self) -> float:
        return _measured_entries(self.sector.model)

    @cached_property
    def space(self) -> Space:
        return DiagramSpace(self.sector, self.communicator)

    def _build_hamiltonian(self) -> Product:
        return _hamiltonian_on(self.space)

    def linear_map(self, storage: float, report: Callable[[float], None], positive: bool = False) -> LinearMap:
        hamiltonian = super().linear_map(storage, report)
        rule = sign_rule(self.sector.model) if positive else None
        if rule is None:
            return hamiltonian

        def write_start(vector: Vector) -> None:
            """Marshall's signs of the words save up to a tenth of the products.

            No theorem says that they overlap with the lowest level, so a random part is kept.
            """
            hamiltonian.fill_randomly(vector, 0)
            weight = _WEIGHT_OF_SIGNS / math.sqrt(hamiltonian.size)
            self.space.basis.add_signs(rule.sites, weight, vector)

        return replace(hamiltonian, trial=write_start, centre=_centre_of_spectrum(self.sector.model))

    def adjoint(self, hamiltonian: LinearMap, parts: int) -> LinearMap:
        return replace(hamiltonian, product=partial(self.hamiltonian.multiply_adjoint, parts=parts))
