"""One task at one point of a scan: its check, its size, and its solution."""

from __future__ import annotations

import hashlib
import itertools
import json
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from dnspin._base.numbers import read_choice, read_integer
from dnspin._engines.available import BASES
from dnspin._jobs.job_files.values import read_values
from dnspin._levels.block_plan import plan_block
from dnspin._levels.full_spectrum import dense_tasks, dense_workload
from dnspin._levels.problems import problems_for
from dnspin._levels.solve import ground_state, lowest, read_request, spectrum
from dnspin._levels.state import with_correlations
from dnspin._model.description import fingerprint
from dnspin._model.model import Model
from dnspin._observables.thermal import plan as thermal
from dnspin._observables.thermal.conditions import read_conditions, read_direction
from dnspin._observables.thermal.request import Request
from dnspin._observables.thermal.solve import TOLERANCE, VECTORS, _read_request, thermodynamics
from dnspin._run.documents.document import Document
from dnspin._run.documents.saving import document_of
from dnspin._run.run import Options, Run
from dnspin._sectors.labels import Labels, describe_labels

# Rough rates, which only have to put large steps before small ones.
_SECONDS_PER_CUBE, _SECONDS_PER_ROW = 5e-11, 1e-5

Pairs = list[tuple[int, int]]

_LABELS = ("M", "S", "irrep", "flip")
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "ground": ground_state,
    "lowest": lowest,
    "spectrum": spectrum,
    "thermo": thermodynamics,
}
_THERMAL_DEFAULTS: dict[str, Any] = {
    "B": 0,
    "direction": None,
    "method": "auto",
    "vectors": VECTORS,
    "seed": 0,
    "tolerance": TOLERANCE,
}
TASK_KEYS = {
    "ground": (*_LABELS, "basis", "correlations"),
    "lowest": ("k", *_LABELS, "basis"),
    "spectrum": _LABELS,
    "thermo": ("T", *_THERMAL_DEFAULTS),
}
REQUIRED_KEYS = {"lowest": ("k",), "thermo": ("T",)}


def _read_pairs(model: Model, value: Any) -> Pairs:
    """`true` stands for one of each set of pairs that the symmetry makes equal."""
    if value is True:
        moves = [model.group.permutation(element) for element in range(model.group.order)]
        pairs = itertools.combinations(range(model.N), 2)
        return [(i, j) for i, j in pairs if all(sorted((move[i], move[j])) >= [i, j] for move in moves)]
    if value is False:
        return []
    sites = range(model.N)
    if not isinstance(value, list) or not all(
        isinstance(pair, list) and len(pair) == 2 and all(type(site) is int and site in sites for site in pair)
        for pair in value
    ):
        raise ValueError(
            f"correlations = {value!r} is not valid: give true, or pairs such as [[0, 1], [0, 2]] of the sites "
            f"0 to {model.N - 1}"
        )
    return [(i, j) for i, j in value]


def _level_arguments(model: Model, kind: str, given: dict[str, Any]) -> dict[str, Any]:
    arguments = describe_labels(read_request(model, *(given.get(name) for name in _LABELS)))
    if kind != "spectrum":
        arguments["basis"] = read_choice(given.get("basis", "auto"), "basis", BASES)
    if kind == "lowest":
        arguments["k"] = read_integer(given["k"], "k", 1)
    return arguments


def _thermal_request(model: Model, arguments: dict[str, Any]) -> Request:
    T, B = read_conditions(np.reshape(arguments["T"], (1, -1)), arguments["B"])
    settings = (arguments[name] for name in ("vectors", "seed", "tolerance"))
    return _read_request(model, T, B, read_direction(model, arguments["direction"]), *settings)


def _thermal_arguments(model: Model, given: dict[str, Any]) -> dict[str, Any]:
    """Every T is taken at every B, with a row for each B."""
    arguments = _THERMAL_DEFAULTS | given
    T = read_conditions(read_values(arguments["T"], "T"), 0)[0].ravel()
    B = read_conditions(0, read_values(arguments["B"], "B"))[1].ravel()
    arguments |= {"T": T.tolist(), "B": B[:, None].tolist() if len(B) > 1 else B.item()}
    read_choice(arguments["method"], "method", thermal.METHODS)
    _thermal_request(model, arguments)
    return arguments


@dataclass(frozen=True)
class Step:
    name: str  # of its result file, without the suffix
    task: str  # the name of its task
    point: dict[str, Any]  # the parameters that are scanned
    model: Model
    kind: str  # "ground", "lowest", "spectrum" or "thermo"
    arguments: dict[str, Any]  # for `ground_state`, `lowest`, `spectrum` or `thermodynamics`, after the model
    correlations: Pairs

    @classmethod
    def read(cls, name: str, task: str, point: dict[str, Any], model: Model, given: dict[str, Any]) -> Step:
        model.require_enumerable()
        kind, given = given["kind"], {key: value for key, value in given.items() if key in TASK_KEYS[given["kind"]]}
        arguments = _thermal_arguments(model, given) if kind == "thermo" else _level_arguments(model, kind, given)
        return cls(name, task, point, model, kind, arguments, _read_pairs(model, given.get("correlations", False)))

    @cached_property
    def identity(self) -> str:
        """Differs whenever the result may."""
        request = json.dumps([fingerprint(self.model), self.kind, self.arguments, self.correlations], sort_keys=True)
        return hashlib.sha256(request.encode()).hexdigest()[:32]

    @property
    def _labels(self) -> Labels:
        return read_request(self.model, *(self.arguments[name] for name in _LABELS))

    def require(self, run: Run) -> float:
        """Refuse a step that cannot be done with these resources, and else guess its seconds, to sort steps by."""
        if self.kind == "thermo":
            plan = thermal.choose_plan(_thermal_request(self.model, self.arguments), self.arguments["method"], run)
            thermal.require_memory(plan, run)
            return plan.seconds
        if self.kind == "spectrum":
            tasks = dense_tasks(self.model, self._labels)
            dense_workload(tasks, run).require(run)
            return _SECONDS_PER_CUBE * sum(task.cost for task in tasks)
        problems = problems_for(self.model, self._labels, self.arguments.get("k", 1), self.arguments["basis"])
        if self.kind == "ground" and not problems:
            raise ValueError(f"no state of this model has the labels {self._labels}")
        for problem in problems:
            plan_block(problem, run, vectors=bool(self.correlations)).require()
        return _SECONDS_PER_ROW * sum(problem.cost for problem in problems)

    def solve(self, options: Options) -> Document:
        resources = {name: getattr(options, name) for name in ("threads", "memory", "progress", "checkpoint", "comm")}
        result = _FUNCTIONS[self.kind](self.model, **self.arguments, **resources)
        document = document_of(with_correlations(result, self.correlations) if self.correlations else result)
        return replace(document, settings=document.settings | {"job": self.identity})
