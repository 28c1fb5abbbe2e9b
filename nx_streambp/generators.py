"""Streams drawn from stochastic block models."""

from __future__ import annotations

import math
import numbers

import numpy as np
from numpy.typing import ArrayLike

from nx_streambp._graph.sampling import Blocks, sample_edges
from nx_streambp._inputs.seeds import Seed, random_generator
from nx_streambp.stream import Stream, checked_alpha

__all__ = ["general_block_stream", "stochastic_block_stream"]


def stochastic_block_stream(n: int, k: int, a: float, b: float, alpha: float, *, seed: Seed = None) -> Stream:
    """Draw a stream from the symmetric stochastic block model.

    Each node takes one of `k` classes, uniformly. Two nodes link with probability ``a / n`` if they share
    a class, else ``b / n``. A side label is the node's class with probability ``1 - alpha``, else one of
    the other classes, uniformly. The nodes arrive in random order.

    Parameters
    ----------
    n : int
        The number of nodes. They are ``0 .. n - 1``.
    k : int
        The number of classes. They are ``0 .. k - 1``.
    a, b : float
        The rates inside and between classes, from 0 to `n`. The mean degree is about
        ``(a + (k - 1) * b) / k``.
    alpha : float
        The probability that a side label is wrong. At ``1 - 1 / k`` side labels say nothing. With one
        class they are always right, and the stream's ``alpha`` is 0.
    seed : int, random generator or None
        The source of randomness, as in NetworkX.

    Returns
    -------
    Stream

    See Also
    --------
    general_block_stream : Classes of any share, and a rate for each pair of them.

    Notes
    -----
    The draw is exact. Time and memory are linear in nodes, edges and classes.

    Examples
    --------
    >>> stream = stochastic_block_stream(10_000, 2, 5, 0.5, 0.3, seed=0)
    >>> wrong = sum(label != stream.truth[node] for node, _, label in stream)
    >>> round(wrong / len(stream), 1)
    0.3
    """
    n, k = _checked_count("n", n, least=0), _checked_count("k", k, least=1)
    a, b, alpha = _checked_rate("a", a, n), _checked_rate("b", b, n), checked_alpha(alpha)
    rng = random_generator(seed)
    labels = rng.integers(k, size=n)
    start, size = _class_ranges(labels, k)
    # Two blocks a class: its own square, and everything to the right of it.
    blocks = Blocks(
        top=np.tile(start, 2),
        height=np.tile(size, 2),
        left=np.concatenate([start, start + size]),
        width=np.concatenate([size, n - start - size]),
        probability=np.repeat([a, b], k) / max(n, 1),
    )
    edges = _draw_edges(labels, blocks, rng)
    name = f"SBM(n={n}, k={k}, a={a:g}, b={b:g})"
    return Stream(np.arange(n), labels, edges, k=k, a=a, b=b, alpha=alpha, name=name, seed=rng)


def general_block_stream(n: int, p: ArrayLike, W: ArrayLike, alpha: float, *, seed: Seed = None) -> Stream:
    """Draw a stream from a stochastic block model with any class shares and rates.

    Each node takes class ``s`` with probability ``p[s]``. Nodes of classes ``s`` and ``t`` link with
    probability ``W[s][t] / n``. Side labels and order are as in `stochastic_block_stream`.

    Parameters
    ----------
    n : int
        The number of nodes. They are ``0 .. n - 1``.
    p : array_like of shape (k,)
        The share of each class. They sum to 1.
    W : array_like of shape (k, k)
        A symmetric matrix of rates, from 0 to `n`.
    alpha : float
        The probability that a side label is wrong.
    seed : int, random generator or None
        The source of randomness, as in NetworkX.

    Returns
    -------
    Stream
        Its ``a`` and ``b`` are the model's mean rates over pairs of nodes inside and between classes.

    See Also
    --------
    stochastic_block_stream : Equal shares and two rates.

    Notes
    -----
    The draw is exact. Time and memory are linear in nodes, edges and the size of `W`.

    Examples
    --------
    >>> stream = general_block_stream(1000, [0.75, 0.25], [[4, 1], [1, 14]], 0.2, seed=0)
    >>> stream.k, stream.a, stream.b
    (2, 5.0, 1.0)
    """
    n, shares, alpha = _checked_count("n", n, least=0), _checked_shares(p), checked_alpha(alpha)
    k = len(shares)
    rates = _checked_rates(W, k, n)
    rng = random_generator(seed)
    labels = rng.choice(k, size=n, p=shares)
    start, size = _class_ranges(labels, k)
    s, t = np.triu_indices(k)
    edges = _draw_edges(labels, Blocks(start[s], size[s], start[t], size[t], rates[s, t] / max(n, 1)), rng)
    a, b = _mean_rates(shares, rates)
    name = f"general SBM(n={n}, k={k})"
    return Stream(np.arange(n), labels, edges, k=k, a=a, b=b, alpha=alpha, name=name, seed=rng)


