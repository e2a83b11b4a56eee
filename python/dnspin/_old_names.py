"""The private names in the pickles of release 0.1.0, and what those pickles become.

Such a pickle names a module that is gone, and holds an object's attributes. Each old class is served by a stand-in
that collects them. A stand-in for something that users hold then turns into today's object, made by a public
constructor or from what today's pickle would hold. So nothing here knows a private attribute of today's classes.

This module is imported only when a private module of dnspin is not found.
"""

from __future__ import annotations

import functools
from collections.abc import Callable
from importlib.machinery import ModuleSpec
from types import ModuleType, SimpleNamespace
from typing import Any

import numpy as np

import dnspin
from dnspin._base.pickling import pickled, unpickled
from dnspin._run.cost import PlannedBlock

Old = Any  # the attributes of an object of the release

_OLD_PACKAGES = {
    *("_blocks", "_exact", "_fitting", "_loading", "_measurement", "_models", "_operators", "_planning"),
    *("_runtime", "_scattering", "_solvers", "_thermal"),
}
_OLD_GROUP_MODULES = {"dnspin.group._dihedral", "dnspin.group._members"}

# These pickle as they did, with public fields alone. Only their modules have changed.
_UNCHANGED = {"Partition", "BasisState", "Polynomial"}
_NAMED_TUPLES = {"Factor", "Monomial", "Tower", "Sphere"}

_RING_ARGUMENTS = ("N", "s", "J", "J2", "delta", "biquadratic", "D", "g", "unit", "convention")
_LEVEL_COLUMNS = ("energy", "S", "M", "irrep", "degeneracy", "flip", "error")
_CURVES = ("energy", "heat_capacity", "entropy", "magnetization", "susceptibility", "chiT")
_RESIDUAL = 2e-12  # to which the release converged its levels


def _fields(old: Old, *names: str) -> dict[str, Any]:
    return {name: getattr(old, name) for name in names}


# Models and operators


def _operator(old: Old) -> Any:
    terms = []
    for (factors, imaginary), coefficient in old._terms.items():
        listed = []
        for kind, sites in factors:
            if not isinstance(kind, str):
                kind = np.frombuffer(kind.data, complex).reshape(kind.size, kind.size)
            listed.append((kind, sites))
        terms.append((coefficient, imaginary, listed))
    return unpickled(dnspin.Operator, {"terms": terms})


def _symmetry_group(old: Old) -> Any:
    content = {"n": old.n, "real": old._real_hamiltonian}
    for name, images in (("rotation", old._rotation), ("reflection", old._reflection)):
        if not isinstance(images, tuple | None):
            images = {"count": images.count_of_sites, "offset": images.offset, "sign": images.sign}
        content[name] = images
    return unpickled(dnspin.SymmetryGroup, content)


def _ring(old: Old) -> Any:
    return dnspin.Ring(**_fields(old, *_RING_ARGUMENTS))


def _cluster(old: Old) -> Any:
    generators = _fields(old.group, "rotation", "reflection")
    return dnspin.Cluster(old._spin_pattern, old.hamiltonian, **generators, g=old.g, unit=old.unit)


# Blocks and their classification


def _block(old: Old) -> Any:
    return dnspin.Block(**_fields(old, "model", "M", "irrep", "flip"))


def _partitions(old: Old) -> Any:
    states = dnspin.Classification(old._model)
    return states.ordered_partitions() if old._ordered else states.partitions(old._M)


def _counts(old: Old) -> Any:
    """Its items are in the stand-in already."""
    return unpickled(dnspin.Counts, {"items": {}, "headers": old._headers, "title": old._title})


# Results


def _levels(old: Old) -> dict[str, Any]:
    """Return the document of a spectrum."""
    arrays = _fields(old, *_LEVEL_COLUMNS)
    arrays["position"] = old._position if hasattr(old, "_position") else _positions(old)
    basis, options = old._source.arguments
    settings = {"basis": basis, "tolerance": _RESIDUAL, **_fields(options, "threads", "memory"), "ranks": 1}
    labels = _fields(old._asked, "M", "S", "irrep", "flip")
    for name in ("M", "S"):
        labels[name] = None if labels[name] is None else str(labels[name])
    content = {"model": old.model, "settings": settings | old._call, "arrays": arrays, "labels": labels}
    return content | {"resources": _fields(options, "threads", "memory", "progress")}


def _positions(old: Old) -> Any:
    """Count for each level the lower ones with the same labels, in a spectrum that leaves none out."""
    seen: dict[str, int] = {}
    positions = []
    for labels in zip(old.S.tolist(), old.M.tolist(), old.irrep.tolist(), old.flip.tolist(), strict=True):
        key = repr(labels)  # as text, NaN equals NaN
        positions.append(seen.get(key, 0))
        seen[key] = positions[-1] + 1
    return np.array(positions, np.int64)


def _spectrum(old: Old) -> Any:
    return unpickled(dnspin.Spectrum, {"kind": "spectrum", **_levels(old)})


def _correlated_state(old: Old) -> Any:
    content = pickled(old._row)
    known = {"correlations/sites": old._sites, "correlations/value": old._values}
    return unpickled(dnspin.State, content | {"kind": "state", "arrays": content["arrays"] | known})


