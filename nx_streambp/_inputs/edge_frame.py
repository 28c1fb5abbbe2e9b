"""pandas DataFrames with an edge in each row. The nodes are in the order in which the rows bring them up."""

from __future__ import annotations

from typing import Any

import numpy as np

from nx_streambp._inputs.source import Source
from nx_streambp._system.extras import lazy
from nx_streambp._system.types import Array

pandas = lazy("pandas")


class EdgeFrame(Source):
    takes_arrays = False

    def __init__(self, frame: Any) -> None:
        self._frame, self._pair = frame, _end_columns(frame)
        first, second = (frame.iloc[:, column] for column in self._pair)
        if (first.dtype.kind in "mM") != (second.dtype.kind in "mM"):
            raise ValueError(
                f"the columns {first.name!r} and {second.name!r} cannot both be nodes, for one holds times: "
                "name the ends 'source' and 'target'"
            )
        if first.dtype != second.dtype:  # so that neither is converted to the other's type
            first, second = first.astype(object), second.astype(object)
        rows = np.arange(2 * len(frame)).reshape(2, -1).T.ravel()
        codes, nodes = pandas.concat([first, second], ignore_index=True).take(rows).factorize()
        if (codes < 0).any():
            raise ValueError(f"the edge in row {frame.index.tolist()[np.argmin(codes) // 2]!r} lacks an end")
        self.nodes, self._ends = nodes.tolist(), codes.astype(np.int32)

    def pairs(self, weight: Any, once: bool) -> tuple[Array, Array, Array | None]:
        first, second = self._ends[::2], self._ends[1::2]
        if weight is None:
            return first, second, None
        names = self._frame.columns.tolist()
        if weight is True or names.count(weight) != 1 or names.index(weight) in self._pair:
            others = [name for column, name in enumerate(names) if column not in self._pair]
            raise ValueError(
                f"weight={weight!r:.60} must name one of the columns besides the ends: {others!r:.200}"
            )
        values = self._frame.iloc[:, names.index(weight)]
        if values.dtype.kind in "buif":
            return first, second, values.to_numpy(float, na_value=np.nan)
        return first, second, self.as_weights(values.tolist(), first, second)

    def attribute(self, name: str) -> list[Any]:
        raise TypeError(f"a DataFrame of edges has no node attribute {name!r}: pass a dict or a Series")


def _end_columns(frame: Any) -> tuple[int, int]:
    names = [str(name).strip().lower() for name in frame.columns]
    if len(names) < 2:
        raise ValueError(f"a DataFrame of edges needs two columns, 'source' and 'target', not {len(names)}")
    if "source" in names and "target" in names:
        return names.index("source"), names.index("target")
    rows = frame.index.astype(str).str.strip().str.lower() if len(frame) == len(names) else ()
    if set(rows) == set(names) and names not in (["0", "1"], ["0", "1", "2"]):
        raise ValueError(
            "this DataFrame looks like an adjacency matrix, not a table of edges: "
            "pass its .to_numpy(), or networkx.from_pandas_adjacency() of it"
        )
    return 0, 1
