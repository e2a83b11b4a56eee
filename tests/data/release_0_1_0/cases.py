"""What release 0.1.0 was asked to write into this folder, in words that every later version must understand too."""

import argparse
import contextlib
import dataclasses
import inspect
import io
import math
import re
from collections.abc import Mapping, Sequence
from fractions import Fraction

import numpy as np

import dnspin as dn

RING = dn.Ring(6, s=1)
MIXED = dn.Ring(4, s=("1/2", 1), J=("1/3", 0.1 + 0.2), J2=1, delta=0.5, D=0.2, g=2.1, unit="cm-1", convention="-2J")
AXIAL = dn.Ring(3, s=1, J=10, D=-0.5, unit="K")
D6 = dn.group.Dihedral(6)
TEMPERATURES = np.array([2.0, 5, 10, 20, 50, 100, 200, 300])


def twisted_triangle():
    swap = np.eye(4)[[0, 2, 1, 3]]
    hamiltonian = 0
    for i, j in [(0, 1), (1, 2), (2, 0)]:
        hamiltonian += dn.local([i, j], swap) / 3 + 0.2j * (dn.sp(i) * dn.sm(j) - dn.sm(i) * dn.sp(j)) + dn.dot(i, 3)
    return dn.Cluster(["1/2"] * 3 + [1], hamiltonian, rotation=[1, 2, 0, 3], g=2.1, unit="meV")


def dimer_chiT(J):
    """Bleaney and Bowers, for g = 2, with a ripple that leaves the fit some residuals."""
    return 3.001 / (3 + np.exp(J / TEMPERATURES)) + 1e-4 * np.cos(TEMPERATURES)


def dimer_fit():
    data = dn.Measurement(TEMPERATURES, chiT=dimer_chiT(30), name="dimer")
    return dn.fit(dn.Ring(2, "1/2", J=(20, 0), unit="K"), data, vary=("J", "g"), tip=1e-6)


def anisotropic_fit():
    truth = dn.Ring(2, 1, J=(4, 0), D=1.5, unit="K")
    B = np.array([1.0, 3, 5, 7])
    M = dn.thermodynamics(truth, 2, B, direction="x").magnetization + 1e-3 * np.cos(B)
    start = dn.Ring(2, 1, J=(4, 0), D=1, unit="K")
    return dn.fit(start, dn.Measurement(2, B, magnetization=M), vary="D", direction="x", impurity=1e-3)


def read(folder, **sample):
    return dn.read_measurement(folder / "moments.csv", **sample)


def after_use(block):
    """An exact block that has computed all its parts."""
    block.orthogonalized().hamiltonian, block.charpoly()
    return block


def pentagon_block():
    return dn.exact_block(dn.Ring(5, s=1, J="1/3"), S=1, irrep="E1")


def raised(call):
    try:
        call()
    except Exception as error:
        return error


