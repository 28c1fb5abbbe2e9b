"""Accuracy against an independent implementation's figures."""

import numpy as np
import pytest

import nx_streambp as sbp

# Voting with delta = 1, then plain, bounded and offline BP at R = 2, then those at R = 5.
FIGURES = {
    ("cora", 0.6): [0.469, 0.685, 0.676, 0.675, 0.670, 0.770, 0.778],
    ("citeseer", 0.6): [0.430, 0.585, 0.529, 0.529, 0.594, 0.596, 0.597],
    ("polblogs", 0.3): [None, None, 0.904, 0.903, None, 0.905, 0.905],  # voting and plain BP are erratic here
    (2, 5, 0.5, 0.3): [0.729, 0.892, 0.824, 0.824, 0.907, 0.898, 0.898],
    (3, 4, 0.05, 0.5): [0.513, 0.663, 0.579, 0.579, 0.726, 0.675, 0.675],
}


def accuracies(s):
    found = [sbp.voting_communities(s.graph, s.order, s.side_info)]
    for R in (2, 5):
        for variant in ("plain", "bounded", "exact"):
            arguments = s.graph, s.order, s.side_info, s.a, s.b, R
            found.append(sbp.streaming_bp_communities(*arguments, alpha=s.alpha, variant=variant))
    return [sbp.accuracy(result, s.truth) for result in found]


@pytest.mark.parametrize("name", FIGURES, ids=str)
def test_accuracy_matches(request, name):
    real = isinstance(name[0], str)
    if real:
        request.getfixturevalue("data_folder")
        streams = [sbp.datasets.load(name[0], alpha=name[1], seed=seed) for seed in range(9)]
    else:
        streams = [sbp.stochastic_block_stream(50_000, *name, seed=0)]
    means = np.mean([accuracies(stream) for stream in streams], axis=0)
    for column, (mean, expected) in enumerate(zip(means, FIGURES[name], strict=True)):
        if expected is not None:
            assert mean == pytest.approx(expected, abs=0.03 if real and column in (1, 4) else 0.015)
