"""The paper's classification of a model's states: by partition, stabilizer, M, S and irrep."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from dnspin._base import limits
from dnspin._base.errors import BeyondLimits
from dnspin._base.numbers import RealLike, read_choice
from dnspin._base.pickling import Picklable, public
from dnspin._base.table import ShowsAsTable, Table, abridged, table_of
from dnspin._model.model import Model, read_model
from dnspin._model.symmetry import irreps_of
from dnspin._sectors import partitions
from dnspin._sectors.counting import block_sizes, require_countable
from dnspin._sectors.labels import read_labels
from dnspin._sectors.partitions import Partition
from dnspin._sectors.sector import m_values
from dnspin._sectors.stabilizers import orbits_of_magnetization, orbits_of_partition

_SHOWN = 40  # rows of a table


@public()
class Counts(ShowsAsTable, Picklable, dict[Any, Any]):
    """A dictionary that shows as a table."""

    def __init__(self, items: Any = (), headers: tuple[str, ...] = (), title: str = "") -> None:
        super().__init__(items)
        self._headers = headers
        self._title = title

    def _pickled(self) -> dict[str, Any]:
        return {"items": dict(self), "headers": self._headers, "title": self._title}

    def __copy__(self) -> Counts:
        return Counts(**self._pickled())

    def _cells(self, value: Any) -> list[Any]:
        if isinstance(value, dict):
            return list(value.values())
        return [" ".join(map(str, value)) if isinstance(value, tuple) else value]

    def _table(self) -> Table:
        keys = list(self)
        return abridged(self._headers, len(keys), lambda i: [keys[i], *self._cells(self[keys[i]])], self._title)


@public()
@dataclass(frozen=True, repr=False)
class Partitions(ShowsAsTable, Picklable):
    """Some partitions of a model. They are generated anew for each loop, so they take no memory."""

    _model: Model
    _M: Fraction | None
    _ordered: bool

    def _pickled(self) -> dict[str, Any]:
        return {"model": self._model, "M": self._M, "ordered": self._ordered}

    @classmethod
    def _from_pickled(cls, content: dict[str, Any]) -> Partitions:
        return cls(content["model"], content["M"], content["ordered"])

    @property
    def count(self) -> int:
        """Their number, as `len` gives it up to 2^63."""
        kinds = partitions.kinds_of(self._model)
        if self._ordered:
            return partitions.count_ordered_partitions(kinds)
        return partitions.count_partitions(kinds, None if self._M is None else int(self._model.highest_m - self._M))

    def __len__(self) -> int:
        return self.count

    def __iter__(self) -> Iterator[Partition]:
        kinds = partitions.kinds_of(self._model)
        top = self._model.highest_m
        if self._ordered:
            return partitions.ordered_partitions_of(kinds)
        sums = range(int(2 * top) + 1) if self._M is None else [int(top - self._M)]
        return itertools.chain.from_iterable(partitions.partitions_of(kinds, digit_sum) for digit_sum in sums)

    def _columns(self) -> dict[str, Callable[[Partition], Any]]:
        if not self._ordered:
            return {"M": lambda k: k.M, "size": lambda k: k.size, "ordered": lambda k: k.ordered}
        return {"size": lambda k: k.size, "rearrangements": lambda k: k.rearrangements}

    def _table(self, most: int | None = _SHOWN) -> Table:
        columns = self._columns()
        rows = [[k, *(cell(k) for cell in columns.values())] for k in itertools.islice(self, most)]
        count = self.count
        if len(rows) < count:
            rows.append(["..."] * (1 + len(columns)))
        title = f"{count} ordered partitions" if self._ordered else f"{count} partitions"
        if self._M is not None:
            title += f" with M={self._M}"
        return Table(["partition", *columns], rows, title)


def require_listable(count: int, what: str, way_out: str) -> None:
    """Refuse to hold more partitions or basis vectors than anyone can read."""
    limits.LISTED_ROWS.require(
        count, "the list", f"{count} {what} are too many for the memory, so {way_out}", BeyondLimits
    )


def every_partition(listed: Partitions, way_out: str) -> Table:
    """Make the table of some partitions with none left out."""
    require_listable(listed.count, "partitions", way_out)
    return listed._table(most=None)


@public()
class Classification(ShowsAsTable):
    """The states of a model by partition, stabilizer, M, S and irrep, as exact integers found by counting.

    Each result shows as a table, and this object as `multiplicities()`.

    Parameters
    ----------
    model : Ring or Cluster
        Only its spins and its group matter.

    Examples
    --------
    >>> states = dn.Classification(dn.Ring(6, s=1))
    >>> dict(states.orbits(M=3)), states.multiplicities("S")[0]["A1"]
    ({'D3^0': 1, 'D1^0': 2, 'C1': 3}, 5)
    """

    def __init__(self, model: Model) -> None:
        self.model = read_model(model)
        require_countable(model)

    def _table(self) -> Table:
        return table_of(self.multiplicities())

    def partition(self, counts: Any) -> Partition:
        """Name one partition.

        Parameters
        ----------
        counts : tuple or text
            The numbers of sites with m = -s, ..., +s: (1, 4, 1), "1,4,1" or "[141]".

        Returns
        -------
        Partition
            With its size, its M and its neighbours.

        Examples
        --------
        >>> dn.Classification(dn.Ring(6, s=1)).partition("141").size
        30
        """
        return partitions.read_partition(counts, partitions.kinds_of(self.model))

    def partitions(self, M: RealLike | None = None) -> Partitions:
        """List the non-ordered partitions.

        Parameters
        ----------
        M : number, optional
            Only those of this M.

        Returns
        -------
        iterable of Partition
            They have a `len`, and are made only as a loop asks.

        Examples
        --------
        >>> dn.Classification(dn.Ring(6, s=1)).partitions(M=3)
        2 partitions with M=3
        partition  M  size  ordered
            [033]  3    20    [330]
            [114]  3    30    [411]
        """
        return Partitions(self.model, read_labels(self.model, M=M).M, False)

    def ordered_partitions(self) -> Partitions:
        """List the partitions whose counts descend.

        Returns
        -------
        iterable of Partition
            They have a `len`, and are made only as a loop asks.

        Examples
        --------
        >>> list(dn.Classification(dn.Ring(6, s=1)).ordered_partitions())
        [[600], [510], [420], [411], [330], [321], [222]]
        """
        return Partitions(self.model, None, True)

    def graph(self, M: RealLike | None = None) -> Counts:
        """Find which partitions bilinear terms join. All other blocks of H are zero.

        Parameters
        ----------
        M : number, optional
            Only those of this M.

        Returns
        -------
        dict
            From each partition to those that it is joined to.

        Examples
        --------
        >>> dn.Classification(dn.Ring(6, s=1)).graph(M=3)
        partition    joined to
            [033]  [033] [114]
            [114]  [033] [114]
        """
        vertices = self.partitions(M)
        require_listable(vertices.count, "partitions", "loop over partitions(M) and read the neighbors of each")
        return Counts(((k, k.neighbors) for k in vertices), ("partition", "joined to"))

    def orbits(self, *, M: RealLike | None = None, partition: Any = None) -> Counts:
        """Count the orbits of configurations by their stabilizers.

        Parameters
        ----------
        M : number, optional
            Only those of this M.
        partition : Partition, tuple or text, optional
            Only those of this partition.

        Returns
        -------
        dict
            From each stabilizer type that occurs to its number of orbits.

        Examples
        --------
        >>> dn.Classification(dn.Ring(6, s=1)).orbits(partition="321")
        orbits of D6 in [321]
        stabilizer  orbits
              D1^0       2
                C1       4
        """
        M = read_labels(self.model, M=M).M
        headers = ("stabilizer", "orbits")
        title = f"orbits of {self.model.group}"
        if partition is None:
            return Counts(
                orbits_of_magnetization(self.model, M), headers, title if M is None else f"{title} with M={M}"
            )
        k = self.partition(partition)
        if M not in (None, k.M):
            raise ValueError(f"M = {M} is not valid with the partition {k}, which has M = {k.M}")
        return Counts(orbits_of_partition(self.model, k), headers, f"{title} in {k}")

    def multiplicities(self, by: str = "M") -> Counts:
        """Count the rows of every block.

        Parameters
        ----------
        by : "M" or "S"
            Whether to count the states of each M >= 0, or the multiplets of each S.

        Returns
        -------
        dict
            result[M][irrep] or result[S][irrep]. The irrep "all" has the total, with both partners of E_p.

        Examples
        --------
        >>> dn.Classification(dn.Ring(3, s="1/2")).multiplicities("S")
          S  A1  A2  E1  all
        3/2   1   0   0    1
        1/2   0   0   1    2
        """
        read_choice(by, "by", ("M", "S"))
        model = self.model
        blocks = (int(model.highest_m) + 1) * len(model.group.irreps)
        subject = f"a table of {blocks} blocks, too many to list in memory,"
        limits.TABLE_CELLS.require(blocks, subject, "use dn.dimension for single ones", BeyondLimits)
        columns = {irrep.name: block_sizes(model, irrep) for irrep in irreps_of(model.group)}
        columns["all"] = block_sizes(model, None)
        if by == "S":  # each multiplet has one member at every M up to its S
            for name, sizes in columns.items():
                columns[name] = [here - above for above, here in itertools.pairwise([0, *sizes])]
        rows = {}
        for number, value in enumerate(reversed(m_values(model))):
            rows[value] = {name: sizes[number] for name, sizes in columns.items()}
        return Counts(rows, (by, *columns))
