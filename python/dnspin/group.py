"""The dihedral group D_N, with the objects and the notation of the paper.

The paper is Bucikiewicz, Dębski and Florek, "Application of algebraic combinatorics to finite spin systems with
dihedral symmetry". Everything here comes from its closed forms, in the C++ code that also builds the blocks.

>>> G = dn.group.Dihedral(6)
>>> G.decomposition("C2")
{'A1': 1, 'A2': 1, 'E2': 2}
"""

from dnspin._sectors.dihedral import Dihedral, DoubleCoset
from dnspin._sectors.subgroups import Element, Subgroup

__all__ = ["Dihedral", "DoubleCoset", "Element", "Subgroup"]

__path__: list[str] = []  # old pickles name modules within this one, and Python looks for those only in a package
