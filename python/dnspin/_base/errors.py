"""The exceptions that are not plain ValueError, TypeError or MemoryError."""

import importlib
from types import ModuleType

from dnspin._base.pickling import public


@public()
class ConvergenceError(RuntimeError):
    """A solver did not reach its accuracy. No number is returned in that case.

    >>> issubclass(dn.ConvergenceError, RuntimeError)
    True
    """


@public()
class BeyondLimits(MemoryError, ValueError):
    """A model that no amount of memory lets the core enumerate: both too large and bad input."""


def import_extra(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ImportError(
            f"this needs {module.partition('.')[0]}: install dnspin with the extra '{extra}', "
            f"as in  pip install '.[{extra}]'  in its source folder ({error})"
        ) from error
