"""Good features in an awkward form are kept, and cost what they hold."""

import os
import pickle
import subprocess
import sys
import textwrap
import tracemalloc

import networkx as nx
import numpy as np
import pytest
from featured import matched, measurements, planted, some_labels, words
from scipy import sparse

import nx_streambp as sbp
from nx_streambp._detector.features import NodeFeatures
from nx_streambp._features.scales import fit_scales, standardised
from nx_streambp._system import memory

G, TRUTH = planted()
X = measurements(TRUTH)


def peak_bytes(call):
    tracemalloc.start()
    try:
        call()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(("isolated", "pairs"), [(5, 0), (400, 0), (0, 20)])
@pytest.mark.filterwarnings("error")
def test_crumbs_do_not_discard_the_features(isolated, pairs):
    clear, truth = planted(1000, 5, inside=0.85)
    clear.add_edges_from((1000 + 2 * i, 1001 + 2 * i) for i in range(pairs))
    clear.add_nodes_from(range(1000, 1000 + isolated))
    truth = np.append(truth, np.arange(isolated + 2 * pairs) // 2 % 5)
    assert matched(sbp.bp_communities(clear, features=measurements(truth, gap=5.5)), truth) > 0.99


@pytest.mark.parametrize("share", [0.02, 0.3, 0.6])
@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
def test_rows_of_zeros_are_gaps(share, form):
    embeddings = measurements(TRUTH, gap=3, noise=40) + 5
    is_missing = (np.random.default_rng(1).random(600) < share)[:, None]
    zeros, gaps = form(np.where(is_missing, 0, embeddings)), np.where(is_missing, np.nan, embeddings)
    for labels in ({"k": 3}, {"known": some_labels(TRUTH)}):
        found, expected = (sbp.bp_communities(G, features=one, **labels) for one in (zeros, gaps))
        assert found.labels == expected.labels


def test_a_newcomer_with_a_row_of_zeros_has_no_features():
    live = sbp.StreamingBP.from_graph(G, features=X + 5, known=some_labels(TRUTH))
    live = pickle.loads(pickle.dumps(live))
    live.add_node("zeros", [0], features=np.zeros(7))
    live.add_node("bare", [0])
    assert live.probabilities("zeros") == pytest.approx(live.probabilities("bare"), abs=0.01)


def test_a_row_of_zeros_counts_among_a_few_flags():
    flags = np.eye(3)[TRUTH][:, :2]  # the third class has neither
    assert matched(sbp.bp_communities(G, features=flags, k=3), TRUTH) > 0.99


@pytest.mark.parametrize(
    "stretch",
    [
        lambda x: np.exp(2 * x),
        lambda x: 7 - np.exp(3 * x),
        lambda x: np.sinh(3 * x),
        lambda x: np.exp(2 * x) // 1,
    ],
    ids=["right", "left", "both", "counts"],
)
def test_heavy_tails_cost_little(stretch):
    plain = matched(sbp.bp_communities(G, features=X), TRUTH)
    assert matched(sbp.bp_communities(G, features=stretch(X)), TRUTH) > plain - 0.03


def test_only_heavy_tails_are_drawn_in():
    normal = np.random.default_rng(0).standard_normal(2000)
    light = np.column_stack([normal, normal + 5 * (np.arange(2000) % 10 == 0), np.arange(2000)])
    assert not fit_scales(light)[1].any()
    np.testing.assert_allclose(
        standardised(light, fit_scales(light)), (light - light.mean(0)) / light.std(0), atol=0.1
    )
    heavy = np.exp(2 * normal)[:, None]
    assert np.corrcoef(standardised(heavy, fit_scales(heavy))[:, 0], normal)[0, 1] > 0.97


def test_dense_embeddings_are_not_copied_over_and_over():
    graph, truth = planted(6000, degree=4)
    embeddings = measurements(truth, gap=4, noise=1997).astype(np.float32)
    sbp.bp_communities(G, features=X)  # the imports
    assert peak_bytes(lambda: sbp.bp_communities(graph, features=embeddings)) < 2 * embeddings.nbytes


def test_unused_columns_take_no_memory():
    counts = words(TRUTH)
    hashed = sparse.csr_array((counts.data, counts.indices * 2**20, counts.indptr), shape=(600, 2**28))
    sbp.bp_communities(G, features=counts)
    assert peak_bytes(lambda: sbp.bp_communities(G, features=hashed)) < 20e6


@pytest.mark.parametrize(
    ("call", "options"),
    [
        (sbp.bp_communities, {"features": np.arange(6000.0) % 7}),
        (sbp.StreamingBP.from_graph, {"features": np.arange(6000.0) % 7}),
        (sbp.voting_communities, {}),
    ],
)
def test_too_many_classes_are_refused_before_the_work(monkeypatch, call, options):
    monkeypatch.setattr(memory, "available_memory", lambda: 200_000_000)
    with pytest.raises(MemoryError, match="k=3,000 classes"):
        call(nx.path_graph(6000), known={v: v for v in range(3000)}, **options)


@pytest.mark.parametrize(
    "text", [lambda v: {"name": f"user {v}"}, lambda v: {f"word {v}": 1, f"word {v + 1}": 2}]
)
def test_a_window_forgets_old_words_and_answers_as_if_it_had_not(text, monkeypatch):
    def slide():
        live, sizes = sbp.StreamingBP(3, 5, 1, alpha=0.1), []
        for v in range(600):
            row = {**text(v), **{f"topic {TRUTH[v]} {(v + i) % 6}": 1 for i in range(3)}}
            live.add_node(v, features=row, known=int(TRUTH[v]) if v % 2 else None)
            if v >= 50:
                live.remove_node(v - 50)
            if v % 20 == 19:
                sizes.append(len(pickle.dumps(live)))
        return live.communities(), max(sizes[20:]) / max(sizes[:20])

    found, growth = slide()
    monkeypatch.setattr(NodeFeatures, "forget_unused_columns", lambda *_: None)
    expected, growth_without = slide()
    assert growth < 1.05 < growth_without
    np.testing.assert_allclose(found.probabilities, expected.probabilities, atol=1e-6)
    assert (
        found.top_features() == expected.top_features()
        and np.mean([c == TRUTH[v] for v, c in found.labels.items()]) > 0.9
    )


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_child_that_is_forked_during_a_fit_can_fit():
    code = """
        import os, signal, threading
        import networkx as nx, numpy as np, nx_streambp as sbp
        from nx_streambp._features import em

        def fit():
            sbp.bp_communities(nx.ring_of_cliques(4, 10), features=np.arange(40) // 10 + 0.5)

        def pause(*arguments):  # inside the limit on BLAS, and inside a cached property
            em.autocorrelation = original
            inside.set()
            threading.Event().wait()

        inside, original, em.autocorrelation = threading.Event(), em.autocorrelation, pause
        threading.Thread(target=fit, daemon=True).start()
        inside.wait()
        if not (child := os.fork()):
            signal.alarm(60)
            fit()
            os._exit(0)
        os._exit(bool(os.waitpid(child, 0)[1]))
    """
    assert (
        subprocess.run([sys.executable, "-c", textwrap.dedent(code)], timeout=120, check=False).returncode
        == 0
    )
