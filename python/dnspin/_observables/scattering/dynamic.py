"""The dynamical structure factor at T = 0, by Lanczos from the excited vector (Gagliano and Balseiro, 1987)."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dnspin._base.numbers import read_choice, read_integer, read_real
from dnspin._base.pickling import public
from dnspin._base.table import ShowsAsTable, Table
from dnspin._engines.linear_map import LinearMap
from dnspin._engines.memory import vector_bytes
from dnspin._engines.product import Product, sampled
from dnspin._engines.space import Space, Vector
from dnspin._levels.block_plan import plan_block
from dnspin._levels.eigenspace import SAME_LEVEL, dense_levels
from dnspin._levels.lanczos import lanczos
from dnspin._levels.level import LevelVectors
from dnspin._levels.problems import Problem
from dnspin._levels.results import State
from dnspin._model.cluster import Cluster
from dnspin._model.operators.local_terms import LocalTerms, spin_component
from dnspin._model.symmetry import irrep_of_wave
from dnspin._observables.scattering.static import COMPONENTS, is_whole_multiplet, read_state, read_waves
from dnspin._run.communicator import ALONE
from dnspin._run.run import Run
from dnspin._sectors.sector import Sector

Poles = tuple[NDArray[np.float64], NDArray[np.float64]]  # energies and weights

_NO_WEIGHT = 1e-14


@public()
@dataclass(frozen=True, repr=False, eq=False)
class DynamicalStructureFactor(ShowsAsTable):
    """S(q, omega) = sum_n weights[i][n] delta(omega - poles[i][n]) at each q[i].

    The poles are ascending energies above the state's own, in the model's `unit`. The weights of each q add up
    to the static structure factor.
    """

    q: NDArray[np.float64]
    poles: tuple[NDArray[np.float64], ...]
    weights: tuple[NDArray[np.float64], ...]
    component: str
    unit: str | None

    def broadened(self, omega: ArrayLike, width: float, shape: str = "lorentzian") -> NDArray[np.float64]:
        """S(q, omega), with a row for each q: each pole becomes a line of unit area and this half width at half height.

        The Lorentzian is (width / pi) / ((omega - pole)^2 + width^2); the other `shape` is "gaussian".
        """
        if (width := float(read_real(width, "width"))) <= 0:
            raise ValueError(f"width = {width} is not valid: give a positive energy")
        gaussian = read_choice(shape, "shape", ("lorentzian", "gaussian")) == "gaussian"

        def line(x: NDArray[np.float64]) -> NDArray[np.float64]:
            return np.exp2(-(x**2)) * math.sqrt(math.log(2) / math.pi) if gaussian else 1 / (math.pi * (1 + x**2))

        pairs = zip(self.poles, self.weights, strict=True)
        return np.array([line(np.subtract.outer(omega, poles) / width) @ weights / width for poles, weights in pairs])

    def _table(self) -> Table:
        def row(q: float, poles: NDArray[np.float64], weights: NDArray[np.float64]) -> list[object]:
            lowest = [f"{poles[0]:z.8f}", f"{weights[0]:.8f}"] if len(poles) else ["-", "-"]
            return [f"{q / math.pi:.4f}", len(poles), *lowest, f"{weights.sum():.8f}"]

        rows = list(map(row, self.q, self.poles, self.weights))
        headers = ["q / pi", "poles", "lowest pole", "its weight", "all weights"]
        return Table(headers, rows, f"S^{self.component}(q, omega)")


def _lanczos_poles(matrix: LinearMap, start: Vector, steps: int, run: Run) -> Poles:
    with lanczos(matrix, lambda w: np.copyto(w, start), run, None) as recurrence:
        if recurrence.start_length**2 < _NO_WEIGHT:
            return np.empty(0), np.empty(0)
        with run.progress.stage("Lanczos") as report:
            recurrence.advance(steps, report)
    energies, weights = recurrence.gauss_rule()
    return energies, recurrence.start_length**2 * weights


class _Excitations:
    """The poles of the waves of sz, s+ and s- on one member of a level.

    A wave has a wave number but no parity, so the blocks are those of the rotations alone.
    """

    def __init__(self, state: State, steps: int, run: Run) -> None:
        self._state, self._steps, self._run, self._model = state, steps, run, state.model
        self._turning = Cluster(self._model.spins, self._model.hamiltonian, rotation=self._model.group.rotation)
        self._known: dict[tuple[str, int], list[Poles]] = {}

    @cached_property
    def _vectors(self) -> LevelVectors:
        level = self._state._level
        return self._state._source.configuration_vectors(level, self._run, level.M)

    def _target(self, kind: str, wave: int) -> tuple[Sector, bool]:
        """The block, and whether it holds the complex conjugate of the excited vector."""
        source, group = self._vectors.space.sector, self._model.group
        p = (source.irrep.p + wave) % group.n
        name = irrep_of_wave(self._turning.group, p)
        M = None if source.M is None else source.M + {"sz": 0, "sp": 1, "sm": -1}[kind]
        flip = -source.flip if source.flip and kind == "sz" else None
        return Sector(self._turning, M, name, flip), 2 * p > group.n and self._model.traits.real

    def _excited(self, kind: str, wave: int, vector: Vector, target: Space, conjugate: bool) -> Vector:
        dims, sites = self._model.dims, self._model.N
        phases = np.exp(2j * math.pi * wave * np.arange(sites) / sites) / math.sqrt(sites)
        local_terms = LocalTerms(
            dims, (term for j in range(sites) for term in spin_component(dims, kind, j) * phases[j])
        )
        values = sampled(local_terms, self._vectors.space, vector, target)
        values = values.conj() if conjugate else values
        if target.sector.complex_basis:
            return target.basis.from_amplitudes(values.view(float)).view(complex)
        return target.basis.from_amplitudes(values.real) + 1j * target.basis.from_amplitudes(values.imag)

    def _solve(self, kind: str, wave: int) -> list[Poles]:
        sector, conjugate = self._target(kind, wave)
        if sector.size == 0:
            return []
        room = self._run.memory - 6 * vector_bytes(sector) // self._run.communicator.size
        sizing = plan_block(
            Problem(sector, 1, certain=True, basis="configuration"), replace(self._run, memory=max(room, 0))
        )
        sizing.require()
        space = Space(sector, self._vectors.space.communicator)
        hamiltonian = Product.of_hamiltonian(space)
        starts = (self._excited(kind, wave, vector, space, conjugate) for vector in self._vectors.right)
        if sector.size <= 2 * self._steps and space.communicator is ALONE:
            levels = dense_levels(hamiltonian.dense(), vectors=True)
            assert levels.vectors is not None
            return [(levels.energies, np.abs(levels.vectors.conj() @ start) ** 2) for start in starts]
        hamiltonian.store(sizing.storage_budget)
        return [_lanczos_poles(LinearMap.of(hamiltonian, complex), start, self._steps, self._run) for start in starts]

    def poles(self, kind: str, wave: int, share: float) -> list[Poles]:
        """Of the mean over the partners. A mirror, or complex conjugation, takes one to the other and q to -q."""
        sites, group = self._model.N, self._model.group
        waves = [wave % sites]
        if self._state._level.irrep.partners == 2:
            waves.append(-wave % sites)
        elif group.has_mirrors or self._model.traits.real:
            waves = [min(wave % sites, -wave % sites)]
        found = []
        for each in waves:
            if (kind, each) not in self._known:
                self._known[kind, each] = self._solve(kind, each)
            found += self._known[kind, each]
        share /= len(waves) * len(self._vectors.right)
        return [(energies - self._state.energy, share * weights) for energies, weights in found]


def _shares(state: State, component: str) -> dict[str, float]:
    """The mean over the members M of a row, from the operators on the one member that is solved."""
    if is_whole_multiplet(state):
        scalar = {"sz": 1.0} if state.S == 0 else {"sz": 1 / 3, "sp": 1 / 6, "sm": 1 / 6}
        return {kind: share * (1 if component == "zz" else 2) for kind, share in scalar.items()}
    both_signs = state.M > 0 and state.model.traits.keeps_flip and not state._level.one_m
    return {"sp": 0.5, "sm": 0.5} if both_signs and component != "zz" else {COMPONENTS[component]: 1.0}


def _merged(parts: list[Poles], tolerance: float) -> Poles:
    """Poles that coincide become one: Lanczos repeats those that have converged, and shares out their weight."""
    energies, weights = (np.concatenate([np.empty(0), *(part[column] for part in parts)]) for column in (0, 1))
    order = np.argsort(energies)
    order = order[weights[order] > _NO_WEIGHT]
    groups = np.cumsum(np.diff(energies[order], prepend=-np.inf) > tolerance) - 1
    total = np.bincount(groups, weights[order])
    return np.bincount(groups, (weights * energies)[order]) / total, total.astype(float)


def dynamical_structure_factor(
    state: State, q: ArrayLike | None = None, component: str = "zz", *, steps: int = 150
) -> DynamicalStructureFactor:
    """S(q, omega) = sum_n |<n| O_q |state>|^2 delta(omega - E_n + E), with O_q = sum_j exp(iqj) sz_j / sqrt(N).

    The `component` "+-" has s- in O_q, and "-+" has s+. `q` is per site, and by default all of 2 pi m / N. Blocks
    of up to 2 * `steps` rows are solved exactly. In larger ones Lanczos gives the first 2 * `steps` moments and the
    lowest poles exactly, and the higher poles stand for groups of true ones.

    >>> response = dn.dynamical_structure_factor(dn.ground_state(dn.Ring(4, s="1/2")), np.pi)
    >>> response.poles[0].round(6).tolist(), response.weights[0].round(6).tolist()
    ([1.0], [0.666667])
    """
    model = read_state(state).model
    waves = np.ravel(read_waves(q, model.N))
    component, steps = read_choice(component, "component", tuple(COMPONENTS)), read_integer(steps, "steps", 1)
    if any((image - site - model.group.rotation[0]) % model.N for site, image in enumerate(model.group.rotation)):
        raise ValueError("wave numbers need sites that are numbered round a ring, so that the rotation is x -> x + c")
    tolerance = 10 * SAME_LEVEL * model.N * model.largest_amplitude
    found = []
    with state._running() as run, run.progress.stage("wave numbers") as report:
        excitations = _Excitations(state, steps, run)
        for wave in waves.tolist():
            shares = _shares(state, component).items()
            found.append(
                _merged([p for kind, share in shares for p in excitations.poles(kind, wave, share)], tolerance)
            )
            report(len(found) / len(waves))
    poles, weights = (tuple(pair[column] for pair in found) for column in (0, 1))
    return DynamicalStructureFactor(2 * math.pi * waves / model.N, poles, weights, component, model.unit)
