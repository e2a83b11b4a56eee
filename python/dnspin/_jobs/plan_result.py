"""The plan of a job."""

from __future__ import annotations

from dataclasses import dataclass

from dnspin._base.numbers import show_bytes
from dnspin._base.pickling import public
from dnspin._base.table import ShowsAsTable, Table, abridged
from dnspin._run.cost import PlannedBlock


@public()
@dataclass(frozen=True, repr=False)
class Plan(ShowsAsTable):
    """What a job will do and need. All memory is in bytes for each process.

    blocks        largest first, each with its `name`, `size`, `engine` ("configuration", "singlet" or "sublattice"),
                  `method`, `precision`, the fraction of its matrix that is `stored`, its `memory` and its
                  `least_memory`
    memory        the expected peak, with Python itself
    least_memory  what the job's arrays need at the least: matrix-free, and with the fewest vectors
    available     what they may take
    obstacle      why the job cannot run with any amount of memory; empty if it can

    Examples
    --------
    >>> dn.plan(dn.Ring(12, s="5/2"), "spectrum", memory="64GB").fits
    False
    """

    blocks: tuple[PlannedBlock, ...]
    memory: int
    least_memory: int
    available: int
    threads: int
    ranks: int
    obstacle: str = ""

    @property
    def fits(self) -> bool:
        """least_memory <= available. A job that does not fit is refused before it starts."""
        return self.least_memory <= self.available and not self.obstacle

    def _table(self, most: int | None = 20) -> Table:
        def row(number: int) -> list[str]:
            block = self.blocks[number]
            sizes = [f"{block.stored:.0%}", show_bytes(block.memory)]
            return [block.name, f"{block.size:,}", block.engine, block.method, *sizes]

        verdict = f"Peak memory about {show_bytes(self.memory)}" if self.fits else "It does not fit"
        each = f" on each of {self.ranks} ranks" if self.ranks > 1 else ""
        title = (
            f"{verdict}{each}: the job needs at least {show_bytes(self.least_memory)}, and may use "
            f"{show_bytes(self.available)}. Blocks: {len(self.blocks)}. Threads: {self.threads}."
        )
        if self.obstacle:
            title += f"\nIt cannot run: {self.obstacle}."
        return abridged(["block", "rows", "engine", "method", "stored", "memory"], len(self.blocks), row, title, most)
