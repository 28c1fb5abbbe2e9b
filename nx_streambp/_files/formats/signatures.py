"""What the start of a file in each format looks like. It lies apart so that only one reader is imported."""

from __future__ import annotations

import re

from nx_streambp._files.text import AFTER_COMMENTS
from nx_streambp._files.text.content import NUMPY
from nx_streambp._files.text.content import PARQUET as PARQUET_MARK


def _xml(root: str) -> re.Pattern[str]:
    """Return a pattern for XML whose first element is ``root``."""
    prolog = r"\A\s*(?:<[?!](?:--(?:(?!-->).)*-->|(?!--)[^>]*>)[\s\]>]*)*"
    return re.compile(rf"{prolog}<(?:\w+:)?{root}[\s/>]", re.DOTALL)


GRAPHML = _xml("graphml")
GEXF = _xml("gexf")
PARQUET = re.compile(rf"\A{PARQUET_MARK}")
NPZ = re.compile(rf"\A{NUMPY}")
JSON = re.compile(r'\A\s*(?:(?://|```).*\n\s*)*(?:\{\s*"|\[\s*[\[{])')
GML = re.compile(
    r'^[ \t]*graph\s*\[|\A\s*Creator[ \t]+"[^"\n]*"\s*(?:\Z|Version\b|graph\s*\[)',
    re.IGNORECASE | re.MULTILINE,
)
PAJEK = re.compile(
    rf"{AFTER_COMMENTS}\*network\s|^[ \t]*\*vertices(?:[ \t]+\d|[ \t]*$)", re.IGNORECASE | re.MULTILINE
)
MTX_BANNER = r"%+[ \t]*MatrixMarket\b(.*)"
MTX = re.compile(rf"{AFTER_COMMENTS}{MTX_BANNER}", re.IGNORECASE)
KONECT = re.compile(rf"{AFTER_COMMENTS}%[ \t]*(sym|asym|bip)(?:[ \t,;]+(\w+))?[ \t,;]*$", re.M | re.I)
# Without the suffix: lines with the two kinds that the format's manual uses, protein-protein and protein-DNA.
SIF = re.compile(r"\A\s*(?:[^\s,;]+[ \t]+p[pd][ \t]+\S.*\n){3}")
_NEO4J_EXPORT = "".join(
    rf"""(?=.*(?<![^\s,;|"])_{name}(?![^\s,;|":]))""" for name in ("start", "end", "type")
)
NEO4J_END = r":(START|END)_ID(?:\(([^()\n]*)\))?"
NEO4J = re.compile(
    rf"\A(?:.*\n){{0,10}}?(?:(?P<export>{_NEO4J_EXPORT}.)|.*?{NEO4J_END}(?![^\s,;|\"]))", re.IGNORECASE
)
