"""The short way from a sparse matrix gives the long way's graph, or declines."""

import numpy as np
import pytest
from scipy import sparse

from nx_streambp._graph import triangle
from nx_streambp._inputs.graphs import open_graph


@pytest.fixture(autouse=True)
def in_small_slices(monkeypatch):
    for name, value in {"_WORTH_IT": 0, "_WORTH_A_THREAD": 5, "SLICE": 23}.items():
        monkeypatch.setattr(triangle, name, value)


def symmetric(seed, n=40):
    """With self-loops, a hub, and empty rows at both ends."""
    rng = np.random.default_rng(seed)
    table = np.triu(rng.random((n, n)) < 0.1)
    table[7] = True
    table = np.pad(table | table.T, 3)
    return table * (1 + rng.random(table.shape))


def shortcut(matrix):
    return triangle.lower_triangle(matrix.indptr, matrix.indices, matrix.data)


def assert_same_graph(matrix, table):
    linked = (table != 0) | (table.T != 0)
    np.fill_diagonal(linked, False)
    graph = open_graph(matrix).graph()
    assert sorted(graph.ends.tolist()) == np.argwhere(np.tril(linked)).tolist()
    assert graph.degrees.tolist() == linked.sum(axis=1).tolist()


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("kind", [sparse.csr_array, sparse.csc_matrix])
@pytest.mark.parametrize("index", [np.int32, np.int64])
def test_a_symmetric_matrix_takes_it(seed, kind, index):
    matrix = kind(table := symmetric(seed))
    matrix.indices, matrix.indptr = matrix.indices.astype(index), matrix.indptr.astype(index)
    matrix.indices.flags.writeable = False
    assert shortcut(matrix) is not None
    assert_same_graph(matrix, table)


@pytest.mark.parametrize("seed", range(20))
def test_a_directed_ring_leaves_the_degrees_balanced_and_is_still_noticed(seed):
    table = symmetric(seed)
    ring = np.random.default_rng(seed).permutation(len(table))[: 3 + seed]
    table[ring, np.roll(ring, 1)], table[np.roll(ring, 1), ring] = 1, 0
    assert shortcut(sparse.csr_array(table)) is None
    assert_same_graph(sparse.csr_array(table), table)


@pytest.mark.parametrize("fault", ["zero", "unsorted", "repeat"])
def test_an_untidy_matrix_goes_the_long_way(fault):
    matrix = sparse.csr_array(np.array([[0, 1, 1.0], [1, 0, 0], [1, 0, 0]]))
    if fault == "zero":
        matrix.data[[0, 2]] = 0
    else:
        matrix.indices[:] = [2, 1, 0, 0] if fault == "unsorted" else [1, 1, 0, 0]
        matrix.indptr[2] += fault == "repeat"
    assert shortcut(matrix) is None
    assert_same_graph(matrix, matrix.toarray())


@pytest.mark.parametrize("column", [-1, 3, 2**31 - 1])
def test_an_entry_outside_the_shape_is_refused(column):
    matrix = sparse.csr_array(np.ones((3, 3)))
    matrix.indices[-1] = column
    with pytest.raises(ValueError, match="outside its shape"):
        open_graph(matrix).graph()
