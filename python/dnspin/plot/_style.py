"""Colours, markers and dashes."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from dnspin._model.irreps import Irrep

# Okabe and Ito's colours for colour-blind readers, without the yellow, which is faint on white. A marker, a
# dash or a position always says the same as the colour.
BLUE = "#0072B2"
VERMILION = "#D55E00"
GREEN = "#009E73"
PURPLE = "#CC79A7"
ORANGE = "#E69F00"
SKY_BLUE = "#56B4E9"
BLACK = "#000000"
COLOURS = (BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY_BLUE, BLACK)
MARKERS = ("o", "s", "^", "v", "D", "P", "X", "<", ">", "p", "h")
DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)), (0, (8, 2)), (0, (2, 1)))

_OUTSIDE_THE_RAMP = (BLACK, VERMILION, PURPLE, ORANGE)


def nth(choices: Sequence[Any], number: int) -> Any:
    """Take a colour, a marker or a dash, and start again where they run out."""
    return choices[number % len(choices)]


def ramp() -> Any:
    """Make the colour map for lines whose colour stands for a number: viridis without its faint end."""
    from matplotlib import colormaps
    from matplotlib.colors import LinearSegmentedColormap

    return LinearSegmentedColormap.from_list("ramp", colormaps["viridis"](np.linspace(0, 0.88, 32)))


def irrep_colours(irreps: Sequence[Irrep]) -> list[Any]:
    """Choose a colour for each irrep of a group. Where the colours run out, those of the E_p follow p."""
    if len(irreps) <= len(COLOURS):
        return list(COLOURS[: len(irreps)])
    waves = sum(irrep.is_wave for irrep in irreps)
    return [*_OUTSIDE_THE_RAMP[: len(irreps) - waves], *ramp()(np.linspace(0.1, 1, waves))]
