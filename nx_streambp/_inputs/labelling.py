"""All that a caller says of the classes: side information, known labels, and what stands for no label."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

import numpy as np

from nx_streambp._bp.side import Side, with_known
from nx_streambp._inputs.classes import looks_missing, missing_values, shortened
from nx_streambp._inputs.side_info import Naming, read_values
from nx_streambp._inputs.source import Source
from nx_streambp._system.caller import warn


def read_labelling(
    source: Source,
    side_info: Any,
    known: Any = None,
    missing: Any = None,
    classes: list[Hashable] | None = None,
    k: int | None = None,
) -> tuple[Side, list[Hashable]]:
    """Return both kinds of label for each node, and the classes' names. Either kind may be None."""
    naming = Naming(classes, k, missing_values(missing, classes))
    if known is not None:
        checked, names = _read_known(source, known, naming)
        naming = naming._replace(known=tuple(names))
    side, names = read_values(source, {} if side_info is None else side_info, naming, "side_info")
    if known is not None:
        position = dict(zip(names, range(len(names)), strict=True))
        recoded = np.array([*map(position.__getitem__, naming.known), -1])[checked]
        side = side._replace(codes=with_known(side.codes, recoded, side.k).astype(np.int32))
    if classes is None and missing is None and looks_missing(names):
        warn("the label -1 is taken as a class. If it means no label, give missing=-1; if not, give classes=")
    return side, names


def _read_known(source: Source, known: Any, naming: Naming) -> tuple[Any, list[Hashable]]:
    """Return each node's known label as a position among the known labels, and those labels."""
    side, names = read_values(source, known, Naming(missing=naming.missing), "known")
    if len(unsure := np.flatnonzero(side.codes >= side.k)):
        raise ValueError(
            f"known has probabilities for node {source.nodes[unsure[0]]!r}: "
            "a known label is one class, and probabilities go in side_info="
        )
    for code, name in enumerate(names):
        if naming.classes is not None and name not in naming.classes:
            raise ValueError(
                f"node {source.nodes[int(np.argmax(side.codes == code))]!r} has the known label {name!r}, "
                f"which is not one of the classes ({shortened(naming.classes)})"
            )
    return side.codes, names
