"""Whole scripts in new processes, as a user meets them: python benchmarks/scripts.py [SECTION ...]"""

import os
import subprocess
import sys
import tempfile
import textwrap
import time
import warnings

import networkx as nx
import numpy as np
from harness import duration, heading, in_new_process, race, row, run_sections
from real_graphs import real_graphs
from scipy import sparse

import nx_streambp as sbp

IMPORTS = "import networkx, scipy.sparse"
FROM_A_FILE = {
    "ours": """
        import nx_streambp as sbp, numpy
        sbp.bp_communities(numpy.loadtxt(path, int))""",
    "igraph": """
        import igraph
        igraph.Graph.Read_Edgelist(path, directed=False).community_leiden("modularity", n_iterations=2)""",
    "NetworkX": """
        import networkx as nx
        nx.community.louvain_communities(nx.read_edgelist(path, nodetype=int), seed=0)""",
    "ours, from NetworkX": """
        import networkx as nx, nx_streambp as sbp
        sbp.bp_communities(nx.read_edgelist(path, nodetype=int))""",
    "detect": """
        import os, nx_streambp.cli
        nx_streambp.cli.main(["detect", path, "-o", path + ".csv"])""",
}


def script(code, path=""):
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": ""}  # as an install has it
    command = [sys.executable, "-c", f"path = {path!r}\n{textwrap.dedent(code)}"]
    return lambda: subprocess.run(command, env=environment, check=True, timeout=900)


def from_a_file():
    """Each script reads a text file of edges and finds its communities. NetworkX is spared the largest."""
    heading("graph", "edges", *FROM_A_FILE, "importing NetworkX and `scipy.sparse`")
    for name, matrix, _ in real_graphs("eurosis", "amazon_photo", "com_dblp", "web_cnr"):
        edges = np.column_stack(sparse.triu(matrix).nonzero())
        is_small = len(edges) < 200_000
        with tempfile.TemporaryDirectory() as folder:
            np.savetxt(path := f"{folder}/edges.txt", edges, "%d")
            chosen = {key: code for key, code in FROM_A_FILE.items() if is_small or "NetworkX" not in key}
            scripts = [script(code, path) for code in (*chosen.values(), IMPORTS)]
            *times, imports = race(*scripts, repeats=5 if len(edges) < 10_000 else 1)
        cells = dict(zip(chosen, map(duration, times), strict=True))
        row(name, f"{len(edges):,}", *(cells.get(key, "") for key in FROM_A_FILE), duration(imports))


def seven_kinds():
    """The seconds of each kind of call on Cora, the first time and the second."""
    warnings.simplefilter("ignore")
    cora = sbp.datasets.load("cora_words")
    G, labels = cora.graph, cora.side_info
    calls = {
        "search": lambda: sbp.bp_communities(G),
        "labels": lambda: sbp.bp_communities(G, labels),
        "features": lambda: sbp.bp_communities(G, features=cora.features),
        "tree": lambda: sbp.nested_communities(G),
        "streaming": lambda: sbp.streaming_bp_communities(G, None, labels, 5, 1),
        "detector": lambda: sbp.StreamingBP.from_graph(G, labels).communities(),
        "tracker": lambda: sbp.CommunityTracker().add_edges(G.edges),
    }
    times = {name: [] for name in calls}
    for name, call in list(calls.items()) * 2:
        start = time.perf_counter()
        call()
        times[name].append(time.perf_counter() - start)
    return times


def first_calls():
    os.environ["PYTHONDONTWRITEBYTECODE"] = ""
    runs = [in_new_process(seven_kinds)[0] for _ in range(4)]
    first, second = np.min([list(times.values()) for times in runs], axis=0).T
    (imports,) = race(script(IMPORTS))
    heading("seven kinds of call on Cora", "the first time", "the second", "the difference", "the imports")
    extra = np.maximum(first - second, 0).sum()
    row("", *map(duration, (first.sum(), second.sum(), extra, imports)))


def small_graphs():
    """Warm, from a NetworkX graph, on the real graphs of 1,000 to 20,000 edges."""
    with np.load(f"{os.environ['NX_STREAMBP_GRAPHS']}/wild.npz") as file:
        graphs = [nx.Graph(edges.tolist()) for edges in file.values() if 1000 <= len(edges) <= 20_000]
    calls = (lambda G: nx.community.louvain_communities(G, seed=0)), sbp.bp_communities
    times = np.array([race(*(lambda G=G, call=call: call(G) for call in calls), repeats=2) for G in graphs])
    gains = times[:, 0] / times[:, 1]
    heading("graphs", "times as fast as NetworkX's Louvain, median", "at worst")
    row(len(graphs), f"{np.median(gains):.1f}", f"{gains.min():.1f}")


if __name__ == "__main__":
    run_sections([from_a_file, first_calls, small_graphs])
