"""Exact diagonalization of quantum spin rings and other clusters with dihedral symmetry.

>>> ring = dn.Ring(6, s=1)
>>> round(dn.ground_state(ring).energy, 10)
-8.6174231818
"""

import importlib as _importlib
import sys as _sys
import typing as _typing

from dnspin._base.errors import ConvergenceError
from dnspin._base.version import __version__
from dnspin._model.cluster import Cluster
from dnspin._model.model import Model, total_spin_squared
from dnspin._model.operators.algebra import Operator, dot, local, sm, sp, sx, sy, sz
from dnspin._model.ring import Ring
from dnspin._sectors.counting import dimension

if _typing.TYPE_CHECKING:
    from dnspin import group, plot
    from dnspin._engines.block import Block
    from dnspin._engines.exact.block import ExactBlock, exact_block
    from dnspin._fits.measurement import Measurement, read_measurement
    from dnspin._fits.result import Fit
    from dnspin._fits.solve import fit
    from dnspin._jobs.job_files.running import run_job
    from dnspin._jobs.loading import load
    from dnspin._jobs.plan_result import Plan
    from dnspin._jobs.planning import plan
    from dnspin._levels.solve import dispersion, ground_state, lowest, rotational_band, spectrum
    from dnspin._levels.states.spectra import Spectrum
    from dnspin._levels.states.state import State
    from dnspin._levels.states.wavefunction import Wavefunction
    from dnspin._observables.scattering.dynamic import DynamicalStructureFactor, dynamical_structure_factor
    from dnspin._observables.scattering.static import structure_factor
    from dnspin._observables.thermal.crossings import crossing_fields
    from dnspin._observables.thermal.result import Thermodynamics
    from dnspin._observables.thermal.solve import thermodynamics
    from dnspin._sectors.classification import Classification
    from dnspin._sectors.partitions import Partition

# These wait until they are used, so that small jobs start quickly.
_LAZY = {
    "Classification": "dnspin._sectors.classification",
    "Partition": "dnspin._sectors.partitions",
    "Block": "dnspin._engines.block",
    "Spectrum": "dnspin._levels.states.spectra",
    "dispersion": "dnspin._levels.solve",
    "ground_state": "dnspin._levels.solve",
    "lowest": "dnspin._levels.solve",
    "rotational_band": "dnspin._levels.solve",
    "spectrum": "dnspin._levels.solve",
    "State": "dnspin._levels.states.state",
    "ExactBlock": "dnspin._engines.exact.block",
    "exact_block": "dnspin._engines.exact.block",
    "Fit": "dnspin._fits.result",
    "fit": "dnspin._fits.solve",
    "run_job": "dnspin._jobs.job_files.running",
    "load": "dnspin._jobs.loading",
    "Measurement": "dnspin._fits.measurement",
    "read_measurement": "dnspin._fits.measurement",
    "plan": "dnspin._jobs.planning",
    "Plan": "dnspin._jobs.plan_result",
    "DynamicalStructureFactor": "dnspin._observables.scattering.dynamic",
    "dynamical_structure_factor": "dnspin._observables.scattering.dynamic",
    "Wavefunction": "dnspin._levels.states.wavefunction",
    "structure_factor": "dnspin._observables.scattering.static",
    "crossing_fields": "dnspin._observables.thermal.crossings",
    "Thermodynamics": "dnspin._observables.thermal.result",
    "thermodynamics": "dnspin._observables.thermal.solve",
}

# Classes that users get from other objects and never make themselves. They are here so that pickles can name them.
_LAZY |= {
    "BasisState": "dnspin._engines.basis_states",
    "BasisStates": "dnspin._engines.basis_states",
    "BeyondLimits": "dnspin._base.errors",
    "Counts": "dnspin._sectors.classification",
    "Cyclotomic": "dnspin._engines.exact.cyclotomic",
    "ExactMatrix": "dnspin._engines.exact.matrix",
    "Partitions": "dnspin._sectors.classification",
    "PlannedBlock": "dnspin._run.cost",
    "Polynomial": "dnspin._engines.exact.text",
    "SymmetryGroup": "dnspin._model.symmetry",
    "Table": "dnspin._base.table",
}

__all__ = [
    "Block",
    "Classification",
    "Cluster",
    "ConvergenceError",
    "DynamicalStructureFactor",
    "ExactBlock",
    "Fit",
    "Measurement",
    "Model",
    "Operator",
    "Partition",
    "Plan",
    "Ring",
    "Spectrum",
    "State",
    "Thermodynamics",
    "Wavefunction",
    "__version__",
    "crossing_fields",
    "dimension",
    "dispersion",
    "dot",
    "dynamical_structure_factor",
    "exact_block",
    "fit",
    "ground_state",
    "group",
    "load",
    "local",
    "lowest",
    "plan",
    "plot",
    "read_measurement",
    "rotational_band",
    "run_job",
    "sm",
    "sp",
    "spectrum",
    "structure_factor",
    "sx",
    "sy",
    "sz",
    "thermodynamics",
    "total_spin_squared",
]


def __getattr__(name: str) -> object:
    if name in ("group", "plot"):
        return _importlib.import_module(f"dnspin.{name}")
    if name not in _LAZY:
        raise AttributeError(f"module 'dnspin' has no attribute {name!r}")
    return getattr(_importlib.import_module(_LAZY[name]), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


class _OldModuleFinder:
    """Python asks this last, for a module that does not exist. An old pickle may name one."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> _typing.Any:
        if name.startswith(("dnspin._", "dnspin.group._")) and name != "dnspin._old_names":
            return _importlib.import_module("dnspin._old_names").find_spec(name)
        return None


_sys.meta_path.append(_OldModuleFinder())
