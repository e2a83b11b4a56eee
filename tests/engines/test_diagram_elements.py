"""The closed forms of a bond on diagrams, against the sum over products of Temperley-Lieb generators."""

import numpy as np
import pytest

import dnspin as dn
from dnspin import _core
from named_sectors import orbit_engine, singlets_of


@pytest.mark.parametrize(
    "ring",
    [
        dn.Ring(4, 0.5),
        dn.Ring(12, 0.5),
        dn.Ring(14, 0.5),  # with diameters
        dn.Ring(16, 0.5, J=(1, 0, 0.25, 2)),
        dn.Ring(4, 20),
        dn.Ring(7, 2),
        dn.Ring(6, 2.5, J=(1, -0.5)),
        dn.Ring(8, (0.5, 2)),
        dn.Ring(6, (0.5, 3, 1), J=(1, 2, 3)),
    ],
    ids=repr,
)
def test_a_bond_has_the_elements_of_the_general_formula(ring, instruction_set):
    couplings = np.resize(np.array(ring.J, float), ring.N)
    bonds = [(site, 2, coupling) for site, coupling in enumerate(couplings)]
    alone = _core.CasimirTerm(0, bonds, 1, [])
    in_a_product = _core.CasimirTerm(0, bonds, 0, [_core.CasimirTerm(1, [], 1, [])])  # times 1, so no closed form
    largest = 0
    for irrep in ring.group.irreps:
        basis = orbit_engine(singlets_of(ring, irrep)).space.basis
        closed, general = (_core.BlockOperator.from_casimirs(basis, basis, [t]).dense() for t in (alone, in_a_product))
        np.testing.assert_allclose(closed, general, rtol=1e-14, atol=1e-12)
        largest = max(largest, np.abs(closed).max(initial=0))
    assert largest > 1
