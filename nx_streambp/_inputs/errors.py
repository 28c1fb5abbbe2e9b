"""The errors that are NetworkX's too. They lie apart, so that a call without NetworkX need not import it."""

import networkx as nx


class NodeNotInGraph(nx.NodeNotFound, ValueError):
    """An argument names a node that the graph lacks."""
