import networkx as nx
import numpy as np
import pytest

from nx_streambp._files import merging


@pytest.mark.parametrize("parallel", ["max", "sum"])
def test_repeats_merge_as_in_plain_python(parallel):
    rng = np.random.default_rng(0)
    ends, weights, rank = (
        rng.integers(9, size=(99, 2), dtype=np.int32),
        rng.integers(-3, 4, 99) / 2,
        rng.permutation(9).astype(np.int32),
    )
    graph = nx.MultiGraph(
        [(*pair, {"w": weight}) for pair, weight in zip(rank[ends].tolist(), weights, strict=True)]
    )
    merge = sum if parallel == "sum" else lambda values: max(values, key=lambda value: (abs(value), value))
    expected = [
        (u, v, merge(edge["w"] for edge in graph[u][v].values()))
        for u in range(9)
        for v in sorted(graph[u])
        if u < v
    ]
    starts, columns, merged = merging.simple_edges(rank, ends, weights, parallel)
    assert list(zip(np.arange(9).repeat(np.diff(starts)), columns, merged, strict=True)) == expected


def test_keys_too_wide_to_carry_their_places():
    keys = (1 << 61) + np.random.default_rng(0).permutation(1000)
    found, values = merging._sorted_together(keys, (keys & 1023) / 2, 62)
    assert np.array_equal(found, np.sort(keys)) and np.array_equal(values, np.arange(1000) / 2)
