"""Other libraries' graphs and methods, as the benchmarks call them."""

import igraph
import numpy as np
from scipy import sparse

from nx_streambp._system.threads import thread_count


def as_igraph(matrix):
    upper = sparse.triu(matrix).tocoo()
    return igraph.Graph(matrix.shape[0], np.column_stack([upper.row, upper.col]))


def leiden(graph, start=None):
    return graph.community_leiden("modularity", n_iterations=2, initial_membership=start)


def as_networkit(matrix):
    import networkit

    networkit.setNumberOfThreads(thread_count())
    upper, graph = sparse.triu(matrix).tocoo(), networkit.Graph(matrix.shape[0])
    graph.addEdges((upper.row.astype(np.uint64), upper.col.astype(np.uint64)))
    return graph


def plm(graph):
    import networkit

    method = networkit.community.PLM(graph)
    method.run()
    return method.getPartition().getVector()
