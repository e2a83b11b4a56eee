"""The limits of size, nesting and count. Each lies well above real use, and docs/limits.md lists them all."""

from __future__ import annotations

from typing import NamedTuple


class Limit(NamedTuple):
    """The most of something that dnspin accepts."""

    what: str  # as the table in the manual names it
    most: int

    def require(self, count: float, subject: str, way_out: str = "", error: type[Exception] = ValueError) -> None:
        """Refuse in one line a `count` above the limit. `subject` names the argument and its value."""
        if count > self.most:
            advice = f"; {way_out}" if way_out else ""
            raise error(f"{subject} is not valid: the limit for {self.what} is {self.most:,}{advice}")


# Models and operators

# Counting and blocks

# Exact arithmetic

# Runs
THREADS = Limit("threads", 4096)

# Levels and wavefunctions

# Thermodynamics

# Measurements and fits

# Result files

# Job files and commands
