"""The arguments of `read_measurement`, checked."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Array, real_array
from .units import LARGEST_FIELD, Quantity


@dataclass(frozen=True)
class Request:
    """What the user has said about a file. None stands for an argument that was left out."""

    file_name: str
    sample: dict[str, float | None]  # mass, molar_mass and diamagnetic
    conditions: dict[Quantity, Array | None]  # T and B
    columns: list[str | None] | None
    moment_column: str | None
    decimal: str | None
    sheet: str | int | None

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise ValueError(f"decimal must be '.' or ',', not {self.decimal!r}")
        if not isinstance(self.moment_column, str | None):
            raise TypeError(f"moment_column must be a heading such as 'Long Moment', not {self.moment_column!r}")
        if not isinstance(self.sheet, str | int | None) or isinstance(self.sheet, bool):
            raise TypeError(f"sheet must be the name of a sheet or its number from 1, not {self.sheet!r}")


def refuse_unused(kind: str, **arguments: Any) -> None:
    """Raise for an argument that would have no effect on this kind of file."""
    for name, value in arguments.items():
        if value is not None:
            shown = np.squeeze(value).tolist() if isinstance(value, np.ndarray) else value
            raise ValueError(f"{name}={shown!r} does not apply to {kind}")


def read_sample_value(name: str, value: float | None) -> float | None:
    if value is None:
        return None
    number = real_array(name, value)
    if number.ndim:
        raise TypeError(f"{name} must be one number, not {value!r}")
    if name != "diamagnetic" and number <= 0:
        raise ValueError(f"{name} must be positive, not {value!r}")
    return float(number)


def read_condition(name: str, value: ArrayLike | None) -> Array | None:
    if value is None:
        return None
    array = real_array(name, value).ravel()
    if name == "T" and array.min() <= 0:
        raise ValueError(f"T must be positive, in K, not {value!r}")
    if name == "B" and np.abs(array).max() > LARGEST_FIELD:
        raise ValueError(f"B={value!r} must be in tesla, at most {LARGEST_FIELD}; 1000 Oe is B=0.1")
    return array


def read_column_names(columns: str | Sequence[str | None] | None) -> list[str | None] | None:
    if isinstance(columns, str):
        return [name.strip() for name in columns.split(",")]
    if columns is None:
        return None
    if not isinstance(columns, Sequence) or not all(isinstance(name, str | None) for name in columns):
        raise TypeError(f"columns must be headings such as ('T', None, 'chiT'), not {columns!r}")
    return list(columns)
