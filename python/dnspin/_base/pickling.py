"""Pickles that hold a public class and public values alone, so that private names are free to change."""

from __future__ import annotations

from collections.abc import Callable
from importlib import import_module
from typing import Any, TypeVar

Class = TypeVar("Class", bound=type)


def public(module: str = "dnspin") -> Callable[[Class], Class]:
    """Mark a class with the module from which users import it, which pickles and tracebacks then name."""

    def mark(cls: Class) -> Class:
        cls._source_module = cls.__module__  # type: ignore[attr-defined]
        cls.__module__ = module
        return cls

    return mark


def source_module(cls: type) -> str:
    """Name the module in which a class is written."""
    return vars(cls).get("_source_module", cls.__module__)


class Picklable:
    """Pickles as what `_pickled` gives: by default, the keyword arguments that make the object again."""

    __slots__ = ()

    def _pickled(self) -> dict[str, Any]:
        """Describe the object by plain values, arrays and public objects. Later versions must be able to read it."""
        raise NotImplementedError

    @classmethod
    def _from_pickled(cls, content: dict[str, Any]) -> Any:
        """Make the object again. Pickles hold the name of this method, so it must never change."""
        return cls(**content)

    def __reduce__(self) -> tuple[Any, ...]:
        return self._public_class()._from_pickled, (self._pickled(),)

    @classmethod
    def _public_class(cls) -> type[Picklable]:
        """A private subclass is pickled as the public class that it extends. A user's own class stays itself."""
        for base in cls.__mro__:
            if issubclass(base, Picklable) and not base.__module__.startswith("dnspin._"):
                return base
        return cls

    def __setstate__(self, state: Any) -> None:
        """Take up a pickle of release 0.1.0, which holds private attributes. No later pickle comes here."""
        import_module("dnspin._old_names").take_up(self, state)
