"""Pictures of results. They need Matplotlib, the extra `plot`, which is loaded when the first one is drawn.

Each function draws on the axes `ax`, or on a new figure, and returns the axes.

>>> ax = dn.plot.levels(dn.spectrum(dn.Ring(4, s=1, J=10, unit="K")))
>>> ax.get_xlabel(), ax.get_ylabel()
('$S$', '$E$ (K)')
"""

from dnspin.plot._block import block
from dnspin.plot._correlations import correlations
from dnspin.plot._fit import fit
from dnspin.plot._lattice import lattice
from dnspin.plot._levels import levels
from dnspin.plot._measurement import measurement
from dnspin.plot._representatives import representatives
from dnspin.plot._structure_factor import dynamical_structure_factor
from dnspin.plot._thermodynamics import thermodynamics
from dnspin.plot._zeeman import zeeman

__all__ = [
    "block",
    "correlations",
    "dynamical_structure_factor",
    "fit",
    "lattice",
    "levels",
    "measurement",
    "representatives",
    "thermodynamics",
    "zeeman",
]
