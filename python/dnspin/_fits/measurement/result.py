"""The `Measurement` result: one curve, or several of them joined."""

from __future__ import annotations

import copy
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dnspin._base.pickling import Picklable, public

from .arrays import Array, flat_arrays, read_only, real_array
from .display import SAMPLE_UNITS, UNITS, ask_for, counted, describe_range, describe_sample, html_table
from .scans import ZERO_FIELD, natural_quantity
from .units import MOLAR_BOHR_MAGNETON, OERSTED_PER_TESLA

__all__ = ["Array", "Measurement", "as_record", "from_record", "joined", "real_array", "with_sample"]

_MOLAR = ("chiT", "magnetization")


@public()
class Measurement(Picklable):
    """Magnetic data of one sample: flat, read-only arrays with one entry for each point.

    `dn.read_measurement` makes one from a file. To make one from arrays, which broadcast, give `chiT` or
    `magnetization`. The other follows from chi = M/B if no field is zero.

    ``data[2:]`` and ``data[data.T > 5]`` select points as in NumPy, and ``a + b`` joins two measurements.

    Parameters
    ----------
    T : array_like
        The temperature in K.
    B : array_like
        The field in tesla. For chi*T, 0 means the zero-field limit.
    chiT : array_like, optional
        chi*T in cm^3 K/mol.
    magnetization : array_like, optional
        M in Bohr magnetons per molecule.
    moment : array_like, optional
        The sample's moment in emu, as measured.
    quantity : str, optional
        What is fitted and drawn: "chiT" against T, or "magnetization" against B. By default the one that is given.
    name : str
        A label for reports and plots.

    Attributes
    ----------
    T, B, chiT, magnetization, moment, name
        As above. A quantity that the data do not give is None.
    quantity : str
        "chiT", "magnetization", or "mixed" if there are curves of both kinds. Then `chiT` and `magnetization`
        hold NaN where a point has none, for want of a field.

    Examples
    --------
    >>> data = dn.Measurement(T=[2, 10, 300], B=0.1, chiT=[0.1, 0.5, 0.75])
    >>> data.magnetization.round(5).tolist()
    [0.00895, 0.00895, 0.00045]
    >>> both = data[data.T > 5] + dn.Measurement(T=2, B=[1, 5], magnetization=[0.3, 0.9])
    >>> [(curve.quantity, len(curve)) for curve in both.curves]
    [('chiT', 2), ('magnetization', 2)]
    """

    _curves: tuple[Measurement, ...] = ()  # empty for a single curve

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
        given: dict[str, Any] = {"T": T, "B": B, "chiT": chiT, "magnetization": magnetization, "moment": moment}
        molar = [key for key in _MOLAR if given[key] is not None]
        if len(molar) > 1:
            raise ValueError("give chiT or magnetization, not both: each follows from the other")
        if not molar and moment is None:
            raise ValueError("give chiT (cm^3 K/mol), magnetization (Bohr magnetons) or moment (emu)")
        arrays = flat_arrays({key: value for key, value in given.items() if value is not None or key in ("T", "B")})
        self.T = arrays["T"]
        self.B = arrays["B"]
        self.chiT = arrays.get("chiT")
        self.magnetization = arrays.get("magnetization")
        self.moment = arrays.get("moment")
        if self.T.min() <= 0:
            raise ValueError(f"T must be positive, in K, but holds {self.T.min():g}")
        if magnetization is not None and not self.B.any():
            raise ValueError("B is 0 at every point, but a magnetization needs the field, in tesla")
        self._complete()
        self.quantity = quantity or (molar[0] if molar else natural_quantity(self.T, self.B))
        valid = [key for key in _MOLAR if not molar or getattr(self, key) is not None]
        if self.quantity not in valid:
            raise ValueError(f"quantity={quantity!r} is not valid for these data; choose from {valid}")
        self.name = name
        self._sample: dict[str, float | None] = {}
        self._missing: tuple[str, ...] = () if molar else tuple(SAMPLE_UNITS)

    def _pickled(self) -> dict[str, Any]:
        return as_record(self)

    @classmethod
    def _from_pickled(cls, content: dict[str, Any]) -> Measurement:
        return from_record(content)

    def _complete(self) -> None:
        """Work out chi*T from M, or M from chi*T, if no field is zero."""
        if not self.B.all():
            return
        chiT_per_magneton = MOLAR_BOHR_MAGNETON * self.T / (self.B * OERSTED_PER_TESLA)
        if self.magnetization is None and self.chiT is not None:
            self.magnetization = read_only(self.chiT / chiT_per_magneton)
        if self.chiT is None and self.magnetization is not None:
            self.chiT = read_only(self.magnetization * chiT_per_magneton)

    @property
    def curves(self) -> tuple[Measurement, ...]:
        """The scans, tables or joined measurements that these points are made of, in order. None is "mixed"."""
        return self._curves or (self,)

    def molar_values(self) -> Array:
        """Return the values of each point's `quantity`, fully corrected.

        Returns
        -------
        numpy.ndarray
            chi*T in cm^3 K/mol, or M in Bohr magnetons.

        Raises
        ------
        ValueError
            If a mass or the diamagnetic correction is missing. It names the arguments of `read_measurement`.

        Examples
        --------
        >>> dn.Measurement(T=2, B=[1, 5], magnetization=[0.3, 0.9]).molar_values().tolist()
        [0.3, 0.9]
        """
        if self._missing:
            raise ValueError(
                f"{self.name or 'the measurement'} lacks what is needed for molar data: "
                f"give read_measurement {ask_for(self._missing)}"
            )
        if self._curves:
            return read_only(np.concatenate([curve.molar_values() for curve in self._curves]))
        values: Array = getattr(self, self.quantity)
        return values

    def __len__(self) -> int:
        return self.T.size

    def __getitem__(self, points: int | slice | ArrayLike) -> Measurement:
        valid = f"an index, a slice, a list of indices, or a mask of {len(self)} booleans"
        try:
            indices = np.atleast_1d(np.arange(len(self))[points])  # type: ignore[index]
        except IndexError as error:
            raise IndexError(f"this does not select points of the measurement: give {valid} ({error})") from None
        if indices.ndim > 1 or not indices.size:
            raise ValueError(f"this selects no list of points from {self!r}: give {valid}, with one point or more")
        starts = np.cumsum([0, *map(len, self.curves)])
        owners = np.searchsorted(starts, indices, side="right") - 1
        pieces = []
        for run in np.split(np.arange(len(indices)), np.flatnonzero(np.diff(owners)) + 1):
            owner = owners[run[0]]
            pieces.append(self.curves[owner]._selected(indices[run] - starts[owner]))
        return joined(pieces, self.name)

    def _selected(self, indices: NDArray[np.intp]) -> Measurement:
        """Take these points of a single curve."""
        curve = copy.copy(self)
        for key, values in self._arrays().items():
            setattr(curve, key, read_only(values[indices]))
        curve._complete()
        return curve

    def __add__(self, other: Measurement) -> Measurement:
        if not isinstance(other, Measurement):
            return NotImplemented
        names = dict.fromkeys(name for name in (self.name, other.name) if name)
        return joined([*self.curves, *other.curves], " + ".join(names))

    def __radd__(self, other: int) -> Measurement:
        """Let `sum` join measurements: it starts from 0."""
        return self if isinstance(other, int) and other == 0 else NotImplemented

    def _arrays(self) -> dict[str, Array]:
        return {key: getattr(self, key) for key in UNITS if getattr(self, key) is not None}

    def _summary(self) -> str:
        if self.quantity == "mixed":
            scans = sum(curve.quantity == "chiT" for curve in self.curves)
            shown = f"{counted(scans, 'chiT curve')} and {counted(len(self.curves) - scans, 'isotherm')}"
        else:
            shown = self.quantity if self.quantity in self._arrays() else "moment"
        parts = [f"{shown} at {counted(len(self), 'point')}", describe_range("T", self.T), describe_range("B", self.B)]
        parts += describe_sample(self._sample, self._missing)
        title = f"Measurement {self.name!r}" if self.name else "Measurement"
        return f"{title}: {', '.join(parts)}"

    def __repr__(self) -> str:
        return f"<{self._summary()}>"

    def _repr_html_(self) -> str:
        return html_table(self._summary(), self._arrays())


