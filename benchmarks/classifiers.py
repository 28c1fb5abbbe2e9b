"""A classifier's guesses for every node, and Correct and Smooth (Huang et al., ICLR 2021) to improve them."""

from itertools import product

import numpy as np
from scipy import sparse
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import cross_val_predict


def split(truth, seed, per_class=20):
    """Training nodes from each class, 500 nodes for a peer to tune on, and the rest to score."""
    order = np.random.default_rng(seed).permutation(len(truth))
    train = np.concatenate([order[truth[order] == s][:per_class] for s in np.unique(truth)])
    rest = order[~np.isin(order, train)]
    return train, rest[:500], rest[500:]


def drawn_features(adjacency, truth, strength, seed=0):
    """For a graph without features: a point for each class, plus noise of which neighbours share a part."""
    rng = np.random.default_rng(seed)
    own, shared = rng.standard_normal((2, len(truth), 32))
    shared = adjacency @ shared / np.sqrt(np.maximum(adjacency.sum(axis=1), 1))[:, None]
    return (strength * rng.standard_normal((truth.max() + 1, 32))[truth] + own + 0.7 * shared) / 32**0.5


def guesses(features, truth, train):
    """Each node's probabilities; and the same, but out of fold on the training nodes."""
    model = LogisticRegression(C=10, max_iter=1000)
    fitted = model.fit(features[train], truth[train]).predict_proba(features)
    honest = fitted.copy()
    honest[train] = cross_val_predict(model, features[train], truth[train], method="predict_proba")
    return fitted, honest


def correct_and_smooth(adjacency, rows, truth, train, validation):
    """The labels, at the settings that do best on the validation nodes."""
    scale = sparse.diags(np.maximum(adjacency.sum(axis=1), 1) ** -0.5)
    step = sparse.csr_array(scale @ adjacency @ scale)

    def spread(start, reach):
        values = start
        for _ in range(50):
            values = reach * (step @ values) + (1 - reach) * start
        return values

    checked, errors = np.eye(rows.shape[1])[truth[train]], np.zeros_like(rows)
    errors[train] = checked - rows[train]
    starts = [rows.copy()]
    for reach in (0.5, 0.8, 0.95):
        correction = spread(errors, reach)
        size = np.abs(errors[train]).sum(axis=1).mean() / (np.abs(correction).sum(axis=1) + 1e-12)
        starts += [rows + correction, rows + correction * np.where(size > 1000, 1, size)[:, None]]
    answers = []
    for start, reach in product(starts, (0.5, 0.7, 0.8, 0.9)):
        start[train] = checked
        answers.append(spread(start, reach).argmax(axis=1))
    return max(answers, key=lambda labels: np.mean(labels[validation] == truth[validation]))
