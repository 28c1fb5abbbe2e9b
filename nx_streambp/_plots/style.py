"""The colours and the lettering that the pictures share."""

from __future__ import annotations

from typing import Any

import numpy as np

from nx_streambp._summary import short_text
from nx_streambp._system.types import Array

# All strong, since a pale shade stands for doubt.
_CODES = (
    "1f77b4 ff7f0e 2ca02c d62728 9467bd 8c564b e377c2 bcbd22 17becf "
    "1b2a80 ffcc00 0b5d3b b5106e 5fe03c 5a189a 4a3000 00d6a0 4d5bff"
)
PALETTE = np.array([list(bytes.fromhex(code)) for code in _CODES.split()]) / 255
GREY = np.array([0.72, 0.72, 0.72])
PLAIN_TEXT = {"parse_math": False, "usetex": False}  # for users' names, in which "$" is no formula


def background(ax: Any) -> Array:
    """Return the colour behind a picture, as red, green and blue. A transparent one counts as white."""
    for patch in (ax.patch, ax.figure.patch) if ax.axison else (ax.figure.patch,):
        *colour, opacity = patch.get_facecolor()
        if opacity:
            return np.array(colour)
    return np.ones(3)


def write_name(
    ax: Any, name: object, place: Any, shift: tuple[float, float] = (0, 0), align: str = "center"
) -> None:
    """Write a name ``shift`` points from a place, on a patch of the background, to be read on any colour."""
    behind = background(ax)
    patch = {"boxstyle": "round,pad=0.12", "facecolor": behind, "alpha": 0.75, "linewidth": 0}
    style = {"ha": align, "va": "center", "size": 8, "bbox": patch, **PLAIN_TEXT}
    ink = "black" if behind.mean() > 0.5 else "white"
    ax.annotate(short_text(name), place, shift, color=ink, textcoords="offset points", **style)
