"""The `Measurement` result."""

from html import escape

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .units import MOLAR_BOHR_MAGNETON, OERSTED_PER_TESLA

Array = NDArray[np.float64]

_UNITS = {"T": "K", "B": "T", "chiT": "cm^3 K/mol", "magnetization": "mu_B", "moment": "emu"}
_SAMPLE_UNITS = {"mass": "mg", "molar_mass": "g/mol", "diamagnetic": "cm^3/mol"}
_ROWS_AT_EACH_END = 5


class Measurement:
    """Magnetic data of one sample: flat, read-only arrays with one entry for each point.

    `dn.read_measurement` makes one from a file. To make one from arrays, which broadcast, give `chiT` or
    `magnetization`. The other follows from chi = M/B if no field is zero.

    Attributes:
        T: the temperature in K.
        B: the field in tesla. For chi*T, 0 means the zero-field limit.
        chiT: chi*T in cm^3 K/mol, or None.
        magnetization: M in Bohr magnetons per molecule, or None.
        moment: the sample's moment in emu as measured, or None.
        quantity: "chiT" for curves against T, or "magnetization" for curves against B.
        name: a label for reports and plots; for a file, its name.

    >>> data = dn.Measurement(T=[2, 10, 300], B=0.1, chiT=[0.1, 0.5, 0.75])
    >>> data.quantity, len(data)
    ('chiT', 3)
    >>> data.magnetization.round(5).tolist()
    [0.00895, 0.00895, 0.00045]
    """

    def __init__(
        self,
        T: ArrayLike,
        B: ArrayLike = 0,
        *,
        chiT: ArrayLike | None = None,
        magnetization: ArrayLike | None = None,
        moment: ArrayLike | None = None,
        quantity: str | None = None,
        name: str = "",
    ) -> None:
        if chiT is not None and magnetization is not None:
            raise ValueError("give chiT or magnetization, not both: each follows from the other")
        if chiT is None and magnetization is None and moment is None:
            raise ValueError("give chiT (cm^3 K/mol), magnetization (Bohr magnetons) or moment (emu)")
        measured = {"chiT": chiT, "magnetization": magnetization, "moment": moment}
        arrays = _flat_arrays({"T": T, "B": B} | {k: v for k, v in measured.items() if v is not None})
        self.T, self.B = arrays["T"], arrays["B"]
        if self.T.min() <= 0:
            raise ValueError(f"T must be positive, in K, but holds {self.T.min():g}")
        if magnetization is not None and not self.B.any():
            raise ValueError("B is 0 at every point, but a magnetization needs the field, in tesla")
        self.chiT, self.magnetization = arrays.get("chiT"), arrays.get("magnetization")
        self.moment = arrays.get("moment")
        if self.B.all():
            chiT_per_magneton = MOLAR_BOHR_MAGNETON * self.T / (self.B * OERSTED_PER_TESLA)
            if self.chiT is not None:
                self.magnetization = _read_only(self.chiT / chiT_per_magneton)
            elif self.magnetization is not None:
                self.chiT = _read_only(self.magnetization * chiT_per_magneton)
        if quantity is None:
            quantity = next((q for q in ("chiT", "magnetization") if q in arrays), None)
        self.quantity = quantity or natural_quantity(self.T, self.B)
        has_molar = chiT is not None or magnetization is not None
        valid = [q for q in ("chiT", "magnetization") if not has_molar or getattr(self, q) is not None]
        if self.quantity not in valid:
            raise ValueError(f"quantity={quantity!r} is not valid for these data; choose from {valid}")
        self.name = name
        self._sample: dict[str, float | None] = {}
        self._missing: tuple[str, ...] = () if has_molar else tuple(_SAMPLE_UNITS)

    def molar_values(self) -> Array:
        """The values of `quantity`, fully corrected. Raises a ValueError that names what is missing for that.

        >>> dn.Measurement(T=2, B=[1, 5], magnetization=[0.3, 0.9]).molar_values().tolist()
        [0.3, 0.9]
        """
        if self._missing:
            raise ValueError(
                f"{self.name or 'the measurement'} lacks what is needed for molar data: "
                f"give read_measurement {self._ask_for(self._missing)}"
            )
        values: Array = getattr(self, self.quantity)
        return values

    @staticmethod
    def _ask_for(arguments: tuple[str, ...]) -> str:
        request = ", ".join(f"{key}= in {_SAMPLE_UNITS[key]}" for key in arguments)
        return request + (" (negative, or 0 for no correction)" if "diamagnetic" in arguments else "")

    def __len__(self) -> int:
        return self.T.size

    def _summary(self) -> str:
        shown = self.quantity if getattr(self, self.quantity) is not None else "moment"
        parts = [f"{shown} at {len(self)} point{'s' * (len(self) > 1)}"]
        for axis, values in (("T", self.T), ("B", self.B)):
            ends = dict.fromkeys(f"{end:.4g}" for end in (values.min(), values.max()))
            parts.append(f"{axis} = {' to '.join(ends)} {_UNITS[axis]}")
        parts += [f"{k} = {v:g} {_SAMPLE_UNITS[k]}" for k, v in self._sample.items() if v is not None]
        if self._missing == ("diamagnetic",):
            parts.append("not corrected for diamagnetism")
        elif self._missing:
            parts.append(f"molar data need {' '.join(f'{key}=' for key in self._missing)}")
        return f"Measurement{f' {self.name!r}' if self.name else ''}: {', '.join(parts)}"

    def __repr__(self) -> str:
        return f"<{self._summary()}>"

    def _repr_html_(self) -> str:
        columns = {key: getattr(self, key) for key in _UNITS if getattr(self, key) is not None}

        def rows(indices: range) -> list[str]:
            return ["".join(f"<td>{values[i]:.6g}</td>" for values in columns.values()) for i in indices]

        everything = range(len(self))
        if len(self) > 2 * _ROWS_AT_EACH_END:
            gap = "<td>…</td>" * len(columns)
            body = [*rows(everything[:_ROWS_AT_EACH_END]), gap, *rows(everything[-_ROWS_AT_EACH_END:])]
        else:
            body = rows(everything)
        head = "".join(f"<th>{key} ({_UNITS[key]})</th>" for key in columns)
        head = head.replace("^3", "³").replace("mu_B", "μ<sub>B</sub>").replace("chiT", "χT")
        table = "".join(f"<tr>{row}</tr>" for row in [head, *body])
        return f"<p>{escape(self._summary())}</p><table>{table}</table>"


