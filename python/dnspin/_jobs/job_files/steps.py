"""One task at one point of a scan: its check, its size, and its solution."""

from __future__ import annotations

import hashlib
import itertools
import json
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from dnspin._base.numbers import read_choice, read_integer
from dnspin._engines.available import BASES
from dnspin._jobs.job_files.tasks import LABELS, Task
from dnspin._levels.accuracy import DEFAULT_ACCURACY, Accuracy
from dnspin._levels.full_spectrum import dense_tasks, dense_workload
from dnspin._levels.search import Search
from dnspin._levels.solve import ground_state, lowest, read_request, spectrum
from dnspin._levels.states.state import with_correlations
from dnspin._model.description import fingerprint
from dnspin._model.model import Model
from dnspin._observables.thermal.conditions import read_direction
from dnspin._observables.thermal.plan import thermal_workload
from dnspin._observables.thermal.request import METHODS, Request
from dnspin._observables.thermal.solve import thermodynamics
from dnspin._run.documents.document import Document
from dnspin._run.documents.saving import document_of
from dnspin._run.run import Options, Run
from dnspin._sectors.labels import Labels, describe_labels

# Rough rates, which only have to put large steps before small ones.
_SECONDS_PER_CUBE = 5e-11
_SECONDS_PER_ROW = 1e-5

Pairs = list[tuple[int, int]]

_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "ground": ground_state,
    "lowest": lowest,
    "spectrum": spectrum,
    "thermo": thermodynamics,
}
# These stand in the identity of a thermal step for what its task leaves out. They must never change, whatever the
# defaults of `thermodynamics` are, or no job would find its finished results.
_THERMAL_IDENTITY = {"vectors": 32, "seed": 0, "tolerance": 1e-3}
_IDENTITY_DIGITS = 32


def _distinct_pairs(model: Model) -> Pairs:
    """List the first of each set of pairs that the symmetry makes equal."""
    moves = [model.group.permutation(element) for element in range(model.group.order)]
    pairs = []
    for i, j in itertools.combinations(range(model.N), 2):
        if all(sorted((move[i], move[j])) >= [i, j] for move in moves):
            pairs.append((i, j))
    return pairs


def _is_pair_of_sites(value: Any, N: int) -> bool:
    return isinstance(value, list) and len(value) == 2 and all(type(site) is int and 0 <= site < N for site in value)


def _read_pairs(model: Model, value: Any) -> Pairs:
    if isinstance(value, bool):
        return _distinct_pairs(model) if value else []
    if not isinstance(value, list) or not all(_is_pair_of_sites(pair, model.N) for pair in value):
        raise ValueError(
            f"correlations = {value!r} is not valid: give true, or pairs such as [[0, 1], [0, 2]] of the sites "
            f"0 to {model.N - 1}"
        )
    return [(i, j) for i, j in value]


def _level_arguments(model: Model, kind: str, given: dict[str, Any]) -> dict[str, Any]:
    arguments = describe_labels(read_request(model, *(given.get(name) for name in LABELS)))
    if kind != "spectrum":
        arguments["basis"] = read_choice(given.get("basis", "auto"), "basis", BASES)
    if kind == "lowest":
        arguments["k"] = read_integer(given["k"], "k", 1)
    # A default is left out, so that writing it down does not make another step.
    accuracy = Accuracy.read(given.get("tolerance"), given.get("precision"))
    if accuracy.tolerance != DEFAULT_ACCURACY.tolerance:
        arguments["tolerance"] = accuracy.tolerance
    if accuracy.precision != DEFAULT_ACCURACY.precision:
        arguments["precision"] = accuracy.precision
    return arguments


def _thermal_arguments(given: dict[str, Any]) -> dict[str, Any]:
    """Take every T at every B, with a row for each B. The accuracy is there only as far as it is given."""
    fields = given["B"]
    return given | {
        "B": [[field] for field in fields] if len(fields) > 1 else fields[0],
        "direction": given.get("direction"),
        "method": read_choice(given.get("method", "auto"), "method", METHODS),
    }


@dataclass(frozen=True)
class Step:
    """One task at one point of the scan."""

    name: str  # of its result file, without the suffix
    task: str  # the name of its task
    point: dict[str, Any]  # the parameters that are scanned
    model: Model
    kind: str  # "ground", "lowest", "spectrum" or "thermo"
    arguments: dict[str, Any]  # for `ground_state`, `lowest`, `spectrum` or `thermodynamics`, after the model
    correlations: Pairs

    @classmethod
    def read(cls, name: str, task: Task, point: dict[str, Any], model: Model) -> Step:
        """Check the keys of a task against the model at this point."""
        model.require_enumerable()
        if task.kind == "thermo":
            read_direction(model, task.given.get("direction"))
            arguments = _thermal_arguments(task.given)
        else:
            arguments = _level_arguments(model, task.kind, task.given)
        pairs = _read_pairs(model, task.given.get("correlations", False))
        return cls(name, task.name, point, model, task.kind, arguments, pairs)

    @cached_property
    def identity(self) -> str:
        """A digest of all that the result depends on."""
        arguments = _THERMAL_IDENTITY | self.arguments if self.kind == "thermo" else self.arguments
        request = [fingerprint(self.model), self.kind, arguments, self.correlations]
        # TOML's dates are the only values that JSON lacks, and `require` refuses them.
        text = json.dumps(request, sort_keys=True, default=str)
        return hashlib.sha256(text.encode()).hexdigest()[:_IDENTITY_DIGITS]

    @property
    def _labels(self) -> Labels:
        return read_request(self.model, *(self.arguments[name] for name in LABELS))

    def require(self, run: Run) -> float:
        """Refuse a step that cannot be done with these resources, and else guess its seconds, to sort steps by."""
        if self.kind == "thermo":
            workload = thermal_workload(Request.read(self.model, **self.arguments), run)
            workload.require(run)
            return workload.seconds
        if self.kind == "spectrum":
            tasks = dense_tasks(self.model, self._labels)
            dense_workload(tasks, run).require(run)
            return _SECONDS_PER_CUBE * sum(task.cost for task in tasks)
        accuracy = Accuracy.read(self.arguments.get("tolerance"), self.arguments.get("precision"))
        search = Search(self.model, self._labels, self.arguments.get("k", 1), self.arguments["basis"], accuracy)
        problems = search.problems()
        if self.kind == "ground" and not problems:
            raise ValueError(f"no state of this model has the labels {self._labels}")
        search.workload(run, vectors=bool(self.correlations)).require(run)
        return _SECONDS_PER_ROW * sum(problem.cost for problem in problems)

    def solve(self, options: Options) -> Document:
        """Do the step, and return its result marked with its identity."""
        resources = {name: getattr(options, name) for name in ("threads", "memory", "progress", "checkpoint", "comm")}
        result = _FUNCTIONS[self.kind](self.model, **self.arguments, **resources)
        document = document_of(with_correlations(result, self.correlations) if self.correlations else result)
        return replace(document, settings=document.settings | {"job": self.identity})
