"""Tables that show as text in a terminal and as HTML in a notebook."""

from __future__ import annotations

import html
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from dnspin._base.pickling import public
from dnspin._base.text import readable

Row = Sequence[Any]

_GAP = "..."
_LAST_ROWS = 4  # that an abridged table shows below its gap


def _html_row(tag: str, cells: Row) -> str:
    return "<tr>" + "".join(f"<{tag}>{html.escape(str(cell))}</{tag}>" for cell in cells) + "</tr>"


@public()
@dataclass(frozen=True, repr=False)
class Table:
    """Rows of cells under headers, with a title above them."""

    headers: Sequence[str]
    rows: Sequence[Row]
    title: str = ""

    def __repr__(self) -> str:
        cells = [list(self.headers)]
        for row in self.rows:
            cells.append([str(cell) for cell in row])
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        lines = [self.title] if self.title else []
        for row in cells:
            lines.append("  ".join(cell.rjust(width) for cell, width in zip(row, widths, strict=True)))
        return readable("\n".join(lines))

    def _repr_html_(self) -> str:
        caption = f"<caption>{html.escape(self.title)}</caption>" if self.title else ""
        head = _html_row("th", self.headers)
        body = "".join(_html_row("td", row) for row in self.rows)
        return readable(f"<table>{caption}<thead>{head}</thead><tbody>{body}</tbody></table>")


@dataclass(frozen=True, repr=False)
class _AbridgedTable(Table):
    """A table with a gap, which can still make the rows that it leaves out."""

    count: int = field(kw_only=True)
    row: Callable[[int], Row] = field(kw_only=True)


def abridged(
    headers: Sequence[str], count: int, row: Callable[[int], Row], title: str = "", most: int | None = 40
) -> Table:
    """Make a table of row(0) ... row(count - 1), with the middle left out if there are more than `most`."""
    if most is None or count <= most:
        return Table(headers, [row(i) for i in range(count)], title)
    first_rows = [row(i) for i in range(most - _LAST_ROWS - 1)]
    last_rows = [row(i) for i in range(count - _LAST_ROWS, count)]
    gap = [_GAP] * len(headers)
    return _AbridgedTable(headers, [*first_rows, gap, *last_rows], title, count=count, row=row)


class ShowsAsTable:
    """Shows as the table that its class gives in `_table`. Other modules get it by `table_of` and `whole_table`."""

    def _table(self) -> Table:
        raise NotImplementedError

    def __repr__(self) -> str:
        return repr(self._table())

    def _repr_html_(self) -> str:
        return self._table()._repr_html_()


def table_of(shown: ShowsAsTable) -> Table:
    """Return the table as which an object shows."""
    return shown._table()


def whole_table(shown: ShowsAsTable) -> Table:
    """Return the table as which an object shows, with no row left out."""
    table = shown._table()
    if isinstance(table, _AbridgedTable):
        return abridged(table.headers, table.count, table.row, table.title, most=None)
    return table
