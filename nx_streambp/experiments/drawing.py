"""Where ``plot_communities`` is also offered."""

from nx_streambp._plots.communities import plot_communities

__all__ = ["plot_communities"]
