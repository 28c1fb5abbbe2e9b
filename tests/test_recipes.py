"""The scanpy recipe on a stand-in. ``test_docs.py`` runs it on the real thing, where that is installed."""

import re
from pathlib import Path
from types import SimpleNamespace

import networkx as nx
import pytest
from scipy.sparse import csr_matrix


def test_each_cell_gets_its_community():
    pandas = pytest.importorskip("pandas")
    page = (Path(__file__).parents[1] / "docs" / "recipes.md").read_text(encoding="utf-8")
    (code,) = [code for code in re.findall(r"```python\n(.*?)```", page, re.S) if "adata.obsp" in code]
    kinds = [0, 1] * 6
    graph = nx.complement(nx.complete_bipartite_graph(range(0, 12, 2), range(1, 12, 2)))
    connectivities = csr_matrix(nx.to_numpy_array(graph, range(12), dtype="float32") / 2)
    obs = pandas.DataFrame(index=[f"cell {i}" for i in range(12)])
    exec(code, {"adata": SimpleNamespace(obs=obs, obsp={"connectivities": connectivities})})
    assert obs["community"].dtype == "category" and obs["community"].factorize()[0].tolist() == kinds
