"""The sublattice engine: products with no stored matrix and no index, for rings of an even number of sites.

docs/sublattice.md has the method. Its basis has the same orbits as the configuration basis, in another order and with
other signs, so a vector has exactly as many numbers as the sector has levels.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from dnspin import _core
from dnspin._engines import memory
from dnspin._engines.columns import Factors, as_reals
from dnspin._engines.configurations import ConfigurationEngine
from dnspin._engines.engine import Engine
from dnspin._engines.jastrow import add_even_part, jastrow_state, spin_waves_hold
from dnspin._engines.linear_map import LinearMap, require_scale
from dnspin._engines.product import core_terms
from dnspin._engines.space import Space, Vector
from dnspin._engines.sublattice_cost import SublatticeCost
from dnspin._model.ring import Ring
from dnspin._sectors.sector import Sector
from dnspin._sectors.theorems import sign_rule

_SECONDS_TO_CONVERT = 1.5e-7  # an orbit, on two cores


class SublatticeEngine(Engine):
    """A vector has components for each pair of a necklace of the even sites and one of the odd sites."""

    name = "sublattice"

    @classmethod
    def refusal(cls, sector: Sector, ranks: int) -> str:
        model = sector.model
        if not isinstance(model, Ring) or model.N % 2:
            need = "a Ring with an even N"
        elif sector.M is None or not model.traits.real:
            need = "a real Hamiltonian that keeps M"
        elif ranks > 1:
            need = f"a single process, and comm= has {ranks} ranks"
        else:
            return ""
        return f"basis = 'sublattice' is not valid here: it needs {need}. Use basis='auto'"

    # Counting and costing

    @cached_property
    def _cost(self) -> SublatticeCost:
        return SublatticeCost(self.sector, self.precision)

    @property
    def obstacle(self) -> str:
        return self._cost.obstacle

    @property
    def basis_bytes(self) -> int:
        return self._cost.bytes

    @property
    def space_bytes(self) -> int:
        return memory.basis_bytes(self.sector)

    def seconds(self, products: float, stored: float) -> float:
        return self._cost.seconds_to_build + products * self._cost.seconds_to_multiply

    @property
    def conversion_seconds(self) -> float:
        return _SECONDS_TO_CONVERT * self._configurations.orbits

    # The product

    @cached_property
    def hamiltonian(self) -> _core.SublatticeDouble | _core.SublatticeSingle:
        """H in the core, on the real numbers of a vector."""
        sector = self.sector
        model = sector.model
        group = model.group
        model.require_enumerable()
        even_sites = range(0, model.N, 2)
        lattice = _core.Bipartition(
            model.dims, even_sites, group.n, group.rotation, group.reflection, sector.irrep.core, sector.flip or 0
        )
        digit_sum = int(model.highest_m - (sector.M or 0))
        terms = core_terms(model.local_terms.real_part().keeping_m())
        core_type = _core.SublatticeDouble if self.precision == "double" else _core.SublatticeSingle
        hamiltonian = core_type(lattice, digit_sum, terms)
        found = hamiltonian.dim // 2 if sector.complex_basis else hamiltonian.dim
        if found != self.rows:
            raise RuntimeError(f"the block {sector} has {found} basis vectors, but the characters give {self.rows}")
        return hamiltonian

    def _multiply(self, x: Vector, y: Vector, a: Factors, b: Factors) -> Factors:
        if x.ndim == 1:
            return self.hamiltonian.multiply(as_reals(x), as_reals(y), float(a), float(b))
        # The lanes of the kernels are already in use, so columns gain nothing from going together.
        overlaps = np.empty(x.shape[1])
        product_scales = np.broadcast_to(a, overlaps.shape)
        old_scales = np.broadcast_to(b, overlaps.shape)
        for column in range(len(overlaps)):
            image = y[:, column].copy()
            overlaps[column] = self._multiply(x[:, column].copy(), image, product_scales[column], old_scales[column])
            y[:, column] = image
        return overlaps if np.ndim(a) else overlaps.sum()

    def linear_map(self, storage: float, report: Callable[[float], None], positive: bool = False) -> LinearMap:
        require_scale(self.sector.model, self.precision)
        hamiltonian = self.hamiltonian
        matrix = LinearMap(self._multiply, self.rows, self.rows, self.dtype)
        rule = sign_rule(self.sector.model) if positive else None
        if rule is None:
            return matrix

        def write_trial(vector: Vector) -> None:
            hamiltonian.write_jastrow(jastrow_state(rule), vector)
            if not spin_waves_hold(rule.model):
                add_even_part(vector, matrix.lengths(vector))

        return replace(matrix, trial=write_trial)

    # The configuration basis

    @cached_property
    def _configurations(self) -> ConfigurationEngine:
        return ConfigurationEngine(self.sector)

    @property
    def space(self) -> Space:
        return self._configurations.space

    def to_space(self, vector: Vector) -> Vector:
        own = np.ascontiguousarray(vector).astype(self.dtype, casting="same_kind", copy=False)
        converted = np.empty(self.rows, self.sector.dtype)
        self.hamiltonian.to_configuration_basis(as_reals(own), self.space.basis, as_reals(converted))
        return converted

    def from_space(self, vector: Vector) -> Vector:
        given = np.ascontiguousarray(vector).astype(self.sector.dtype, casting="same_kind", copy=False)
        converted = np.empty(self.rows, self.dtype)
        self.hamiltonian.from_configuration_basis(as_reals(given), self.space.basis, as_reals(converted))
        return converted

    def dense(self) -> Vector:
        """A dense matrix is wanted in the configuration basis, whose own engine writes it directly."""
        return self._configurations.dense()
