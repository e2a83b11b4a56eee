"""`dnspin table`: the classification of a ring's states."""

from __future__ import annotations

import argparse
from collections.abc import Callable
from typing import Any

from dnspin._base.table import Table, whole_table
from dnspin._engines.basis_states import table_in_order
from dnspin._engines.block import Block
from dnspin._jobs.cli.arguments import add_model, model_of
from dnspin._jobs.cli.output import add_output, show
from dnspin._jobs.cli.plot import add_plot, check_plot, plotted
from dnspin._sectors.classification import Classification, Partitions, every_partition, require_listable
from dnspin._sectors.partitions import Partition

Result = tuple[Table, dict[str, Any]]  # the same in two forms; the JSON object has a list for each column


def _multiplicities(states: Classification, arguments: argparse.Namespace) -> Result:
    by = "S" if arguments.kind == "multiplets" else "M"
    table = whole_table(states.multiplicities(by))
    return table, _by_columns(table)


def _listed(partitions: Partitions) -> Result:
    table = every_partition(partitions, "in Python, dn.Classification makes them one at a time")
    return table, _by_columns(table)


def _graph(states: Classification, arguments: argparse.Namespace) -> Result:
    graph = states.graph(arguments.M)
    neighbors = [[k.counts for k in joined] for joined in graph.values()]
    return whole_table(graph), {"partition": [k.counts for k in graph], "neighbors": neighbors}


def _orbits(states: Classification, arguments: argparse.Namespace) -> Result:
    table = whole_table(states.orbits(M=arguments.M, partition=arguments.partition))
    return table, _by_columns(table)


def _basis(states: Classification, arguments: argparse.Namespace) -> Result:
    if arguments.irrep is None:
        raise ValueError(f"the table basis needs --irrep: one of {', '.join(states.model.group.irreps)}")
    block = Block(states.model, M=arguments.M, irrep=arguments.irrep, flip=arguments.flip)
    require_listable(block.dim, "basis vectors", "use Block.representatives in Python")
    table = table_in_order(block.states, block.ordering, most=None)
    return table, {**_by_columns(table), "representative": block.representatives[block.ordering]}


def _by_columns(table: Table) -> dict[str, Any]:
    return {
        name: [row[i].counts if isinstance(row[i], Partition) else row[i] for row in table.rows]
        for i, name in enumerate(table.headers)
    }


# The name of a table, what it lists, the labels that it takes, and how it is made.
_KINDS: dict[str, tuple[str, tuple[str, ...], Callable[[Classification, argparse.Namespace], Result]]] = {
    "blocks": ("the sizes by M and irrep (the default)", (), _multiplicities),
    "multiplets": ("the sizes by S and irrep", (), _multiplicities),
    "partitions": ("the non-ordered partitions", ("M",), lambda states, given: _listed(states.partitions(given.M))),
    "ordered": ("the ordered partitions", (), lambda states, _: _listed(states.ordered_partitions())),
    "graph": ("the partitions that bilinear terms join", ("M",), _graph),
    "orbits": ("the number of orbits by stabilizer", ("M", "partition"), _orbits),
    "basis": ("the basis vectors of a block", ("M", "irrep", "flip"), _basis),
}


def configure(parser: argparse.ArgumentParser, command: str) -> None:
    summaries = "; ".join(f"{name}: {summary}" for name, (summary, _, _) in _KINDS.items())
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
    _, labels, make = _KINDS[arguments.kind]
    for label in ("M", "partition", "irrep", "flip"):
        if label not in labels and getattr(arguments, label) is not None:
            takers = ", ".join(name for name, (_, taken, _) in _KINDS.items() if label in taken)
            raise ValueError(f"--{label} is not valid for the table {arguments.kind}: it belongs to {takers}")
    check_plot(arguments)
    table, data = make(states := Classification(model_of(arguments)), arguments)
    with plotted(arguments, states):
        show(arguments, lambda: table, lambda: data)
