"""`read_measurement`: check the arguments, and choose the reader by the file's content."""

import csv
import os
from collections.abc import Sequence

from numpy.typing import ArrayLike

from dnspin._base.limits import MEASUREMENT_BYTES
from dnspin._base.paths import read_path
from dnspin._base.reading import read_within, shortened
from dnspin._base.text import readable

from .conditions import naming_sheet, table_readings
from .curves import assemble
from .decoding import Line, decode_lines
from .headings import states_only_conditions
from .layout import NoTable
from .quantum_design import is_quantum_design, read_quantum_design
from .readings import Readings, to_molar
from .request import Request, read_column_names, read_condition, read_sample_value, refuse_unused
from .result import Measurement
from .tables import TableCurve, read_table_curves
from .workbook import is_workbook, read_sheets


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
    sheet: str | int | None = None,
) -> Measurement:
    """Read a magnetometer's file, or tables of chi*T, chi, the effective moment or M against T or B.

    Two columns with no header are T and chi*T, or with `T=` they are B and M.

    Parameters
    ----------
    path : str or path
        A text file or an .xlsx workbook. Its format, encoding and separators are found from its content.
    mass : float, optional
        The sample's mass in mg. Like the next two, it replaces what the header states.
    molar_mass : float, optional
        In g/mol.
    diamagnetic : float, optional
        The diamagnetic susceptibility in cm^3/mol (negative), which is subtracted.
    T : float or sequence of float, optional
        For a table against B, the temperature in K, or one for each column of M.
    B : float or sequence of float, optional
        For a table against T, the field in tesla, or one for each column. A table of chi or chi*T that states no
        field is the zero-field limit.
    columns : str or sequence of str, optional
        A heading for each column in place of the table's, such as ("H (Oe)", "M (emu/mol)"), where None skips a
        column. Or some of the file's own headings, to read only those.
    moment_column : str, optional
        The heading of the moment to use in a Quantum Design file, such as "DC Moment Free Ctr".
    decimal : str, optional
        "." or ",", for a file in which the other separates thousands.
    sheet : str or int, optional
        The name of one sheet of a workbook, or its number from 1. By default all that hold a table are read.

    Returns
    -------
    Measurement
        All the points of the file. Its `curves` are the single scans and tables.

    Raises
    ------
    ValueError
        If the file is ambiguous. It names the line, the cause, and the argument that settles it.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "made-up.csv")
    ...     _ = path.write_text("T (K);chi (emu/mol)\\n2,0;0,25\\n10,0;0,07\\n")
    ...     data = dn.read_measurement(path, B=0.1)
    >>> data.chiT.round(3).tolist()
    [0.5, 0.7]
    """
    file = read_path(path, "path")
    sample = {"mass": mass, "molar_mass": molar_mass, "diamagnetic": diamagnetic}
    request = Request(
        file_name=readable(file.name),
        sample={name: read_sample_value(name, value) for name, value in sample.items()},
        conditions={"T": read_condition("T", T), "B": read_condition("B", B)},
        columns=read_column_names(columns),
        moment_column=moment_column,
        decimal=decimal,
        sheet=sheet,
    )
    try:
        found = _read(read_within(file, MEASUREMENT_BYTES), request)
        if all(readings.per == "mole" for readings in found):
            refuse_unused("molar values (a raw column is headed 'moment (emu)')", mass=mass)
        return assemble([(readings, to_molar(readings, request.sample)) for readings in found], request.file_name)
    except (ValueError, csv.Error) as error:
        raise ValueError(f"{readable(str(file))}: {shortened(str(error))}") from None


def _read(content: bytes, request: Request) -> list[Readings]:
    if is_workbook(content):
        sheets = read_sheets(content, request.sheet)
    else:
        refuse_unused("a text file", sheet=request.sheet)
        sheets = {"": decode_lines(content)}
    found: list[Readings] = []
    curves: list[TableCurve] = []
    for title, lines in sheets.items():
        name = title if len(sheets) > 1 else ""
        with naming_sheet(name):
            if is_quantum_design(lines, request):
                found += [readings._replace(label=name) for readings in read_quantum_design(lines, request)]
            else:
                curves += _curves_of_sheet(lines, title, name, request)
    if not curves and not found:
        raise ValueError("found no row with two or more numbers; expected a magnetometer's file or a table")
    if not found:
        refuse_unused("a table (use columns=)", moment_column=request.moment_column)
    return found + table_readings(curves, request) if curves else found


def _curves_of_sheet(lines: list[Line], title: str, name: str, request: Request) -> list[TableCurve]:
    """Return the curves of a sheet, or none if it only holds notes. Its name may be a title, such as "2 K"."""
    if states_only_conditions(title):
        lines = [Line(0, f"# measured at {title}"), *lines]
    try:
        return read_table_curves(lines, request, name)
    except NoTable:
        return []
