"""`read_measurement`: check the arguments, and choose the reader by the file's content."""

import csv
import os
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from .decoding import decode_lines
from .mpms import find_data_section, read_mpms
from .readings import to_measurement
from .result import Array, Measurement, real_array
from .tables import LARGEST_FIELD, read_table


def read_measurement(
    path: str | os.PathLike[str],
    *,
    mass: float | None = None,
    molar_mass: float | None = None,
    diamagnetic: float | None = None,
    T: ArrayLike | None = None,
    B: ArrayLike | None = None,
    columns: str | Sequence[str | None] | None = None,
    moment_column: str | None = None,
    decimal: str | None = None,
) -> Measurement:
    """Read a Quantum Design MPMS `.dat` file, or a table of chi*T, chi or M against T or B.

    Two columns with no header are T and chi*T, or with `T=` they are B and M. What is ambiguous raises a
    ValueError with the line and the cause.

    Args:
        path: the file. Its format, encoding and separators are found from its content.
        mass: the sample's mass in mg. Like the next two, it replaces what the header states.
        molar_mass: in g/mol.
        diamagnetic: the diamagnetic susceptibility in cm^3/mol (negative), which is subtracted.
        T: for a table against B, the temperature in K, or one for each column of M.
        B: for a table against T, the field in tesla, or one for each column. A table of chi or chi*T that
            states no field is the zero-field limit.
        columns: headings that replace the table's, such as ("H (Oe)", "M (emu/mol)"); None skips a column.
        moment_column: the heading of the moment to use in an MPMS file, such as "DC Moment Free Ctr".
        decimal: "." or ",", for a file in which the other separates thousands.

    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "made-up.csv")
    ...     _ = path.write_text("T (K);chi (emu/mol)\\n2,0;0,25\\n10,0;0,07\\n")
    ...     data = dn.read_measurement(path, B=0.1)
    >>> data.chiT.round(3).tolist()
    [0.5, 0.7]
    """
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must be a file name or a Path, not {path!r}")
    sample = {"mass": mass, "molar_mass": molar_mass, "diamagnetic": diamagnetic}
    sample = {name: _sample_argument(name, value) for name, value in sample.items()}
    temperatures, fields = _conditions("T", T), _conditions("B", B)
    names = _column_names(columns)
    if decimal not in (None, ".", ","):
        raise ValueError(f"decimal must be '.' or ',', not {decimal!r}")
    if not isinstance(moment_column, str | None):
        raise TypeError(f"moment_column must be a heading such as 'Long Moment', not {moment_column!r}")
    file = Path(path).expanduser()
    try:
        lines = decode_lines(file.read_bytes())
        if (start := find_data_section(lines)) is not None:
            _refuse_unused("an MPMS file", T=T, B=B, columns=columns)
            readings = read_mpms(lines, start, moment_column, decimal)
        else:
            _refuse_unused("a table (use columns=)", moment_column=moment_column)
            readings = read_table(lines, names, {"T": temperatures, "B": fields}, decimal)
            if readings.per == "mole":
                _refuse_unused("molar values (a raw column is headed 'moment (emu)')", mass=mass)
        return to_measurement(readings, file.name, sample)
    except (ValueError, csv.Error) as error:
        raise ValueError(f"{file}: {error}") from None


def _refuse_unused(kind: str, **arguments: object) -> None:
    for name, value in arguments.items():
        if value is not None:
            raise ValueError(f"{name}={value!r} does not apply to {kind}")


def _sample_argument(name: str, value: float | None) -> float | None:
    if value is None:
        return None
    number = real_array(name, value)
    if number.ndim:
        raise TypeError(f"{name} must be one number, not {value!r}")
    if name != "diamagnetic" and number <= 0:
        raise ValueError(f"{name} must be positive, not {value!r}")
    return float(number)


def _conditions(name: str, value: ArrayLike | None) -> Array | None:
    if value is None:
        return None
    array = real_array(name, value).ravel()
    if name == "T" and array.min() <= 0:
        raise ValueError(f"T must be positive, in K, not {value!r}")
    if name == "B" and np.abs(array).max() > LARGEST_FIELD:
        raise ValueError(f"B={value!r} must be in tesla, at most {LARGEST_FIELD}; 1000 Oe is B=0.1")
    return array


def _column_names(columns: str | Sequence[str | None] | None) -> list[str | None] | None:
    if isinstance(columns, str):
        return [name.strip() for name in columns.split(",")]
    if columns is None:
        return None
    if not isinstance(columns, Sequence) or not all(isinstance(name, str | None) for name in columns):
        raise TypeError(f"columns must be headings such as ('T', None, 'chiT'), not {columns!r}")
    return list(columns)
