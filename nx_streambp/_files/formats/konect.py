"""KONECT's tables: a line that names the kind, then two ends and perhaps a weight and a time on each."""

from __future__ import annotations

from collections.abc import Iterable

from nx_streambp._files.formats import edge_list
from nx_streambp._files.formats.signatures import KONECT
from nx_streambp._files.options import Options
from nx_streambp._files.records import Listing
from nx_streambp._files.text import InputPath, warn_about
from nx_streambp._files.text.content import peek
from nx_streambp._inputs.two_mode import UNNAMED_SIDES

_COLUMNS = {"weight": 3, "time": 4, "timestamp": 4}


def read(path: InputPath, chunks: Iterable[str], options: Options) -> Listing:
    """List the edges. The two sides of a ``bip`` file are numbered apart, so their ids get a prefix."""
    kind, chunks = peek(chunks, KONECT)
    if kind and (kind[2] or "").lower() == "dynamic" and not options.signed:
        warn_about(
            path,
            "the rows that remove an edge (-1) were read as edges. "
            "To subtract them, give --weight 3 --signed --parallel sum",
        )
    if not options.header:
        weight, time = (_COLUMNS.get(str(name), name) for name in (options.weight, options.time))
        options = options._replace(header=False, columns=options.columns or (1, 2), weight=weight, time=time)
    listing = edge_list.read(path, chunks, options)
    name = kind[1].lower() if kind else "asym"
    if name == "bip":
        return edge_list.two_sided(listing, UNNAMED_SIDES, options)
    if name == "sym" and options.directed:
        arcs = (arc for edge in listing.edges for arc in options.arcs(edge, is_directed=False))
        listing = listing._replace(edges=arcs, plain=None)
    return listing._replace(sides=None) if name == "sym" else listing
