"""A measurement in words, and as a table in a notebook."""

from html import escape

from .arrays import Array

UNITS = {"T": "K", "B": "T", "chiT": "cm^3 K/mol", "magnetization": "mu_B", "moment": "emu"}
SAMPLE_UNITS = {"mass": "mg", "molar_mass": "g/mol", "diamagnetic": "cm^3/mol"}
_ROWS_AT_EACH_END = 5


def ask_for(arguments: tuple[str, ...]) -> str:
    """Name these arguments of `read_measurement` with their units."""
    request = ", ".join(f"{name}= in {SAMPLE_UNITS[name]}" for name in arguments)
    if "diamagnetic" in arguments:
        request += " (negative, or 0 for no correction)"
    return request


def counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count} {noun}s"


def describe_range(axis: str, values: Array) -> str:
    """Write such as "T = 2 to 300 K"."""
    ends = dict.fromkeys(f"{end:.4g}" for end in (values.min(), values.max()))
    return f"{axis} = {' to '.join(ends)} {UNITS[axis]}"


def describe_sample(sample: dict[str, float | None], missing: tuple[str, ...]) -> list[str]:
    """List what is known of the sample, and what the molar data still need."""
    parts = [f"{name} = {value:g} {SAMPLE_UNITS[name]}" for name, value in sample.items() if value is not None]
    if missing == ("diamagnetic",):
        parts.append("not corrected for diamagnetism")
    elif missing:
        parts.append("molar data need " + " ".join(f"{name}=" for name in missing))
    return parts


def html_table(summary: str, columns: dict[str, Array]) -> str:
    """Show the first and the last points below the summary."""

    def row(index: int) -> str:
        return "".join(f"<td>{values[index]:.6g}</td>" for values in columns.values())

    points = range(len(columns["T"]))
    if len(points) > 2 * _ROWS_AT_EACH_END:
        gap = "<td>…</td>" * len(columns)
        body = [*map(row, points[:_ROWS_AT_EACH_END]), gap, *map(row, points[-_ROWS_AT_EACH_END:])]
    else:
        body = list(map(row, points))
    head = "".join(f"<th>{name} ({UNITS[name]})</th>" for name in columns)
    head = head.replace("^3", "³").replace("mu_B", "μ<sub>B</sub>").replace("chiT", "χT")
    table = "".join(f"<tr>{cells}</tr>" for cells in [head, *body])
    return f"<p>{escape(summary)}</p><table>{table}</table>"
