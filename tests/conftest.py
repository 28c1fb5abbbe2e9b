import os
from pathlib import Path

import pytest

GRAPH_FILES = (
    "cora.edges",
    "citeseer.edges",
    "polblogs.gml",
    "PubMed.edges",
    "cora_full.edges",
    "dblp.zip",
    "tij_PS09.dat",
)


@pytest.fixture
def data_folder(monkeypatch):
    """Point the loader at local copies of the benchmark graphs, or skip: tests never download."""
    beside_checkout = Path(__file__).parents[2] / "shared" / "datasets"
    folder = Path(os.environ.get("NX_STREAMBP_DATA", beside_checkout))
    if not all((folder / name).is_file() for name in GRAPH_FILES):
        pytest.skip("the benchmark graphs are not here: set NX_STREAMBP_DATA to a folder that holds them")
    monkeypatch.setenv("NX_STREAMBP_DATA", str(folder))
    return folder


@pytest.fixture
def graphs_folder():
    """The folder of real graphs that the benchmarks read, or skip."""
    folder = Path(os.environ.get("NX_STREAMBP_GRAPHS", Path(__file__).parents[2] / "shared" / "graphs"))
    if not (folder / "wild.npz").is_file():
        pytest.skip("the real graphs are not here: set NX_STREAMBP_GRAPHS to a folder that holds them")
    return folder
