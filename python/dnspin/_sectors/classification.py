"""The paper's classification of a model's states: by partition, stabilizer, M, S and irrep."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from dnspin._base.numbers import RealLike, read_choice
from dnspin._base.pickling import Picklable, public
from dnspin._base.table import ShowsAsTable, Table, abridged, table_of
from dnspin._model.model import Model, read_model
from dnspin._model.symmetry import irreps_of
from dnspin._sectors import partitions
from dnspin._sectors.counting import block_sizes, require_countable
from dnspin._sectors.labels import read_labels
from dnspin._sectors.orbit_counts import orbits_of_magnetization, orbits_of_partition
from dnspin._sectors.partitions import Partition

_MOST_LISTED = 10**5
_SHOWN = 40


@public()
class Counts(ShowsAsTable, Picklable, dict[Any, Any]):  # a dictionary that shows as a table
    def __init__(self, items: Any = (), headers: tuple[str, ...] = (), title: str = "") -> None:
        super().__init__(items)
        self._headers, self._title = headers, title

    def _pickled(self) -> dict[str, Any]:
        return {"items": dict(self), "headers": self._headers, "title": self._title}

    def __copy__(self) -> Counts:
        return Counts(**self._pickled())

    def _cells(self, value: Any) -> list[Any]:
        if isinstance(value, dict):
            return list(value.values())
        return [" ".join(map(str, value)) if isinstance(value, tuple) else value]

    def _table(self, most: int | None = _SHOWN) -> Table:
        keys = list(self)
        return abridged(self._headers, len(keys), lambda i: [keys[i], *self._cells(self[keys[i]])], self._title, most)


@public()
@dataclass(frozen=True, repr=False)
class Partitions(ShowsAsTable, Picklable):
    """Generates its partitions anew for each loop, so it takes no memory."""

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
        """As `len`, which Python limits to 2^63."""
        kinds = partitions.kinds_of(self._model)
        if self._ordered:
            return partitions.count_ordered_partitions(kinds)
        return partitions.count_partitions(kinds, None if self._M is None else int(self._model.highest_m - self._M))

    def __len__(self) -> int:
        return self.count

    def __iter__(self) -> Iterator[Partition]:
        kinds, top = partitions.kinds_of(self._model), self._model.highest_m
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
        if len(rows) < (count := self.count):
            rows.append(["..."] * (1 + len(columns)))
        title = f"{count} {'ordered ' * self._ordered}partitions" + ("" if self._M is None else f" with M={self._M}")
        return Table(["partition", *columns], rows, title)


def require_listable(count: int, what: str, way_out: str, most: int = _MOST_LISTED) -> None:
    if count > most:
        raise MemoryError(f"{count} {what} are too many to list in memory (the limit is {most}); {way_out}")


@public()
class Classification(ShowsAsTable):
    """The states of a model by partition, stabilizer, M, S and irrep, as exact integers found by counting.

    Only the spins and `model.group` matter. Each result shows as a table, and this object as `multiplicities()`.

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
        """The partition with these numbers of sites for m = -s, ..., +s: (1, 4, 1), "1,4,1" or "[141]"."""
        return partitions.read_partition(counts, partitions.kinds_of(self.model))

    def partitions(self, M: RealLike = None) -> Partitions:
        """The non-ordered partitions of one M, or of all. They have a `len`, and are made only as a loop asks.

        >>> dn.Classification(dn.Ring(6, s=1)).partitions(M=3)
        2 partitions with M=3
        partition  M  size  ordered
            [033]  3    20    [330]
            [114]  3    30    [411]
        """
        return Partitions(self.model, read_labels(self.model, M=M).M, False)

    def ordered_partitions(self) -> Partitions:
        """The partitions whose counts descend, made as a loop asks.

        >>> list(dn.Classification(dn.Ring(6, s=1)).ordered_partitions())
        [[600], [510], [420], [411], [330], [321], [222]]
        """
        return Partitions(self.model, None, True)

    def graph(self, M: RealLike = None) -> Counts:
        """A dictionary from each partition to those that bilinear terms join it to. Other blocks of H are zero.

        >>> dn.Classification(dn.Ring(6, s=1)).graph(M=3)
        partition    joined to
            [033]  [033] [114]
            [114]  [033] [114]
        """
        vertices = self.partitions(M)
        require_listable(vertices.count, "partitions", "loop over partitions(M) and read the neighbors of each")
        return Counts(((k, k.neighbors) for k in vertices), ("partition", "joined to"))

    def orbits(self, *, M: RealLike = None, partition: Any = None) -> Counts:
        """A dictionary from each stabilizer type that occurs to its number of orbits: in a partition, an M, or all.

        >>> dn.Classification(dn.Ring(6, s=1)).orbits(partition="321")
        orbits of D6 in [321]
        stabilizer  orbits
              D1^0       2
                C1       4
        """
        M = read_labels(self.model, M=M).M
        if partition is None:
            found, where = orbits_of_magnetization(self.model, M), "" if M is None else f" with M={M}"
        else:
            k = self.partition(partition)
            if M not in (None, k.M):
                raise ValueError(f"M = {M} is not valid with the partition {k}, which has M = {k.M}")
            found, where = orbits_of_partition(self.model, k), f" in {k}"
        return Counts(found, ("stabilizer", "orbits"), f"orbits of {self.model.group}{where}")

    def multiplicities(self, by: str = "M") -> Counts:
        """The size of each block as result[M][irrep] for M >= 0, or with by="S" as result[S][irrep].

        Each row also has "all": the states of that M, or the multiplets of that S, with both partners of E_p.

        >>> dn.Classification(dn.Ring(3, s="1/2")).multiplicities("S")
          S  A1  A2  E1  all
        3/2   1   0   0    1
        1/2   0   0   1    2
        """
        read_choice(by, "by", ("M", "S"))
        model = self.model
        values = [model.highest_m - step for step in range(int(model.highest_m) + 1)]
        blocks = len(values) * len(model.group.irreps)
        require_listable(blocks, "blocks", "use dn.dimension for single ones", 10 * _MOST_LISTED)
        columns = {irrep.name: block_sizes(model, irrep) for irrep in irreps_of(model.group)}
        columns["all"] = block_sizes(model, None)
        if by == "S":
            columns = {name: [b - a for a, b in itertools.pairwise([0, *sizes])] for name, sizes in columns.items()}
        rows = ((value, {name: sizes[i] for name, sizes in columns.items()}) for i, value in enumerate(values))
        return Counts(rows, (by, *columns))
