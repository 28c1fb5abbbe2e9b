"""Comparing methods on the same draws."""

from __future__ import annotations

from concurrent.futures import Executor
from typing import Any

from nx_streambp._compare.methods import read_methods
from nx_streambp._compare.problem import Labels, read_problem
from nx_streambp._compare.report import Comparison
from nx_streambp._compare.rows import choose_methods, run_rows
from nx_streambp._compare.text import Outline, Pending
from nx_streambp._inputs.arguments import number, whole_number
from nx_streambp._inputs.seeds import Seed, random_generator


def compare(
    G: Any,
    side_info: Any = None,
    truth: Any = None,
    *,
    methods: Any = None,
    runs: int = 5,
    R: int = 5,
    alpha: float | None = None,
    weight: Any = None,
    seed: Seed = None,
    executor: Executor | None = None,
    known: Any = None,
    missing: Any = None,
    features: Any = None,
) -> Comparison:
    """Compare methods of finding communities on one graph, by accuracy, AMI, modularity, time and more.

    In each run, every method gets the same side labels and the same order of arrival. A method that
    fails, or would exhaust memory, is reported in its row.

    Parameters
    ----------
    G : graph, Stream or str
        Any graph that :func:`bp_communities` takes, a stream, or a data set's name. The last two bring
        their own true labels, and their side labels are drawn anew after the first run.
    side_info : optional
        A graph's side labels, in any form that :func:`bp_communities` takes.
    truth : optional
        A graph's true labels, in the same forms. Without them, each run holds out a fifth of the side
        labels and is scored on those.
    methods : list or mapping, optional
        Names of built-in methods and functions of a NetworkX graph, or a mapping from a row's name to
        either. By default, all the built-in ones that apply and are not slow at this size.
    runs : int
        The number of draws.
    R : int
        The radius of the streaming methods and of ``"offline-bp"``.
    alpha : float, optional
        The probability that a side label is wrong. With ``side_info``, belief propagation is told so.
        Without it, side labels are drawn from the truth with this noise.
    weight : optional
        The graph's edge weights, as in :func:`bp_communities`.
    seed : int or random generator, optional
        The source of the draws, and of each method's seed.
    executor : concurrent.futures.Executor, optional
        Where to run. All the figures but the times are the same as in series.
    known, missing : optional
        As in :func:`bp_communities`. Without ``truth``, it is a fifth of the known labels that is held out.
    features : optional
        The nodes' features, as in :func:`bp_communities`. A data set with features brings its own. The learnt
        methods then use them, and the methods ``"bp-no-features"``, ``"k-means"`` and ``"leiden-knn"`` apply.

    Returns
    -------
    Comparison
        It prints as a table, and has ``.rows``, ``.to_csv()`` and ``.to_pandas()``.

    Notes
    -----
    The built-in methods are ``"side-labels"``, ``"voting"``, ``"streaming-plain"``, ``"streaming-bounded"``,
    ``"offline-bp"``, ``"streaming-learnt"``, ``"bp-learnt"``, ``"bp-no-labels"``, ``"consistency"``,
    ``"harmonic"``, ``"louvain"``, ``"label-propagation"``, ``"leiden"``, ``"infomap"`` and
    ``"graph-tool-sbm"``.

    A function gets a simple undirected copy of the graph without its attributes, and ``side_info``,
    ``features``, ``order`` and ``seed`` if it has parameters of those names. If it has ``label_name``, as
    NetworkX's classifiers do, the side labels are in that node attribute. It returns sets of nodes or labels.

    Examples
    --------
    >>> import networkx as nx
    >>> G, sides = nx.barbell_graph(5, 0), {node: node < 5 for node in range(10)}
    >>> methods = ["bp-learnt", nx.community.greedy_modularity_communities]
    >>> found = compare(G, {0: True, 9: False}, truth=sides, methods=methods, runs=2, seed=0)
    >>> {name: row["accuracy"] for name, row in found.rows.items()}
    {'bp-learnt': 1.0, 'greedy_modularity_communities': 1.0}
    """
    labels = {"side_info": side_info, "truth": truth, "known": known, "missing": missing}
    table = start_comparison(G, methods, runs, R, alpha, seed, executor, weight, features, **labels)
    return Comparison(table.title, dict(table.rows))


def start_comparison(
    G: Any,
    methods: Any,
    runs: int,
    R: int,
    alpha: float | None,
    seed: Seed,
    executor: Executor | None,
    weight: Any = None,
    features: Any = None,
    **labels: Any,
) -> Pending:
    """Check the arguments of :func:`compare`, and return a table whose methods run as its rows are read."""
    runs = whole_number("runs", runs)
    R = whole_number("R", R)
    rng = random_generator(seed)
    alpha = None if alpha is None else number("alpha", alpha, below=1)
    if executor is not None and (isinstance(executor, type) or not hasattr(executor, "submit")):
        raise TypeError(f"executor must be an instance of concurrent.futures.Executor, not {executor!r:.60}")
    chosen = None if methods is None else read_methods(methods)
    problem = read_problem(G, Labels(**labels), features, weight, alpha, R, rng)
    draws = int(rng.integers(2**63))
    plan = choose_methods(problem, chosen, draws)
    summary = f"mean (standard deviation) of {runs} runs" if runs > 1 else "one run"
    title = [*problem.describe(), f"{problem.scored_on()}; {summary}"]
    return Pending(
        title, Outline(list(plan), problem.scores(), runs), run_rows(problem, plan, runs, draws, executor)
    )
