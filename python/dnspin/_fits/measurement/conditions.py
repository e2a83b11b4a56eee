"""The temperature and the field at each point of a table's curves: from a column, a label, an argument or a title."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

import numpy as np
from numpy.typing import NDArray

from dnspin._base.warning import warn

from .arrays import Array
from .readings import Readings
from .request import Request
from .tables import SAY_WHICH_MOMENT, TableCurve
from .titles import mentions_a_field, mentions_a_temperature, refuse_possible_field, stated_value
from .units import AXES, BOHR_MAGNETONS, CURIE_FACTOR, OERSTED_PER_TESLA, Quantity

_ARGUMENT = {"T": "T= in K", "B": "B= in tesla"}
# A label such as "2 K" is a round number for what its column has measured.
_ROUNDING = 0.05
# Above this temperature (K) and field (tesla), chi*T of a ring of twelve Gd(III) ions is half of this (cm^3 K/mol).
_WARM = 100
_USUAL_FIELD = 0.005
_LARGEST_CHI_T = 190


@contextmanager
def naming_sheet(sheet: str) -> Iterator[None]:
    """Say in which sheet of a workbook an error lies."""
    try:
        yield
    except ValueError as error:
        if sheet:
            error.args = (f"sheet {sheet!r}: {error} (sheet= reads one sheet alone)",)
        raise


def table_readings(curves: list[TableCurve], request: Request) -> list[Readings]:
    """Settle T and B for all the curves of a file, and return their points."""
    arguments = {axis: _dealt_argument(axis, curves, request.conditions[axis]) for axis in AXES}
    # One value for each curve shows that the user knows of them all, even if two values are the same.
    listed = [axis for axis, given in request.conditions.items() if given is not None and given.size > 1]
    found = []
    seen: dict[tuple[object, ...], TableCurve] = {}
    for index, curve in enumerate(curves):
        with naming_sheet(curve.sheet):
            points = {axis: _axis_values(axis, curve, arguments[axis].get(index), curves) for axis in AXES}
            if not any(index in arguments[axis] for axis in listed):
                _refuse_twin(curve, seen.setdefault(_settings(curve, points), curve))
            found.append(_readings(curve, points["T"], points["B"]))
    return found


def _dealt_argument(axis: Quantity, curves: list[TableCurve], given: Array | None) -> dict[int, float]:
    """Deal the values of `T=` or `B=` to the curves that have no column of it, by the curves' indices."""
    if given is None:
        return {}
    takers = [index for index, curve in enumerate(curves) if axis not in curve.axes]
    if not takers:
        source = curves[0].axes[axis].heading.text
        raise ValueError(f"{axis}={given[0]:g} is given, but the column {source!r} sets {axis}")
    if given.size != len(takers):
        takers = [index for index in takers if axis not in curves[index].labels] or takers
    if given.size not in (1, len(takers)):
        raise ValueError(f"{axis}={given.tolist()} must have one value for each of {len(takers)} curves")
    return dict(zip(takers, np.broadcast_to(given, len(takers)).tolist(), strict=True))


def _axis_values(axis: Quantity, curve: TableCurve, argument: float | None, curves: list[TableCurve]) -> Array:
    label = curve.labels.get(axis)
    name = curve.column.heading.text
    if axis in curve.axes:
        column = curve.axes[axis]
        if label is None:
            return column.values
        if np.any(np.abs(column.values - label) > _ROUNDING * abs(label)):
            raise ValueError(
                f"{name!r} is labelled with another {axis} than the column {column.heading.text!r} holds; "
                "name the columns with columns="
            )
    if argument is not None and label is not None and not np.isclose(label, argument):
        line = curve.column.line or max((title.number for title in curve.titles), default=0)
        place = f"line {line}" if line else "columns="
        other = "another temperature" if axis == "T" else "another field"
        raise ValueError(f"{place} sets {axis} of {name!r} to {label:g}, which is {other} than {axis}={argument:g}")
    value = label if argument is None else argument
    doubtful = [column.heading.text for column in curve.doubtful if column.quantity == axis]
    if doubtful:
        problem = f"{' or '.join(map(repr, doubtful))} may hold {axis}, by its unit"
        if value is None:
            raise ValueError(f"{problem}; list the headings to be read in columns=, or give {_ARGUMENT[axis]}")
        warn(f"{problem}, but {value:g} is taken; to read it, list the headings to be read in columns=")
    if value is None:
        value = _value_from_titles(axis, curve, curves)
    return np.full(len(curve.column.cells), value)


