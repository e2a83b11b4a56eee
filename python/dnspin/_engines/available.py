"""The engines that dnspin has."""

from __future__ import annotations

from dnspin._engines.configurations import ConfigurationEngine
from dnspin._engines.engine import Engine
from dnspin._engines.singlets import SingletEngine
from dnspin._engines.sublattice import SublatticeEngine

# The first takes every sector, and wins a tie.
ENGINES: tuple[type[Engine], ...] = (
    ConfigurationEngine,
    SingletEngine,
    SublatticeEngine,
)

BASES = ("auto", *(engine.name for engine in ENGINES))
