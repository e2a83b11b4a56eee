"""The base class of results, which saves, prints and pickles them through their document."""

from __future__ import annotations

import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any, ClassVar, TypeVar

from dnspin._base.paths import read_target
from dnspin._base.pickling import Picklable
from dnspin._base.writing import whole_file
from dnspin._run.checkpoint import Record
from dnspin._run.documents.csv_writer import write_csv
from dnspin._run.documents.document import Document
from dnspin._run.documents.hdf5 import write_hdf5
from dnspin._run.documents.json_writer import Spelling, json_text

SUFFIXES = (".h5", ".hdf5", ".csv", ".json")


class Savable(Picklable):
    """A result. Its class gives `_document` and `_from_document`, and `_columns` if it is a table.

    Other modules reach these through the functions below.
    """

    _file_spelling: ClassVar[Spelling] = Spelling()
    _printed_spelling: ClassVar[Spelling] = Spelling(infinity_as_null=True)

    def _document(self) -> Document:
        """Describe the result completely, without copying a large array."""
        raise NotImplementedError

    @classmethod
    def _from_document(cls, document: Document) -> Any:
        """Make the result again. Raise ValueError, TypeError or KeyError if the document makes no sense."""
        raise NotImplementedError

    def _columns(self) -> Record:
        """Return the one table that a CSV file holds, with the units in its headings."""
        raise ValueError(f"a {type(self).__name__} is not a table, so it has no CSV file: save it as .h5 or .json")

    def _pickled(self) -> dict[str, Any]:
        return dict(vars(self._document()))

    @classmethod
    def _from_pickled(cls, content: dict[str, Any]) -> Any:
        return cls._from_document(Document(**content))

    def save(self, path: str | os.PathLike[str], overwrite: bool = False) -> None:
        """Write the result to a file, which appears whole or not at all.

        Parameters
        ----------
        path : str or path
            Ends in .h5 or .json for a file that `load` reads back, or in .csv for the table alone.
        overwrite : bool
            Replace a file that exists, which otherwise raises FileExistsError.

        Examples
        --------
        >>> import tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     dn.spectrum(dn.Ring(4, s=1)).save(f"{folder}/result.h5")
        """
        target = read_target(path, overwrite, SUFFIXES)
        suffix = target.suffix.lower()
        if suffix == ".csv":
            save_table(self._columns(), target, overwrite)
        elif suffix == ".json":
            with whole_file(target, overwrite) as file:
                for piece in json_text(self._document(), self._file_spelling, indented=True):
                    file.write(piece.encode())
        else:
            save_hdf5(self._document(), target, overwrite)


Result = TypeVar("Result", bound=Savable)


def document_of(result: Savable) -> Document:
    """Return the document of a result."""
    return result._document()


def result_of(kind: type[Result], document: Document) -> Result:
    """Make a result of this class from its document."""
    return kind._from_document(document)


def columns_of(result: Savable) -> Record:
    """Return the table of a result, as its CSV file has it."""
    return result._columns()


def printed_json(result: Savable) -> Iterator[str]:
    """Yield the pieces of the line that `--json` prints."""
    return json_text(result._document(), result._printed_spelling, indented=False)


def save_hdf5(document: Document, path: Path, overwrite: bool) -> None:
    """Write a document as an HDF5 file."""
    with whole_file(path, overwrite) as file:
        write_hdf5(document, file)


def save_table(columns: Record, path: Path, overwrite: bool) -> None:
    """Write columns as a CSV file."""
    with whole_file(path, overwrite) as file:
        write_csv(columns, file)
