"""Pickles that hold a public class and public values alone, so that private names are free to change."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Self, SupportsIndex, TypeVar

Class = TypeVar("Class", bound=type)

_source_modules: dict[type, str] = {}


def public(module: str = "dnspin") -> Callable[[Class], Class]:
    """Mark a class with the module from which users import it, which pickles and tracebacks then name.

    That is all that a class needs whose fields are public.
    """

    def mark(cls: Class) -> Class:
        _source_modules[cls] = cls.__module__
        cls.__module__ = module
        return cls

    return mark


def source_module(cls: type) -> str:
    """Name the module in which a class is written."""
    return _source_modules.get(cls, cls.__module__)


class Picklable:
    """Pickles as what `_pickled` gives: by default, the keyword arguments that make the object again."""

    def _pickled(self) -> dict[str, Any]:
        """Describe the object by plain values, arrays and public objects. Later versions must be able to read it."""
        raise NotImplementedError

    @classmethod
    def _from_pickled(cls, content: dict[str, Any]) -> Any:
        """Make the object again. Pickles hold the name of this method, so it must never change."""
        return cls(**content)

    def __reduce_ex__(self, protocol: SupportsIndex) -> Any:
        own_class = type(self)
        if own_class.__module__.partition(".")[0] != "dnspin":
            return super().__reduce_ex__(protocol)  # a user's subclass, whose arguments are not known here
        # A private subclass is pickled as the public class that it extends.
        public_class: Any = next((cls for cls in own_class.__mro__ if cls in _source_modules), own_class)
        return public_class._from_pickled, (self._pickled(),)

    def __copy__(self) -> Self:
        """Copy the attributes, where the default would go through a pickle's description."""
        duplicate = type(self).__new__(type(self))
        vars(duplicate).update(vars(self))
        return duplicate


def pickled(item: Picklable) -> dict[str, Any]:
    """Return what the pickle of an object holds."""
    return item._pickled()


def unpickled(cls: Any, content: dict[str, Any]) -> Any:
    """Make an object of a `Picklable` class from what its pickle holds."""
    return cls._from_pickled(content)
