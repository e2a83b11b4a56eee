"""A command's result as a picture. It needs no display, as pyplot is never loaded."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING, Any

from dnspin import plot
from dnspin._base.paths import read_path
from dnspin._base.writing import whole_file
from dnspin._engines.block import Block
from dnspin._fits.result import Fit
from dnspin._jobs.cli.launch import is_first_rank
from dnspin._levels.states.spectra import Spectrum
from dnspin._levels.states.state import State
from dnspin._observables.thermal.result import Thermodynamics
from dnspin._sectors.classification import Classification
from dnspin.plot._axes import SIZE
from dnspin.plot._correlations import correlations_with, draw_correlations
from dnspin.plot._fit import quantities_of, size_for
from dnspin.plot._tables import block_sizes, counts, partition_graph
from dnspin.plot._text import symbol
from dnspin.plot._thermodynamics import swept_in

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_DOTS_PER_INCH = 200


def _draw_thermodynamics(figure: Figure, result: Thermodynamics) -> None:
    figure.set_size_inches(9.5, 6.8)
    first = "chiT" if swept_in(result) == "T" else "magnetization"
    for place, quantity in enumerate((first, "susceptibility", "heat_capacity", "entropy"), 1):
        plot.thermodynamics(result, quantity, ax=figure.add_subplot(2, 2, place))


def _draw_table(ax: Axes, states: Classification, arguments: argparse.Namespace) -> None:
    kind, M = arguments.kind, arguments.M
    if kind in ("blocks", "multiplets"):
        by = "M" if kind == "blocks" else "S"
        block_sizes(ax, states.multiplicities(by), by)
    elif kind in ("partitions", "ordered"):
        found = states.partitions(M) if kind == "partitions" else states.ordered_partitions()
        counts(ax, {str(k): k.size for k in found}, "partition", "configurations")
    elif kind == "orbits":
        orbits = states.orbits(M=M, partition=arguments.partition)
        counts(ax, {symbol(name): count for name, count in orbits.items()}, "stabilizer", "orbits")
    elif kind == "graph":
        partition_graph(ax, states.graph(M))
    else:
        plot.representatives(Block(states.model, M=M, irrep=arguments.irrep, flip=arguments.flip), ax=ax)


def write_picture(arguments: argparse.Namespace, result: Any) -> None:
    values = correlations_with(result) if isinstance(result, State) else None  # all ranks share this work
    if not is_first_rank():
        return
    from matplotlib.figure import Figure

    figure = Figure(figsize=SIZE, layout="constrained")
    if values is not None:
        draw_correlations(figure.add_subplot(), values)
    elif isinstance(result, Spectrum):
        plot.levels(result, ax=figure.add_subplot())
    elif isinstance(result, Thermodynamics):
        _draw_thermodynamics(figure, result)
    elif isinstance(result, Fit):
        figure.set_size_inches(size_for(len(quantities_of(result))))
        plot.fit(result, ax=figure.add_subplot())
    else:
        figure.set_size_inches((7.5, 5.8) if arguments.kind == "basis" else (6.4, 4.8))
        _draw_table(figure.add_subplot(), result, arguments)
    path = read_path(arguments.plot, "--plot")
    with whole_file(path) as file:
        figure.savefig(file, format=path.suffix[1:].lower(), dpi=_DOTS_PER_INCH, bbox_inches="tight")
