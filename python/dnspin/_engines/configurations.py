"""The configuration engine: the paper's basis of orbits of spin configurations. It takes every sector."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

from dnspin._engines import memory
from dnspin._engines.linear_map import LinearMap
from dnspin._engines.orbit_engine import OrbitEngine
from dnspin._engines.product import Product
from dnspin._engines.space import Space, Vector
from dnspin._sectors.theorems import sign_rule


class ConfigurationEngine(OrbitEngine):
    """A vector has a component for each |U mu; Gamma r> of the sector's M, whatever S is."""

    name = "configuration"

    @cached_property
    def orbits(self) -> int:
        return memory.orbit_count(self.sector)

    @cached_property
    def rough_entries(self) -> float:
        return memory.hamiltonian_entries(self.sector.model, self.sector.M)

    @cached_property
    def space(self) -> Space:
        return Space(self.sector.with_all_spins, self.communicator)

    def _build_hamiltonian(self) -> Product:
        return Product.of_hamiltonian(self.space)

    def linear_map(self, storage: float, report: Callable[[float], None], positive: bool = False) -> LinearMap:
        hamiltonian = super().linear_map(storage, report)
        rule = sign_rule(self.sector.model) if positive else None
        if rule is None:
            return hamiltonian

        def write_signs(vector: Vector) -> None:
            """Starting from Marshall's signs saves about a seventh of the products."""
            vector[:] = 0
            self.space.basis.add_signs(rule.sites, 1.0, vector)

        return replace(hamiltonian, trial=write_signs)