def _value_from_titles(axis: Quantity, curve: TableCurve, curves: list[TableCurve]) -> float:
    value = stated_value(axis, curve.titles, curve.column.decimal)
    if value is not None:
        return value
    if axis == "B":
        refuse_possible_field(curve.titles)
    is_zero_field_limit = axis == "B" and curve.column.quantity != "M"
    if not is_zero_field_limit or any(axis in other.labels for other in curves):
        raise ValueError(
            f"the file does not say at which {axis} the column {curve.column.heading.text!r} from line "
            f"{curve.column.cells[0].line} on was measured; give {_ARGUMENT[axis]}"
        )
    return 0.0


def _settings(curve: TableCurve, points: dict[Quantity, Array]) -> tuple[object, ...]:
    """Return what tells a curve from the others: its branch, and the condition that is held or else all points."""
    held = [axis for axis in AXES if axis not in curve.axes]
    if held:
        return curve.column.heading.branch, *((axis, points[axis][0]) for axis in held)
    filled = ~np.isnan(curve.column.values)
    return curve.column.heading.branch, *(points[axis][filled].tobytes() for axis in AXES)


def _continues(curve: TableCurve, other: TableCurve) -> bool:
    """Say whether a curve is the rest of another: it lies beyond it, and no title hints at other conditions."""
    if len(curve.axes) != 1 or curve.axes.keys() != other.axes.keys() or curve.sheet != other.sheet:
        return False
    if curve.column.heading.text != other.column.heading.text:
        return False
    (swept,) = curve.axes
    mentions_held = mentions_a_field if swept == "T" else mentions_a_temperature
    if curve.titles != other.titles and not curve.labels and any(map(mentions_held, curve.titles)):
        return False
    own = curve.axes[swept].values
    before = other.axes[swept].values
    return bool(np.nanmin(own) > np.nanmax(before) or np.nanmax(own) < np.nanmin(before))


def _refuse_twin(curve: TableCurve, twin: TableCurve) -> None:
    """Raise if nothing tells two curves apart: one is a fit, another sample or at an unlabelled field."""
    if twin is curve or _continues(curve, twin):
        return
    first = repr(twin.column.heading.text)
    if twin.sheet != curve.sheet:
        first += f" of the sheet {twin.sheet!r}"
    raise ValueError(
        f"line {curve.column.line or curve.column.cells[0].line}: the columns {first} and "
        f"{curve.column.heading.text!r} do not differ in T or B, so one may be another sample or quantity; "
        "give one value for each with T= or B=, or choose with columns=, where an empty name skips a column"
    )


def _readings(curve: TableCurve, T: Array, B: Array) -> Readings:
    column = curve.column
    filled = ~np.isnan(column.values)
    if not filled.any():
        raise ValueError(f"the column {column.heading.text!r} holds no values")
    lines = np.array([cell.line for cell in column.cells])[filled]
    values = column.values[filled]
    quantity = column.quantity
    if quantity == "mu_eff":
        _refuse_value(values < 0, lines, "an effective moment is never negative")
        values = CURIE_FACTOR * values**2
        quantity = "chiT"
    if quantity == "1/chi":
        _refuse_value(values == 0, lines, "1/chi is never 0")
        values = 1 / values
        quantity = "chi"
    if quantity == "M" and column.line and column.unit == BOHR_MAGNETONS:
        _warn_if_no_paramagnet(column.heading.text, T[filled], B[filled], values)
    stated = partial(stated_value, titles=curve.header, decimal=column.decimal)
    swept = next(iter(curve.axes)) if len(curve.axes) == 1 else None
    label = " ".join(filter(None, (curve.sheet, column.heading.branch.upper())))
    return Readings(lines.tolist(), T[filled], B[filled], values, quantity, column.unit.per, stated, swept, label)


def _warn_if_no_paramagnet(heading: str, T: Array, B: Array, molar_moments: Array) -> None:
    """Warn of "M" in Bohr magnetons that is far too large when warm: the effective moment has that size."""
    warm = (T >= _WARM) & (np.abs(B) >= _USUAL_FIELD)
    chiT = molar_moments[warm] * T[warm] / (B[warm] * OERSTED_PER_TESLA)
    if warm.any() and chiT.min() > _LARGEST_CHI_T:
        warn(
            f"{heading!r} is read as the magnetization M and gives chi*T up to {chiT.max():.0f} cm^3 K/mol, so it may "
            f"be the effective moment mu_eff; {SAY_WHICH_MOMENT}"
        )


def _refuse_value(is_wrong: NDArray[np.bool_], lines: NDArray[np.int_], reason: str) -> None:
    if is_wrong.any():
        raise ValueError(f"line {lines[is_wrong][0]}: {reason}; leave the cell empty to drop the point")