# Each takes this folder.
OBJECTS = {
    "ring": lambda _: RING,
    "mixed_ring": lambda _: MIXED,
    "cluster": lambda _: twisted_triangle(),
    "operator": lambda _: twisted_triangle().hamiltonian - dn.sy(0) * dn.sx(0) + 2,
    "model_group": lambda _: MIXED.group,
    "cluster_group": lambda _: twisted_triangle().group,
    "dihedral": lambda _: D6,
    "element": lambda _: D6.reflection(2),
    "subgroup": lambda _: D6.subgroup("D2^1"),
    "cosets": lambda _: D6.cosets("D1"),
    "double_cosets": lambda _: D6.double_cosets("D1^0", "D1^1"),
    "character_table": lambda _: D6.character_table(),
    "classification": lambda _: dn.Classification(RING),
    "partition": lambda _: dn.Classification(RING).partition("141"),
    "partitions": lambda _: dn.Classification(RING).partitions(M=3),
    "ordered_partitions": lambda _: dn.Classification(RING).ordered_partitions(),
    "graph": lambda _: dn.Classification(RING).graph(M=3),
    "multiplicities": lambda _: dn.Classification(RING).multiplicities("S"),
    "block": lambda _: dn.Block(RING, M=0, irrep="A1", flip=1),
    "block_of_all_m": lambda _: dn.Block(twisted_triangle(), M=None, irrep="E1-"),
    "basis_states": lambda _: dn.Block(RING, M=4, irrep="E1").states,
    "basis_state": lambda _: dn.Block(RING, M=4, irrep="E1").states[1],
    "spectrum": lambda _: dn.spectrum(dn.Ring(4, s=1, J2=0.3)),
    "some_levels": lambda _: dn.spectrum(RING, S=0, irrep="A1")[[1, 3]],
    "lowest": lambda _: dn.lowest(MIXED, 3, M=-1, threads=1, memory="1GB"),
    "state": lambda _: dn.ground_state(RING, S=1, M=-1),
    "excited_state": lambda _: dn.spectrum(RING, S=0, irrep="A1")[2],
    "state_of_a_job": lambda folder: dn.load(folder / "job-results" / "ground_N=4.h5"),
    "thermodynamics": lambda _: dn.thermodynamics(AXIAL, [[1], [np.inf]], [0, 2], direction=(1, 0, 1)),
    "thermodynamics_at_a_point": lambda _: dn.thermodynamics(RING, 0.5),
    "structure_factor": lambda _: dn.dynamical_structure_factor(dn.ground_state(dn.Ring(4, s=1)), [np.pi]),
    "plan": lambda _: dn.plan(RING, "spectrum", memory="1GB", threads=2),
    "measurement": lambda _: dn.Measurement(TEMPERATURES, 0.1, chiT=dimer_chiT(30), name="dimer"),
    "isotherm": lambda _: dn.Measurement(2, [0, 1, 5], magnetization=[0, 0.3, 0.9]),
    "raw_measurement": lambda folder: read(folder, mass=10),
    "molar_measurement": lambda folder: read(folder, mass=10, molar_mass=500, diamagnetic=-2e-4),
    "fit": lambda _: dimer_fit(),
    "anisotropic_fit": lambda _: anisotropic_fit(),
    "exact_block": lambda _: dn.exact_block(RING, S=0, irrep="A1"),
    "used_exact_block": lambda _: after_use(pentagon_block()),
    "orthogonal_block": lambda _: after_use(pentagon_block()).orthogonalized(),
    "exact_matrix": lambda _: pentagon_block().hamiltonian,
    "exact_table": lambda _: dn.exact_block(RING, S=0, irrep="A1").table(),
    "polynomial": lambda _: pentagon_block().charpoly(),
    "irrational": lambda _: pentagon_block().charpoly()[1],
    "convergence_error": lambda _: dn.ConvergenceError("no convergence"),
    "too_large": lambda _: raised(lambda: dn.ground_state(dn.Ring(200, s="1/2"))),
}

# The attributes that tell an object of each class from others, and functions that try out its methods.
_LEVELS = ["model", "energy", "S", "M", "irrep", "degeneracy", "flip", "error"]
_CURVES = ["T", "B", "energy", "heat_capacity", "entropy", "magnetization", "susceptibility", "chiT"]
_PROBES = {
    "Ring": [repr, "group", "hamiltonian"],
    "Cluster": ["spins", "hamiltonian", "group", "g", "unit"],
    "Operator": [repr],
    "SymmetryGroup": ["name", "rotation", "reflection", "irreps"],
    "Dihedral": ["N", "order"],
    "Element": ["N", "j", "is_reflection"],
    "Subgroup": ["N", "k", "q", "name"],
    "DoubleCoset": ["representative", "size", "weight"],
    "Table": [repr],
    "Classification": ["model", repr],
    "Partition": ["parts", "size"],
    "Partitions": [list, repr],
    "Counts": [dict, repr],
    "Block": ["model", "M", "irrep", "flip", "dim", lambda block: np.linalg.eigvalsh(block.matrix().toarray())],
    "BasisStates": [list],
    "BasisState": ["stabilizer", "partition", "representative", "r"],
    "Spectrum": [*_LEVELS, lambda levels: levels[-1].correlation(0, 2)],
    "State": [*_LEVELS, lambda state: state.correlation(0, 1), lambda state: state.expectation(dn.sz(0))],
    "Thermodynamics": ["model", *_CURVES, "errors", "method", "direction", "unit"],
    "DynamicalStructureFactor": ["q", "poles", "weights", "component", "unit", lambda it: it.broadened([1, 2], 0.1)],
    "Plan": ["blocks", "memory", "least_memory", "available", "threads", "ranks", "fits"],
    "PlannedBlock": ["name", "size", "engine", "method", "stored", "memory", "least_memory"],
    "Measurement": [
        *("T", "B", "chiT", "magnetization", "moment", "quantity", "name", repr),
        lambda data: isinstance(raised(data.molar_values), ValueError),
    ],
    "Fit": [
        *("model", "parameters", "errors", "covariance", "tip", "impurity", "direction"),
        *("measurements", "fitted", "residuals", "warnings"),
        lambda fit: fit.curve([3, 30], 1),
    ],
    "ExactBlock": ["model", "S", "irrep", "dim", "vectors", "gram", "hamiltonian", lambda block: block.charpoly()],
    "ExactMatrix": ["shape", list],
    "Polynomial": [str],
    "Cyclotomic": [str, float],
    "ConvergenceError": ["args"],
    "BeyondLimits": [lambda error: isinstance(error, MemoryError) and isinstance(error, ValueError)],
}


