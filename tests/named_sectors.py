"""Sectors from labels as a user writes them, for tests of what lies below the public calls."""

from fractions import Fraction

from dnspin._engines.configurations import ConfigurationEngine
from dnspin._engines.singlets import SingletEngine
from dnspin._model.symmetry import read_irrep
from dnspin._run.communicator import ALONE
from dnspin._sectors.sector import Sector


def sector_of(model, M, irrep, flip=None):
    return Sector(model, None if M is None else Fraction(M), read_irrep(model.group, irrep), flip)


def singlets_of(model, irrep):
    return Sector.of_multiplets(model, Fraction(0), read_irrep(model.group, irrep))


def orbit_engine(sector, communicator=ALONE):
    """On diagrams for singlets, and else on configurations."""
    return (SingletEngine if sector.S == 0 else ConfigurationEngine)(sector, "double", communicator)
