"""Magnetometer files and plain tables, read into K, tesla and molar cgs units."""

from .read import read_measurement
from .result import Measurement

__all__ = ["Measurement", "read_measurement"]
