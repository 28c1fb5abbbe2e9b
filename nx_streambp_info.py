"""What NetworkX is told about the ``streambp`` backend.

Every ``import networkx`` loads this module, so it stands outside the package and imports nothing.
"""

_FUNCTIONS = ("louvain_communities", "louvain_partitions", "leiden_communities", "leiden_partitions")
_LIMITS = "Optimises modularity on undirected graphs without negative weights, by the Leiden algorithm."


def get_info() -> dict[str, object]:
    """Return the backend's entry in NetworkX's registry and docstrings."""
    return {
        "backend_name": "streambp",
        "project": "nx-streambp",
        "package": "nx_streambp",
        "short_summary": "Compiled community detection.",
        "functions": {name: {"additional_docs": _LIMITS} for name in _FUNCTIONS},
    }