def has_molar_values(data: Measurement) -> bool:
    """Tell whether nothing is missing for `molar_values`."""
    return not data._missing


def with_sample(curve: Measurement, sample: dict[str, float | None], missing: tuple[str, ...]) -> Measurement:
    """Return a curve that tells the sample data behind it, and the arguments that its molar values still need."""
    curve = copy.copy(curve)
    curve._sample = sample
    curve._missing = missing
    return curve


def joined(curves: Sequence[Measurement], name: str) -> Measurement:
    """Make one measurement of single curves."""
    whole = copy.copy(curves[0])
    whole.name = name
    if len(curves) == 1:
        return whole
    whole._curves = tuple(curves)
    if any(curve.quantity != whole.quantity for curve in curves):
        whole.quantity = "mixed"
    if any(curve._sample != whole._sample for curve in curves):
        whole._sample = {}
    whole._missing = tuple(key for key in SAMPLE_UNITS if any(key in curve._missing for curve in curves))
    for key in UNITS:
        parts = [getattr(curve, key) for curve in curves]
        if whole.quantity == "mixed" and key in _MOLAR and any(part is not None for part in parts):
            parts = [_values_or_nan(curve, key) for curve in curves]
        is_complete = all(part is not None for part in parts)
        setattr(whole, key, read_only(np.concatenate(parts)) if is_complete else None)
    return whole


def _values_or_nan(curve: Measurement, key: str) -> Array:
    """Return chi*T or M of a curve, with NaN where it is the curve's other quantity and there is no field."""
    points = np.arange(len(curve))
    if key != curve.quantity:
        points = points[np.abs(curve.B) >= ZERO_FIELD]
    values = np.full(len(curve), np.nan)
    known = getattr(curve._selected(points), key)
    if known is not None:
        values[points] = known
    return values


def as_record(data: Measurement) -> dict[str, Any]:
    """Describe a measurement by plain values and arrays, for `from_record`."""
    if data._curves:
        return {"name": data.name, "curves": [as_record(curve) for curve in data._curves]}
    labels = {"name": data.name, "quantity": data.quantity, "sample": data._sample, "missing": list(data._missing)}
    return labels | data._arrays()


def from_record(record: Mapping[str, Any]) -> Measurement:
    """Rebuild the measurement that `as_record` has described. Its arrays may have become lists."""
    if "curves" in record:
        return joined([from_record(curve) for curve in record["curves"]], record["name"])
    arrays = flat_arrays({key: record[key] for key in UNITS if key in record})
    # The moment stands in for all values: chi*T and M are both kept as saved, which the constructor does not allow.
    curve = Measurement(arrays["T"], arrays["B"], moment=arrays["T"], quantity=record["quantity"], name=record["name"])
    for key in UNITS:
        setattr(curve, key, arrays.get(key))
    return with_sample(curve, dict(record["sample"]), tuple(record["missing"]))
