"""The poles of excitations: by Lanczos from the excited vector (Gagliano and Balseiro, 1987), or exactly."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dnspin._engines import memory
from dnspin._engines.linear_map import LinearMap
from dnspin._engines.parts import vector_of_amplitudes
from dnspin._engines.product import Product, sampled
from dnspin._engines.projection import sampling_bytes
from dnspin._engines.space import Space, Vector
from dnspin._levels.accuracy import Accuracy
from dnspin._levels.block_plan import BlockPlan, dense_bytes
from dnspin._levels.eigenspace import Eigenspace, dense_levels
from dnspin._levels.engine_choice import plan_block
from dnspin._levels.krylov.lanczos import lanczos
from dnspin._levels.problems import Problem
from dnspin._levels.states.level import Level
from dnspin._levels.states.level_vectors import LevelVectors, VectorSource
from dnspin._model.cluster import without_mirrors
from dnspin._model.irreps import Irrep
from dnspin._model.model import Model
from dnspin._model.symmetry import irrep_of_wave
from dnspin._observables.scattering.excitations import NO_WEIGHT, Excitation
from dnspin._run.checkpoint import Record, key_of
from dnspin._run.cost import Workload, array_bytes
from dnspin._run.run import Run
from dnspin._sectors.sector import Sector

_CHANGE_OF_M = {"sz": 0, "sp": 1, "sm": -1}
_EXACT_ROWS_PER_STEP = 2  # Lanczos would all but exhaust a smaller sector, and LAPACK is faster there
_MATRICES_OF_THE_RULE = 2  # the eigenvectors of the tridiagonal matrix, and LAPACK's workspace
_DECIMALS_OF_A_VECTOR = 6
_ONE_PHASE = 0.99  # |sum x^2| / sum |x|^2 is 1 if all components have the same phase, up to their signs


class Poles(NamedTuple):
    """Eigenvalues of the Hamiltonian, and the weight that an excited vector has at each."""

    energies: NDArray[np.float64]
    weights: NDArray[np.float64]


def joined_poles(parts: Iterable[Poles]) -> Poles:
    """Put several sets of poles side by side."""
    listed = [Poles(np.empty(0), np.empty(0)), *parts]
    energies = np.concatenate([poles.energies for poles in listed])
    weights = np.concatenate([poles.weights for poles in listed])
    return Poles(energies, weights)


def _target_of(excitation: Excitation, source: Sector, rotating: Model) -> Sector:
    """Find the sector into which an excitation takes the wave +p of the source."""
    group = rotating.group
    p = (source.irrep.p + excitation.wave) % group.n
    irrep = irrep_of_wave(group, p)
    if irrep.is_wave:  # this very wave, even if a real Hamiltonian pairs it with -p
        irrep = Irrep(group.n, False, p if 2 * p < group.n else p - group.n)
    M = None if source.M is None else source.M + _CHANGE_OF_M[excitation.kind]
    flip = -source.flip if source.flip and excitation.kind == "sz" else None
    return Sector(rotating, M, irrep, flip)


def _excited(excitation: Excitation, source: Space, vector: Vector, target: Space) -> Vector:
    amplitudes = sampled(excitation.local_terms(source.model.dims), source, vector, target)
    if amplitudes.shape[1] == 2:  # the two real partners make the wave +p
        amplitudes = (amplitudes[:, :1] + 1j * amplitudes[:, 1:]) / math.sqrt(2)
    return vector_of_amplitudes(target, amplitudes)


@dataclass(frozen=True)
class _Task:
    """One excitation of one of the level's vectors."""

    key: str
    excitation: Excitation
    vector: Vector
    cost: float = 1.0


