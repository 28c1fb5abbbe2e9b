"""KONECT's tables: a line that names the kind, then two ends and perhaps a weight and a time on each."""

from __future__ import annotations

import re
from collections.abc import Iterable

from nx_streambp._files.formats import edge_list
from nx_streambp._files.options import Options
from nx_streambp._files.records import Listing
from nx_streambp._files.text import AFTER_COMMENTS, InputPath, warn_about
from nx_streambp._files.text.content import peek

SIGNATURE = re.compile(rf"{AFTER_COMMENTS}%[ \t]*(sym|asym|bip)(?:[ \t,;]+(\w+))?[ \t,;]*$", re.M | re.I)
_COLUMNS = {"weight": 3, "time": 4, "timestamp": 4}


def read(path: InputPath, chunks: Iterable[str], options: Options) -> Listing:
    """List the edges. The two sides of a ``bip`` file are numbered apart, so their ids get a prefix."""
    kind, chunks = peek(chunks, SIGNATURE)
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
    return edge_list.two_sided(listing, "left:", "right:") if kind and kind[1].lower() == "bip" else listing
