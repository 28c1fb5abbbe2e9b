"""Clustering points, against HDBSCAN and k-means: python benchmarks/points.py [accuracy]

Each cell has the AMI with the true classes, the number of clusters, and the time. k-means is told the number
of classes. HDBSCAN's outliers count as one more cluster. All three have their default settings.
"""

import time
import warnings

import numpy as np
from harness import duration, heading, row, run_sections
from sklearn import datasets
from sklearn.cluster import HDBSCAN, KMeans
from sklearn.metrics import adjusted_mutual_info_score
from sklearn.preprocessing import normalize, scale

from nx_streambp.estimator import CommunityClustering


def scaled(load):
    points, classes = load(return_X_y=True)
    return scale(points), classes


def stretched():
    points, classes = datasets.make_blobs(3000, centers=6, cluster_std=0.6, random_state=2)
    return points @ [[0.6, -0.6], [-0.4, 0.8]], classes


def embeddings():
    """Unit vectors around 30 topics, of which the largest has 30 times as many as the smallest."""
    rng = np.random.default_rng(0)
    shares = 1 / np.arange(1, 31)
    topics = rng.choice(30, 10_000, p=shares / shares.sum())
    return normalize(rng.normal(size=(30, 128))[topics] + 2 * rng.normal(size=(10_000, 128))), topics


POINTS = {
    "handwritten digits": lambda: datasets.load_digits(return_X_y=True),
    "wines": lambda: scaled(datasets.load_wine),
    "irises": lambda: scaled(datasets.load_iris),
    "tumours": lambda: scaled(datasets.load_breast_cancer),
    "generated embeddings": embeddings,
    "blobs of unequal size": lambda: datasets.make_blobs(
        [2000, 600, 200, 60], 10, cluster_std=3, random_state=0
    ),
    "stretched blobs": stretched,
    "two moons": lambda: datasets.make_moons(2000, noise=0.07, random_state=0),
}


def cell(model, points, classes):
    start = time.perf_counter()
    labels = model.fit_predict(points)
    seconds = time.perf_counter() - start
    return (
        f"{adjusted_mutual_info_score(classes, labels):.2f} ({len(set(labels) - {-1})}), {duration(seconds)}"
    )


def accuracy():
    warnings.simplefilter("ignore")
    CommunityClustering().fit(datasets.make_blobs(random_state=0)[0])  # imports what the first row would
    heading("points", "size", "classes", "ours", "ours, with `n_clusters`", "HDBSCAN", "k-means")
    for name, make in POINTS.items():
        points, classes = make()
        k = len(set(classes))
        models = (
            CommunityClustering(),
            CommunityClustering(n_clusters=k),
            HDBSCAN(),
            KMeans(k, random_state=0),
        )
        row(name, "{:,} x {}".format(*points.shape), k, *(cell(model, points, classes) for model in models))


if __name__ == "__main__":
    run_sections([accuracy])