class _SectorSolver:
    """Finds the poles of the excitations that lead to one sector. It builds nothing that a checkpoint spares."""

    def __init__(self, sector: Sector, source: LevelVectors, steps: int, run: Run) -> None:
        self._sector = sector
        self._source = source
        self._steps = steps
        self._run = run
        self._is_exact = sector.size <= _EXACT_ROWS_PER_STEP * steps

    @cached_property
    def _kept_bytes(self) -> float:
        """The level's vectors, and what it takes to excite one. A small sector is whole on every rank."""
        ranks = 1 if self._is_exact else self._run.communicator.size
        excited = memory.share_of_rank(sampling_bytes(self._source.space.sector, self._sector), ranks)
        if self._is_exact:
            return self._source.bytes + excited + dense_bytes(self._sector, vectors=True)
        return self._source.bytes + excited + array_bytes(_MATRICES_OF_THE_RULE, self._steps, self._steps)

    @cached_property
    def _plan(self) -> BlockPlan:
        """The recurrence needs what that of a single lowest level does."""
        problem = Problem(self._sector, 1, certain=True, in_configurations=True)
        return plan_block(problem, replace(self._run, memory=max(int(self._run.memory - self._kept_bytes), 0)))

    def workload(self) -> Workload:
        """Describe it for the cost model."""
        what = "the dynamical structure factor"
        if self._is_exact:
            return Workload(what, "Use fewer steps=, or more memory", kept_bytes=self._kept_bytes)
        way_out = "Use more MPI ranks (comm=), more memory, or a smaller ring"
        return Workload(what, way_out, [self._plan.summary()], self._kept_bytes, obstacle=self._plan.engine.obstacle)

    @cached_property
    def _space(self) -> Space:
        return Space(self._sector) if self._is_exact else self._plan.engine.space

    @cached_property
    def _all_levels(self) -> Eigenspace:
        return dense_levels(Product.of_hamiltonian(self._space).dense(), vectors=True)

    @cached_property
    def _hamiltonian(self) -> LinearMap:
        with self._run.progress.stage(f"{self._sector}: matrix") as report:
            return self._plan.engine.linear_map(self._plan.storage_budget, report)

    def _square(self, vector: Vector) -> float:
        return float(self._space.communicator.sum(np.vdot(vector, vector).real))

    def _starts(self, excited: Vector) -> Iterator[Vector]:
        """A real Hamiltonian keeps the two parts of a vector apart. A common phase may be all that makes it complex."""
        if self._sector.dtype.kind == "c" or not np.iscomplexobj(excited):
            yield excited
            return
        sum_of_squares = self._space.communicator.sum(excited @ excited)
        if abs(sum_of_squares) > _ONE_PHASE * self._square(excited):
            excited *= np.exp(-0.5j * np.angle(sum_of_squares))
        yield excited.real.copy()
        yield excited.imag.copy()

    def _by_lanczos(self, start: Vector, key: str) -> Poles:
        weight = self._square(start)
        if weight < NO_WEIGHT:
            return joined_poles([])
        hamiltonian = self._hamiltonian

        def write_start(vector: Vector) -> None:
            vector[:] = self._plan.engine.from_space(start)

        with (
            self._run.progress.stage(f"{self._sector}: Lanczos") as report,
            lanczos(hamiltonian, write_start, self._run, key) as recurrence,
        ):
            recurrence.advance(self._steps, report)
            rule = recurrence.gauss_rule()
        return Poles(rule.nodes, weight * rule.weights)

    def solve(self, task: _Task, run: Run) -> Record:
        """Do one task, and give the arrays of its `Poles`."""
        excited = _excited(task.excitation, self._source.space, task.vector, self._space)
        if self._is_exact:
            levels = self._all_levels
            assert levels.vectors is not None
            poles = Poles(levels.energies, np.abs(levels.vectors @ excited.conj()) ** 2)
        else:
            parts = []
            for number, start in enumerate(self._starts(excited)):
                key = key_of("poles", of=task.key, part=number, engine=self._plan.engine.name)
                parts.append(self._by_lanczos(start, key))
            poles = joined_poles(parts)
        return run.communicator.gather(poles._asdict())[0]  # small sectors may be rounded differently on each rank


def _name_of_vector(level: Level, vectors: LevelVectors, number: int, accuracy: Accuracy) -> dict[str, Any]:
    """Give the values that name one of a level's vectors in a checkpoint."""
    name = {**vars(level.sector.labels), "position": level.position, "member": level.member, **vars(accuracy)}
    if len(vectors.right) > 1:  # another run may mix them otherwise, so their number alone would not do
        total = vectors.space.communicator.sum(np.abs(vectors.right[number]).sum())
        name["vector"] = [number, round(float(total), _DECIMALS_OF_A_VECTOR)]
    return name


def poles_of(
    excitations: Iterable[Excitation], level: Level, source: VectorSource, steps: int, run: Run
) -> dict[Excitation, Poles]:
    """Find the poles of each excitation, as the mean over the level's vectors."""
    vectors = source.configuration_vectors(level, run, level.member)
    names = [_name_of_vector(level, vectors, number, source.accuracy) for number in range(len(vectors.right))]
    rotating = without_mirrors(level.model)  # a wave has a wave number, but no parity
    by_sector: dict[Sector, list[Excitation]] = {}
    found = {}
    for excitation in excitations:
        found[excitation] = joined_poles([])
        sector = _target_of(excitation, vectors.space.sector, rotating)
        if sector.size:
            by_sector.setdefault(sector, []).append(excitation)
    for sector in sorted(by_sector, key=lambda sector: -sector.size):
        _SectorSolver(sector, vectors, steps, run).workload().require(run)
    with run.progress.stage("wave numbers") as report:
        for done, (sector, inside) in enumerate(by_sector.items(), 1):
            solver = _SectorSolver(sector, vectors, steps, run)
            for excitation in inside:
                parts = []
                operator = [excitation.kind, excitation.wave, excitation.fingerprint]
                for name, vector in zip(names, vectors.right, strict=True):
                    task = _Task(key_of("poles", **name, operator=operator, steps=steps), excitation, vector)
                    record = run.finish(solver.solve, task)
                    parts.append(Poles(record["energies"], record["weights"] / len(vectors.right)))
                found[excitation] = joined_poles(parts)
            report(done / len(by_sector))
    return found
