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
LISTED_SITES = Limit("the sites whose spins, terms or images are listed", 10**6)
CONFIGURATION_BITS = Limit("the bits of a configuration that is enumerated", 128)
SITE_STATES = Limit("the states of a site that is enumerated", 1024)
TERM_BITS = Limit("the bits of the sites of one term", 20)
AVERAGED_STATES = Limit("the states of a term that is averaged over all rotations", 2500)
FACTORS = Limit("the factors of a term, and an exponent", 1000)
TERMS = Limit("the terms of a product of operators", 2 * 10**6)
ROTATION_ORDER = Limit("the order of a rotation whose irreps are listed", 10**6)

# Counting and blocks
COUNTED_SITES = Limit("the sites whose states are counted", 10**5)
COUNTING_BITS = Limit("the bits of the polynomial that counts the states by M", 2**29)
PARTITION_STEPS = Limit("the steps of counting partitions", 10**8)
LISTED_ROWS = Limit("the partitions or basis vectors of a graph or a printed table", 10**5)
TABLE_CELLS = Limit("the cells of a table of multiplicities or characters", 10**6)

# Exact arithmetic
EXACT_DIGITS = Limit("the decimal digits of an exact number", 10**6)

# Runs
THREADS = Limit("threads", 4096)

# Levels and wavefunctions

# Thermodynamics
THERMAL_POINTS = Limit("the points of T and B together", 100_000_000)
RANDOM_VECTORS = Limit("the random vectors of a block", 100_000)

# Measurements and fits
MEASUREMENT_BYTES = Limit("the bytes of a measurement file, or of a workbook when unpacked", 100_000_000)
MEASUREMENT_LINES = Limit("the lines of a measurement file", 1_000_000)
MEASUREMENT_LINE_LENGTH = Limit("the characters in a line of a measurement file", 20_000)
MEASUREMENT_CELLS = Limit("the cells of a measurement file", 20_000_000)
FIT_PARAMETERS = Limit("the parameters of a fit", 100)
FIT_POINTS = Limit("the points of a fit", 1_000_000)
DRAWN_RINGS = Limit("the rings in a plot of representatives", 1000)

# Result files
JSON_NUMBERS = Limit("the numbers in a JSON result", 40_000_000)
JSON_BYTES = Limit("the bytes of a JSON file to load", 1_500_000_000)  # holds JSON_NUMBERS with all their digits
GROUP_DEPTH = Limit("the nesting of groups in an HDF5 file", 32)
COMPRESSION = Limit("the bytes of arrays in each byte of an HDF5 file", 2000)  # gzip cannot pass 1032

# Job files and commands
JOB_BYTES = Limit("the bytes of a job file", 2_000_000)
JOB_NESTING = Limit("the nesting of lists and tables in a job file", 32)
JOB_VALUES = Limit("the values of a range or a scan in a job file", 100_000)
JOB_STEPS = Limit("the results of a job", 1_000_000)
JOB_ROWS = Limit("the temperatures and fields in all results of a job", 100_000_000)
GRID_OF_A_COMMAND = Limit("the pairs of a temperature and a field in a command or a task", 10_000_000)
WORKERS = Limit("the workers of a job", 1024)
