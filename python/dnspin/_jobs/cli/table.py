"""`dnspin table`: the classification of a ring's states."""

from __future__ import annotations

import argparse
from collections.abc import Callable
from typing import Any, NamedTuple

from dnspin._base.table import Table, whole_table
from dnspin._engines.basis_states import table_in_order
from dnspin._engines.block import Block
from dnspin._jobs.cli.arguments import add_model, given_values, model_of
from dnspin._jobs.cli.output import add_output, show
from dnspin._jobs.cli.plot import add_plot, check_plot, plotted
from dnspin._sectors.classification import Classification, every_partition, require_listable
from dnspin._sectors.partitions import Partition

Result = tuple[Table, dict[str, Any]]  # the same in two forms; the JSON object has a list for each column


def _listed(shown: Any) -> Result:
    table = whole_table(shown)
    return table, _by_columns(table)


def _blocks(states: Classification, arguments: argparse.Namespace) -> Result:
    return _listed(states.multiplicities("M"))


def _multiplets(states: Classification, arguments: argparse.Namespace) -> Result:
    return _listed(states.multiplicities("S"))


def _partitions(states: Classification, arguments: argparse.Namespace) -> Result:
    found = states.ordered_partitions() if arguments.kind == "ordered" else states.partitions(arguments.M)
    table = every_partition(found, "in Python, dn.Classification makes them one at a time")
    return table, _by_columns(table)


def _graph(states: Classification, arguments: argparse.Namespace) -> Result:
    graph = states.graph(arguments.M)
    partitions = [partition.counts for partition in graph]
    neighbors = [[partition.counts for partition in joined] for joined in graph.values()]
    return whole_table(graph), {"partition": partitions, "neighbors": neighbors}


def _orbits(states: Classification, arguments: argparse.Namespace) -> Result:
    return _listed(states.orbits(M=arguments.M, partition=arguments.partition))


def _basis(states: Classification, arguments: argparse.Namespace) -> Result:
    if arguments.irrep is None:
        raise ValueError(f"the table basis needs --irrep: one of {', '.join(states.model.group.irreps)}")
    block = Block(states.model, M=arguments.M, irrep=arguments.irrep, flip=arguments.flip)
    require_listable(block.dim, "basis vectors", "use Block.representatives in Python")
    table = table_in_order(block.states, block.ordering, most=None)
    return table, {**_by_columns(table), "representative": block.representatives[block.ordering]}


def _by_columns(table: Table) -> dict[str, Any]:
    columns: dict[str, list[Any]] = {name: [] for name in table.headers}
    for row in table.rows:
        for name, cell in zip(table.headers, row, strict=True):
            columns[name].append(cell.counts if isinstance(cell, Partition) else cell)
    return columns


class _Kind(NamedTuple):
    summary: str
    labels: tuple[str, ...]  # the flags that it takes
    make: Callable[[Classification, argparse.Namespace], Result]


_KINDS = {
    "blocks": _Kind("the sizes by M and irrep (the default)", (), _blocks),
    "multiplets": _Kind("the sizes by S and irrep", (), _multiplets),
    "partitions": _Kind("the non-ordered partitions", ("M",), _partitions),
    "ordered": _Kind("the ordered partitions", (), _partitions),
    "graph": _Kind("the partitions that bilinear terms join", ("M",), _graph),
    "orbits": _Kind("the number of orbits by stabilizer", ("M", "partition"), _orbits),
    "basis": _Kind("the basis vectors of a block", ("M", "irrep", "flip"), _basis),
}


def configure(parser: argparse.ArgumentParser, command: str) -> None:
    """Add the arguments of the command."""
    summaries = "; ".join(f"{name}: {kind.summary}" for name, kind in _KINDS.items())
    parser.add_argument("kind", nargs="?", default="blocks", choices=_KINDS, metavar="TABLE", help=summaries)
    add_model(parser)
    group = parser.add_argument_group("labels")
    group.add_argument("-M", "--M", help="for partitions, graph, orbits and basis (default: all M)")
    group.add_argument("--partition", help="for orbits: the number of sites with m = -s, ..., +s, such as 1,4,1")
    group.add_argument("--irrep", help="for basis: A1, A2, B1, B2, E1, ...")
    group.add_argument("--flip", type=int, help="for basis: the eigenvalue of spin reversal, +1 or -1")
    add_output(parser)
    add_plot(parser, "the table")


def run(arguments: argparse.Namespace) -> None:
    """Print and draw one table."""
    kind = _KINDS[arguments.kind]
    for label in given_values(arguments, "M", "partition", "irrep", "flip"):
        if label not in kind.labels:
            takers = ", ".join(name for name, other in _KINDS.items() if label in other.labels)
            raise ValueError(f"--{label} is not valid for the table {arguments.kind}: it belongs to {takers}")
    check_plot(arguments)
    states = Classification(model_of(arguments))
    table, data = kind.make(states, arguments)
    with plotted(arguments, states):
        show(arguments, lambda: table, lambda: data)