def _thermodynamics(old: Old) -> Any:
    settings = {"function": "thermodynamics", **_fields(old, "method", "direction"), **old._settings}
    arrays = {name: np.asarray(getattr(old, name)) for name in ("T", "B", *_CURVES)}
    arrays |= {f"errors/{name}": np.asarray(old.errors[name]) for name in _CURVES}
    content = {"kind": "thermodynamics", "model": old.model, "settings": settings, "arrays": arrays}
    return unpickled(dnspin.Thermodynamics, content)


def _structure_factor(old: Old) -> Any:
    return dnspin.DynamicalStructureFactor(**_fields(old, "q", "poles", "weights", "component", "unit"))


def _plan(old: Old) -> Any:
    return dnspin.Plan(**_fields(old, "blocks", "memory", "least_memory", "available", "threads", "ranks"))


def _planned_block(old: Old) -> Any:
    return PlannedBlock(**_fields(old, "name", "size", "engine", "method", "stored", "memory", "least_memory"))


def _measurement(old: Old) -> Any:
    arrays = _fields(old, "T", "B", "chiT", "magnetization", "moment")
    content = {name: values for name, values in arrays.items() if values is not None}
    content |= _fields(old, "name", "quantity") | {"sample": old._sample, "missing": old._missing}
    return unpickled(dnspin.Measurement, content)


def _fit(old: Old) -> Any:
    found = _fields(old, "model", "parameters", "errors", "covariance", "tip", "impurity", "direction")
    return dnspin.Fit(**found, **_fields(old, "measurements", "fitted", "warnings"))


# Exact arithmetic


def _exact_matrix(old: Old) -> Any:
    rows = [(row.columns, row.values, row.denominator) for row in old._rows]
    return unpickled(dnspin.ExactMatrix, {**_fields(old._field, "order", "real"), "rows": rows, "width": old.shape[1]})


def _exact_block(old: Old) -> Any:
    matrices = {name: getattr(old, name) for name in ("vectors", "gram", "hamiltonian") if hasattr(old, name)}
    return unpickled(dnspin.ExactBlock, {**_fields(old, "model", "S", "irrep"), "matrices": matrices})


def _orthogonal_block(old: Old) -> Any:
    source = old._source
    if not isinstance(source, dnspin.ExactBlock):  # the two hold each other, and that one is not yet whole
        source = dnspin.exact_block(old.model, S=old.S, irrep=old.irrep)
    return source.orthogonalized()


_CLASSES: dict[str, Callable[[Old], Any]] = {
    "Operator": _operator,
    "SymmetryGroup": _symmetry_group,
    "Ring": _ring,
    "Cluster": _cluster,
    "Block": _block,
    "Classification": lambda old: dnspin.Classification(old.model),
    "Partitions": _partitions,
    "Counts": _counts,
    "Spectrum": _spectrum,
    "State": lambda old: old._row[0],
    "CorrelatedState": _correlated_state,
    "Thermodynamics": _thermodynamics,
    "DynamicalStructureFactor": _structure_factor,
    "Plan": _plan,
    "PlannedBlock": _planned_block,
    "Measurement": _measurement,
    "Fit": _fit,
    "ExactMatrix": _exact_matrix,
    "ExactBlock": _exact_block,
    "_OrthogonalBlock": _orthogonal_block,
}
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "_states_of": lambda sector: _block(sector).states,
    "from_powers": lambda order, values: unpickled(dnspin.Cyclotomic, {"order": order, "coefficients": values}),
}


class _StandIn:
    """Takes the place of an old class, or of an old private function, while a pickle is read."""

    def __init__(self, *arguments: Any) -> None:
        self.arguments = arguments

    def __setstate__(self, state: dict[str, Any]) -> None:
        convert = _CLASSES.get(type(self).__name__)
        if convert is None:
            vars(self).update(state)
            return
        # The pickle has handed this very object to others already, so it cannot be replaced. It changes its class.
        modern = convert(SimpleNamespace(**state))
        vars(self).update(vars(modern))
        self.__class__ = type(modern)


class _TupleStandIn(tuple[Any, ...]):
    """Takes the place of an old named tuple."""

    def __new__(cls, *items: Any) -> _TupleStandIn:
        return super().__new__(cls, items)


@functools.cache
def _old_member(name: str) -> Any:
    """Return what stands for this name of an old module. No two classes that were pickled had the same name."""
    if name.startswith("__"):
        raise AttributeError(name)
    if name in _FUNCTIONS:
        return _FUNCTIONS[name]
    if name in dnspin.group.__all__:
        return getattr(dnspin.group, name)
    if name in _UNCHANGED or (name in dnspin.__all__ and name not in _CLASSES):
        return getattr(dnspin, name)
    if name in _NAMED_TUPLES:
        return _TupleStandIn
    return type(name, (_StandIn, dict) if name == "Counts" else (_StandIn,), {})


class _Loader:
    """Makes an old module, which has every name that is asked of it."""

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = _old_member


def find_spec(name: str) -> ModuleSpec | None:
    """Tell the import system how to make a module of the release, or return None for any other name."""
    if name.split(".")[1] in _OLD_PACKAGES or name in _OLD_GROUP_MODULES:
        return ModuleSpec(name, _Loader(), is_package=True)  # type: ignore[arg-type]
    return None
