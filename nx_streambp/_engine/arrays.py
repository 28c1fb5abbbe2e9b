"""The names by which pickles know these types."""

from nx_streambp._bp.side import Beliefs, Side
from nx_streambp._graph.edges import Graph

__all__ = ["Beliefs", "Graph", "Side"]