def _class_ranges(labels: np.ndarray, k: int) -> tuple[np.ndarray, np.ndarray]:
    """Return where each class starts, and its size, once the nodes are sorted by class."""
    size = np.bincount(labels, minlength=k).astype(np.int64)
    return np.cumsum(size) - size, size


def _draw_edges(
    labels: np.ndarray, blocks: Blocks, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    if len(labels) < 2:
        return labels[:0], labels[:0]
    by_class = np.argsort(labels, kind="stable").astype(np.min_scalar_type(len(labels)))
    return sample_edges(blocks, by_class, rng)


def _mean_rates(shares: np.ndarray, rates: np.ndarray) -> tuple[float, float]:
    pairs = np.outer(shares, shares)
    a = np.average(rates.diagonal(), weights=pairs.diagonal())
    np.fill_diagonal(pairs, 0)
    b = np.average(rates, weights=pairs) if pairs.any() else 0.0
    return float(a), float(b)


def _checked_count(name: str, value: int, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise TypeError(f"{name} must be an integer, not {value!r}")
    if value < least:
        raise ValueError(f"{name} must be at least {least}, not {value}")
    return int(value)


def _checked_rate(name: str, value: float, n: int) -> float:
    if not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a number, not {value!r}")
    if not math.isfinite(value) or value < 0:
        raise ValueError(f"{name} must be finite and not negative, not {value}")
    if n > 1 and value > n:
        raise ValueError(
            f"{name} / n is the probability of an edge, so {name} = {value} cannot exceed n = {n}"
        )
    return float(value)


def _checked_shares(p: ArrayLike) -> np.ndarray:
    shares = _as_floats("p", p)
    if shares.ndim != 1 or not shares.size:
        raise ValueError(f"p must be a list with the share of each class, not of shape {shares.shape}")
    if not (shares >= 0).all():
        raise ValueError(f"p must hold probabilities, not {shares[~(shares >= 0)][0]}")
    if abs(shares.sum() - 1) > 1e-6:
        raise ValueError(f"p must sum to 1, not {shares.sum():.7g}")
    return shares / shares.sum()


def _checked_rates(W: ArrayLike, k: int, n: int) -> np.ndarray:
    rates = _as_floats("W", W)
    if rates.shape != (k, k):
        raise ValueError(f"p has {k} classes, so W must have shape {(k, k)}, not {rates.shape}")
    for extreme in (rates.argmin(), rates.argmax()):  # both find a NaN
        s, t = divmod(int(extreme), k)
        _checked_rate(f"W[{s}][{t}]", float(rates[s, t]), n)
    uneven = np.argwhere(~np.isclose(rates, rates.T, rtol=1e-9, atol=0))
    if len(uneven):
        s, t = uneven[0]
        raise ValueError(
            f"W must be symmetric, but W[{s}][{t}] = {rates[s, t]} and W[{t}][{s}] = {rates[t, s]}"
        )
    return rates


def _as_floats(name: str, values: ArrayLike) -> np.ndarray:
    try:
        return np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be an array of numbers: {error}") from None
