"""The dynamical structure factor at T = 0."""

from __future__ import annotations

import math
import os
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dnspin._base.numbers import read_choice, read_integer, read_real
from dnspin._base.pickling import public
from dnspin._base.table import ShowsAsTable, Table
from dnspin._levels.eigenspace import SAME_LEVEL
from dnspin._levels.states.level_table import level_table
from dnspin._levels.states.level_vectors import saving_in
from dnspin._levels.states.state import State
from dnspin._observables.scattering.excitations import NO_WEIGHT, excitations_of
from dnspin._observables.scattering.poles import Poles, joined_poles, poles_of
from dnspin._observables.scattering.waves import COMPONENTS, read_state, read_waves
from dnspin._run.run import Options

_SAME_POLE = 10 * SAME_LEVEL  # of the norm of the Hamiltonian


def _lorentzian(x: NDArray[np.float64]) -> NDArray[np.float64]:
    return 1 / (math.pi * (1 + x**2))


def _gaussian(x: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.exp2(-(x**2)) * math.sqrt(math.log(2) / math.pi)


# Each has unit area, and half its height at x = 1.
_LINES = {"lorentzian": _lorentzian, "gaussian": _gaussian}


@public()
@dataclass(frozen=True, repr=False, eq=False)
class DynamicalStructureFactor(ShowsAsTable):
    """S(q, omega) = sum_n weights[i][n] delta(omega - poles[i][n]) at each q[i].

    Attributes
    ----------
    q : array of float
        The wave numbers, per site.
    poles : tuple of arrays
        For each q, ascending energies above the state's own.
    weights : tuple of arrays
        Those of each q add up to the static structure factor.
    component : str
        "zz", "+-" or "-+".
    unit : str or None
        That of the model, and so of the poles.
    """

    q: NDArray[np.float64]
    poles: tuple[NDArray[np.float64], ...]
    weights: tuple[NDArray[np.float64], ...]
    component: str
    unit: str | None

    def broadened(self, omega: ArrayLike, width: float, shape: str = "lorentzian") -> NDArray[np.float64]:
        """Give S(q, omega), with each pole as a line of unit area.

        Parameters
        ----------
        omega : array
            The energies.
        width : float
            The half width of a line at half its height.
        shape : "lorentzian" or "gaussian"
            The Lorentzian is (width / pi) / ((omega - pole)^2 + width^2).

        Returns
        -------
        array of float
            A row for each q, and a column for each energy.

        Examples
        --------
        >>> response = dn.dynamical_structure_factor(dn.ground_state(dn.Ring(4, s="1/2")), np.pi)
        >>> response.broadened([1.0, 1.1], width=0.1).round(4).tolist()
        [[2.1221, 1.061]]
        """
        width = float(read_real(width, "width"))
        if width <= 0:
            raise ValueError(f"width = {width} is not valid: give a positive energy")
        line = _LINES[read_choice(shape, "shape", tuple(_LINES))]
        rows = []
        for poles, weights in zip(self.poles, self.weights, strict=True):
            total = np.zeros(np.shape(omega))
            for pole, weight in zip(poles, weights, strict=True):  # one by one, so that a long grid takes no more
                total += weight / width * line(np.subtract(omega, pole) / width)
            rows.append(total)
        return np.array(rows)

    def _table(self) -> Table:
        rows = []
        for q, poles, weights in zip(self.q, self.poles, self.weights, strict=True):
            lowest = [f"{poles[0]:z.8f}", f"{weights[0]:.8f}"] if len(poles) else ["-", "-"]
            rows.append([f"{q / math.pi:.4f}", len(poles), *lowest, f"{weights.sum():.8f}"])
        headers = ["q / pi", "poles", "lowest pole", "its weight", "all weights"]
        return Table(headers, rows, f"S^{self.component}(q, omega)")


def _merged(poles: Poles, resolution: float) -> Poles:
    """Make one of the poles that coincide: Lanczos repeats those that have converged, and shares out their weight."""
    order = np.argsort(poles.energies)
    order = order[poles.weights[order] > NO_WEIGHT]
    energies = poles.energies[order]
    weights = poles.weights[order]
    groups = np.cumsum(np.diff(energies, prepend=-np.inf) > resolution) - 1
    totals = np.bincount(groups, weights).astype(float)
    return Poles(np.bincount(groups, weights * energies) / totals, totals)


def dynamical_structure_factor(
    state: State,
    q: ArrayLike | None = None,
    component: str = "zz",
    *,
    steps: int = 150,
    threads: int | None = None,
    memory: int | float | str | None = None,
    progress: bool | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
) -> DynamicalStructureFactor:
    """Find S(q, omega) = sum_n |<n| O_q |state>|^2 delta(omega - E_n + E), with O_q = sum_j exp(iqj) sz_j / sqrt(N).

    Parameters
    ----------
    state : State
        The mean is over all states of its row. If its call had `comm=`, the work is split over those ranks.
    q : float or array, optional
        Wave numbers 2 pi m / N, per site, where j is the number of a site. By default all, for m = 0 ... N - 1.
    component : "zz", "+-" or "-+"
        "+-" has s- in O_q, and "-+" has s+.
    steps : int
        Blocks of up to 2 * `steps` rows are solved exactly. In larger ones Lanczos gives the first 2 * `steps` moments
        and the lowest poles exactly, and the higher poles stand for groups of true ones.
    threads, memory, progress, checkpoint
        As in `ground_state`. By default they are those of the call that found the state.

    Returns
    -------
    DynamicalStructureFactor
        The poles and their weights for each q.

    Examples
    --------
    >>> response = dn.dynamical_structure_factor(dn.ground_state(dn.Ring(4, s="1/2")), np.pi)
    >>> response.poles[0].round(6).tolist(), response.weights[0].round(6).tolist()
    ([1.0], [0.666667])
    """
    table = level_table(read_state(state))
    model = table.model
    numbers = np.ravel(read_waves(q, model.N))
    component = read_choice(component, "component", tuple(COMPONENTS))
    steps = read_integer(steps, "steps", 1)
    given = Options.of(threads=threads, memory=memory, progress=progress, checkpoint=checkpoint)
    source = table.source.with_options(given)

    level = table.level(0)
    sums = excitations_of(level, component, numbers.tolist())
    excitations = [excitation for weights in sums for excitation in weights]
    with source.running() as run:
        folder = given.checkpoint or source.checkpoint_folder(run)
        with saving_in(folder, model, run) as saving:
            found = poles_of(dict.fromkeys(excitations), level, source, steps, saving)

    resolution = _SAME_POLE * model.N * model.largest_amplitude
    spectra = []
    for weights in sums:
        parts = []
        for excitation, weight in weights.items():
            parts.append(Poles(found[excitation].energies - level.energy, weight * found[excitation].weights))
        spectra.append(_merged(joined_poles(parts), resolution))
    return DynamicalStructureFactor(
        q=2 * math.pi * numbers / model.N,
        poles=tuple(spectrum.energies for spectrum in spectra),
        weights=tuple(spectrum.weights for spectrum in spectra),
        component=component,
        unit=model.unit,
    )
