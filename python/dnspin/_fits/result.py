"""The result of `fit`."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dnspin._base.numbers import read_choice
from dnspin._base.pickling import public
from dnspin._base.table import ShowsAsTable, Table
from dnspin._fits.measurement import Measurement
from dnspin._fits.report import fit_table
from dnspin._fits.result_document import fit_arguments, fit_columns, fit_document
from dnspin._fits.signal import Readings, Signal
from dnspin._model.model import Model
from dnspin._observables.thermal.conditions import Direction, orientation, read_conditions
from dnspin._observables.thermal.curves import Curves, Floats
from dnspin._observables.thermal.tilted_combinations import lasting_curves
from dnspin._observables.thermal.units import Units
from dnspin._run.checkpoint import Record
from dnspin._run.documents.document import Document
from dnspin._run.documents.json_writer import Spelling
from dnspin._run.documents.saving import Savable


@public()
@dataclass(frozen=True, eq=False, repr=False)
class Fit(ShowsAsTable, Savable):
    """What `dn.fit` found. It shows as a table, `save` writes it to a file, and `dn.load` reads it back.

    Attributes
    ----------
    model : Ring or Cluster
        With the fitted couplings and g.
    parameters : dict
        The varied values: couplings in the model's unit and convention, tip in cm^3/mol.
    errors : dict
        Their standard errors; infinite for those that the data leave free.
    covariance : ndarray
        Their matrix, in the same order.
    tip, impurity : float
        The temperature-independent susceptibility and the share of uncoupled spins, varied or not.
    direction : str or tuple
        Of the field.
    measurements : tuple of Measurement
        The data sets, each of one `quantity`.
    fitted : tuple of ndarray
        For each set, the fit at its points.
    warnings : tuple of str
        The texts of the warnings that the fit gave.
    used : tuple of ndarray
        For each set, which points count. A weight of 0 leaves a point out.

    Examples
    --------
    >>> made_up = dn.Measurement(T=[20, 50, 100, 200, 300], chiT=[0.020, 0.289, 0.525, 0.648, 0.684])
    >>> result = dn.fit(dn.Ring(2, "1/2", J=(1, 0), unit="K"), made_up, vary="J")
    >>> round(result.parameters["J"]), result.model.J[1]
    (100, 0)
    """

    model: Model
    parameters: dict[str, float]
    errors: dict[str, float]
    covariance: Floats
    tip: float
    impurity: float
    direction: Direction
    measurements: tuple[Measurement, ...]
    fitted: tuple[Floats, ...]
    warnings: tuple[str, ...]
    used: tuple[NDArray[np.bool_], ...] = ()  # by default all points
    _levels: Curves | None = field(default=None, kw_only=True)  # if the fit has them at hand

    _file_spelling: ClassVar[Spelling] = Spelling(infinity_as_null=True)

    def __post_init__(self) -> None:
        if not self.used:
            object.__setattr__(self, "used", tuple(np.ones(len(values), bool) for values in self.fitted))

    @property
    def residuals(self) -> tuple[Floats, ...]:
        """For each data set, `molar_values()` - `fitted`, unweighted."""
        return tuple(data.molar_values() - fitted for data, fitted in zip(self.measurements, self.fitted, strict=True))

    @cached_property
    def _thermal_curves(self) -> Curves:
        return self._levels or lasting_curves(self.model, orientation(self.model, self.direction))

    def curve(self, T: ArrayLike, B: ArrayLike = 0, quantity: str = "chiT") -> Floats:
        """Compute the fitted curve anywhere: (1 - impurity) * model + impurity * uncoupled spins + the part of tip.

        Parameters
        ----------
        T : array_like
            Temperatures in K.
        B : array_like
            Fields in tesla. They broadcast with T.
        quantity : {"chiT", "magnetization"}
            In cm^3 K/mol, or in Bohr magnetons.

        Returns
        -------
        ndarray
            Of the shape to which T and B broadcast.

        Examples
        --------
        >>> made_up = dn.Measurement(T=[20, 50, 100, 200, 300], chiT=[0.020, 0.289, 0.525, 0.648, 0.684])
        >>> dn.fit(dn.Ring(2, "1/2", J=(1, 0), unit="K"), made_up, vary="J").curve(T=[30, 1000]).round(2).tolist()
        [0.1, 0.73]
        """
        T, B = read_conditions(T, B)
        is_chiT = read_choice(quantity, "quantity", ("chiT", "magnetization")) == "chiT"
        readings = Readings(T.ravel(), B.ravel(), np.full(T.size, is_chiT))
        units = Units.of_model(self.model)
        coupled = readings.of(self._thermal_curves, units)
        signal = Signal.around(coupled, readings, self.model, units, self.impurity > 0)
        return signal.total(self.tip, self.impurity).reshape(T.shape)[()]

    def _table(self) -> Table:
        return fit_table(self)

    def _repr_html_(self) -> str:
        return super()._repr_html_().replace("\n", "<br>")

    def _document(self) -> Document:
        return fit_document(self)

    @classmethod
    def _from_document(cls, document: Document) -> Fit:
        return cls(**fit_arguments(document))

    def _columns(self) -> Record:
        return fit_columns(self)