def observed(value):
    """What a user sees of an object, as plain values."""
    for cls in type(value).__mro__:
        if cls.__name__ in _PROBES:
            probes = _PROBES[cls.__name__]
            seen = [getattr(value, probe) if isinstance(probe, str) else probe(value) for probe in probes]
            return [cls.__name__, *map(observed, seen)]
    if isinstance(value, np.ndarray | np.generic):
        return observed(value.tolist())
    if isinstance(value, Mapping):
        return [[observed(key), observed(item)] for key, item in value.items()]
    if isinstance(value, Sequence) and not isinstance(value, str):
        return [observed(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else str(value)
    if isinstance(value, Fraction) or type(value).__name__ in ("mpz", "mpq"):
        return str(value)
    assert isinstance(value, bool | int | str | None), type(value)
    return value


# Results that are saved as .h5, .json and .csv.
SAVED = ["spectrum", "some_levels", "lowest", "state", "thermodynamics", "thermodynamics_at_a_point"]

# Commands whose output with --json, and whose file with -o, are kept.
COMMANDS = {
    "ground": "ground -N 4 -s 1 -D 0.2",
    "lowest": "lowest -N 6 -s 1/2 -k 3",
    "spectrum": "spectrum -N 3 -s 1 --unit K",
    "thermo": "thermo -N 4 -s 1/2 -T 0,1,inf -B 0.5",
    "fit": "fit dimer.csv -N 2 -s 1/2 -J 20,0 --unit K",
}
PRINTING_COMMANDS = {"plan": "plan spectrum -N 4 -s 1 --memory 1GB", "run": "run job.toml --output results"}

# Calls that keep a checkpoint, and how each was stopped: at a product, after some tasks, or not at all.
_FRUSTRATED = dn.Ring(14, s="1/2", J2=0.3)
_XXZ = dn.Ring(14, s="1/2", J2=0.3, delta=0.8)
_CHIRAL = dn.Ring(15, s="1/2", J=(1, 0.7, 0.4), J2=(0.3, 0, 0), delta=0.8)
_WHEEL = dn.Ring(7, s="3/2", D=0.1)
_TILTED = {"T": [2, 4], "B": 0.3, "direction": "x"}
CALCULATIONS = {
    "ground": (lambda **run: dn.ground_state(dn.Ring(8, s="1/2", J2=0.6), **run), None),
    "lowest": (lambda **run: dn.lowest(dn.Ring(10, s="1/2", delta=0.5), 3, **run), None),
    "lanczos": (lambda **run: dn.lowest(_XXZ, 1, M=1, irrep="E1", **run), ("product", 30)),
    "lanczos_vector": (lambda **run: dn.lowest(_FRUSTRATED, 1, M=1, irrep="E2", **run), ("product", -10)),
    "lanczos_below": (lambda **run: dn.lowest(_XXZ, 1, M=1, **run), ("product", -10)),
    "lanczos_spin": (lambda **run: dn.lowest(_FRUSTRATED, 1, M=1, irrep="E2", **run), ("product", 20)),
    "marshall": (lambda **run: dn.ground_state(dn.Ring(10, s=1, D=0.2), **run), ("product", 12)),
    "complex": (lambda **run: dn.lowest(_CHIRAL, 1, M="7/2", irrep="E1", **run), ("product", 20)),
    "krylov_schur": (lambda **run: dn.lowest(_XXZ, 2, M=1, irrep="E1", **run), ("product", 25)),
    "diagrams": (lambda **run: dn.lowest(dn.Ring(20, s="1/2", J2=0.3), 1, S=0, irrep="A2", **run), ("product", 12)),
    "penalty": (lambda **run: dn.lowest(_FRUSTRATED, 1, S=1, irrep="E1", **run), ("product", 12)),
    "spectrum": (lambda **run: dn.spectrum(dn.Ring(6, s=1, J2=0.3), **run), ("task", 6)),
    "spectrum_by_spin": (lambda **run: dn.spectrum(dn.Ring(8, s=1), irrep="E1", M=1, **run), ("task", 3)),
    "thermal_levels": (lambda **run: dn.thermodynamics(AXIAL, [1, 5], 1, direction="z", **run), None),
    "thermal_tilted": (lambda **run: dn.thermodynamics(AXIAL, **_TILTED, **run), None),
    "thermal_truncated": (lambda **run: dn.thermodynamics(AXIAL, **_TILTED, method="truncated", **run), None),
    "thermal_powder": (lambda **run: dn.thermodynamics(AXIAL, [2, 4], 0.3, direction="powder", **run), None),
    "sampling": (lambda **run: dn.thermodynamics(_WHEEL, [2, 4], method="lanczos", **run), ("task", 4)),
    "sampling_tilted": (
        lambda **run: dn.thermodynamics(dn.Ring(5, s="3/2", D=0.1), **_TILTED, method="lanczos", vectors=8, **run),
        ("task", 3),
    ),
}


def _signature(item):
    """The name, the kind and the default of each argument."""
    listed = []
    for name, parameter in inspect.signature(item).parameters.items():
        if not name.startswith("_"):
            default = "required" if parameter.default is parameter.empty else repr(parameter.default)
            listed.append([name, parameter.kind.name, default])
    return listed


def _members(cls, prefix):
    """Those that the class has from this package."""
    found = {}
    for base in cls.__mro__:
        for name, member in vars(base).items() if base.__module__.startswith("dnspin") else ():
            special = name.startswith("__") and inspect.isfunction(member) and not re.search("state|reduce|init", name)
            if not name.startswith("_"):
                found.setdefault(f"{prefix}.{name}", _signature(member) if inspect.isfunction(member) else None)
            elif special or name == "_repr_html_":
                found.setdefault(f"{prefix}.{name}", None)
    return found


def public_names():
    """Each public name and each member of a public class, with its arguments if it is a function."""
    found = {}
    for module in (dn, dn.group, dn.plot):
        for name in module.__all__:
            item, path = getattr(module, name), f"{module.__name__}.{name}"
            is_error = inspect.isclass(item) and issubclass(item, Exception)
            found[path] = _signature(item) if callable(item) and not is_error else None
            if inspect.isclass(item):
                found |= _members(item, path)
    return found


def attributes(value):
    """The public attributes of an object, whether its class or the object itself holds them."""
    names = {name for name in dir(value) if not name.startswith("_")}
    if dataclasses.is_dataclass(value):
        names |= {field.name for field in dataclasses.fields(value) if not field.name.startswith("_")}
    for base in type(value).__mro__:
        if base.__module__ == "builtins":
            names -= set(dir(base))
    return sorted(names)


def flags(main, command):
    """Each flag or positional argument of a command, with its default, its choices and whether it takes a value."""
    parsers = []
    print_help = argparse.ArgumentParser.print_help
    argparse.ArgumentParser.print_help = lambda parser, file=None: parsers.append(parser)
    try:
        with contextlib.suppress(SystemExit), contextlib.redirect_stdout(io.StringIO()):
            main([*command.split(), "--help"])
    finally:
        argparse.ArgumentParser.print_help = print_help
    found = {}
    for action in parsers[0]._actions:
        facts = {"default": repr(action.default), "required": action.required, "has_value": action.nargs != 0}
        for flag in action.option_strings or [action.dest]:
            found[flag] = facts | {"choices": list(action.choices or [])}
    return found