def natural_quantity(T: Array, B: Array) -> str:
    """Whether moments are best seen as chi*T against T or as M against B: whichever takes more settings."""
    return "chiT" if B.all() and _count_settings(T) > _count_settings(B) else "magnetization"


def _count_settings(values: Array) -> int:
    """The number of distinct values, where those within 3 % count as one setting that drifts."""
    count, reach = 0, -1.0
    for value in np.unique(np.abs(values)):
        if value > reach:
            count, reach = count + 1, 1.03 * value
    return count


def real_array(name: str, value: ArrayLike) -> Array:
    """An argument as a non-empty array of finite floats."""
    try:
        if np.iscomplexobj(value) or np.asarray(value).dtype == bool or np.ma.is_masked(value):
            raise TypeError
        array = np.asarray(value, dtype=float)
    except (TypeError, ValueError):
        raise TypeError(f"{name} must be a real number or an array of them, not {value!r}") from None
    if not array.size or not np.isfinite(array).all():
        raise ValueError(f"{name} must hold one or more numbers, all finite, not {value!r}")
    return array


def _flat_arrays(given: dict[str, ArrayLike]) -> dict[str, Array]:
    arrays = {name: real_array(name, value) for name, value in given.items()}
    try:
        shape = np.broadcast_shapes(*(array.shape for array in arrays.values()))
    except ValueError:
        shape = None
    # Measured values are never repeated: a column of T against a row of values would square the points.
    if shape is None or any(a.size != np.prod(shape) for k, a in arrays.items() if k not in ("T", "B")):
        shapes = ", ".join(f"{name} {array.shape}" for name, array in arrays.items())
        raise ValueError(f"T and B must broadcast to the shape of the measured values, but got {shapes}")
    return {name: _read_only(np.broadcast_to(array, shape).flatten()) for name, array in arrays.items()}


def _read_only(array: Array) -> Array:
    array.flags.writeable = False
    return array
