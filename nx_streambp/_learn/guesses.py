"""How far to trust side information: from its own probabilities, or as known labels measure it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from nx_streambp._bp.settings import LearntModel
from nx_streambp._bp.side import Side
from nx_streambp._learn.moments import class_shares
from nx_streambp._learn.readout import MOST_NOISE
from nx_streambp._learn.scores import SIGNIFICANT
from nx_streambp._system.types import Array

_ROWS = 2000  # a sample of rows, which gives their mean confidence to a hundredth
FEW = 5  # known labels a class, at which they say about as much as all the guesses do
_DOUBT = 0.01  # measured probabilities are softened this much at least, so that a 0 can be overruled
_RANDOM_ODDS = 20  # that known labels are a random sample, unless the commonest classes tie as in a quota


def summarise_probabilities(side: Side, settings: LearntModel) -> tuple[Side, LearntModel]:
    """Code each row of probabilities by its best class, and note the rows' confidence and shares.

    A classifier's probabilities hold its idea of the classes' shares, which is their mean and must not
    count twice. Rows that are all equally sure were set by a rule, and hold no shares.
    """
    guesses = side.guesses.codes
    nodes = np.flatnonzero(guesses >= side.k)
    if not len(nodes):
        return side, settings
    rows = side.soft[nodes].astype(float)
    shares = np.full(side.k, 1 / side.k)
    if rows.max(axis=1).std() > _DOUBT * (rows.max(axis=1).mean() - 1 / side.k):
        shares = (rows.sum(axis=0) + FEW) / (len(rows) + FEW * side.k)
    rows /= shares
    codes = side.codes.copy()
    codes[nodes] += side.k + rows.argmax(axis=1) - guesses[nodes]
    settings = replace(settings, confidence=_confidence(rows), side_shares=tuple(shares.tolist()))
    return Side(codes, side.soft), settings


def count_mistakes(side: Side) -> tuple[int, int]:
    """Return how many guesses differ from their node's known label, and how many nodes have both."""
    known = side.known
    guessed = side.guesses.labels
    both = (known >= 0) & (guessed >= 0)
    return int(np.count_nonzero(known[both] != guessed[both])), int(np.count_nonzero(both))


def trained_on_known(side: Side) -> bool:
    """Return whether probabilities are clearly surer, and hardly ever wrong, where the label is known."""
    codes = side.guesses.codes
    known = side.known >= 0
    if not len(side.soft):
        return False
    top = np.where(codes >= side.k, side.soft.max(axis=1), 1).astype(float)  # a certain row is a plain label
    checked = top[(codes >= 0) & known]
    rest = top[(codes >= 0) & ~known]
    if min(len(checked), len(rest)) < 2:
        return False
    error = top[codes >= 0].std() * (1 / len(checked) + 1 / len(rest)) ** 0.5
    wrong, total = count_mistakes(side)
    surer = checked.mean() - rest.mean() > SIGNIFICANT * error + _DOUBT
    return bool(surer and wrong <= total * (1 - rest.mean()) / 4)


def sharpen(side: Side, settings: LearntModel, confidence: float) -> LearntModel:
    """Return the settings with the power that makes probabilities at least this sure, on average."""
    nodes = np.flatnonzero(side.guesses.codes >= side.k) if settings.side_shares else ()
    if not len(nodes):
        return settings
    rows = side.soft[nodes[:: len(nodes) // _ROWS + 1]] / np.array(settings.side_shares)
    rows /= rows.max(axis=1, keepdims=True)
    power = 1.0
    while power < 500 and _confidence(rows**power) < confidence:  # ties may keep it out of reach
        power *= 1.2
    return replace(settings, sharpness=power)


def calibrate_on_known(side: Side, settings: LearntModel, least_alpha: float) -> LearntModel:
    """Return the settings with the guesses' noise and the classes' shares that the known labels show.

    Where no known node has a guess, probabilities are taken at their word, and ``least_alpha`` bounds it.
    """
    k = side.k
    guesses = side.guesses
    known = side.known
    wrong, checked = count_mistakes(side)
    alpha = (wrong + 1) / (checked + 2) if checked else max(1 - (settings.confidence or 1), least_alpha)
    alpha = min(alpha, MOST_NOISE * (1 - 1 / k)) if settings.alpha is None else settings.alpha
    # Only part of the noise evens the shares out: the rest is the classifier's bias.
    shares = class_shares(guesses.labels, k, min(alpha, (1 - 1 / k) / 2))
    held = settings.side_shares
    if checked:
        nodes = np.flatnonzero((known >= 0) & (guesses.codes >= 0))
        rows = guess_rows(side.take(nodes)).astype(float)
        trust = checked / (checked + FEW * k)
        guessed = np.flatnonzero(guesses.codes >= 0)
        sampled = guessed[:: len(guessed) // (10 * _ROWS) + 1]
        mean = guess_rows(side.take(sampled)).astype(float).mean(axis=0)
        shares += trust * (_population_shares(mean, rows, known[nodes], known_shares(side)) - shares)
        if held and np.ptp(held):  # its idea of the shares shows best on nodes like those that it learnt from
            held = tuple((held + trust * (rows.mean(axis=0) - held)).tolist())
    confidence = settings.confidence and max(settings.confidence, 1 - alpha + _DOUBT)
    p = settings.p or tuple(shares.tolist())
    settings = replace(
        settings, p=p, alpha=alpha, message_alpha=alpha, confidence=confidence, side_shares=held
    )
    return sharpen(side, settings, 1 - alpha)


def known_shares(side: Side) -> Array:
    """Return the classes' shares among the known labels."""
    counts = np.bincount(side.known + 1, minlength=side.k + 1)[1:] + 1
    return counts / counts.sum()


def _population_shares(mean: Array, rows: Array, labels: Array, prior: Array) -> Array:
    """Return the classes' shares among all nodes, where ``prior`` is their shares among the known labels.

    The ``mean`` guess is each class's mean guess, which the checked ``rows`` show, mixed by these shares. The
    answer is the Gaussian posterior mean of that equation, averaged over two ways to choose the known labels.
    A random sample is off by its sampling error. Any other choice, such as 20 a class, may be off by half.
    """
    k = len(prior)
    members = np.eye(k)[labels]
    by_class = (members.T @ rows + _DOUBT * mean) / (members.sum(axis=0)[:, None] + _DOUBT)
    scatter = (rows - by_class[labels]) / len(rows)
    noise = scatter.T @ scatter + 1e-12 * np.eye(k)
    residual = mean - prior @ by_class
    estimates = np.empty((2, k))
    log_odds = np.log([1 if np.count_nonzero(prior == prior.max()) > 1 else _RANDOM_ODDS, 1])
    for way, sample_size in enumerate((len(rows) + 4 * k, 4 * k)):
        spread = (np.diag(prior) - np.outer(prior, prior)) / sample_size @ by_class
        covariance = by_class.T @ spread + noise
        scaled = np.linalg.solve(covariance, residual)
        estimates[way] = prior + spread @ scaled
        log_odds[way] -= (residual @ scaled + np.linalg.slogdet(covariance)[1]) / 2
    shares = np.maximum(np.average(estimates, axis=0, weights=np.exp(log_odds - log_odds.max())), prior / 5)
    return shares / shares.sum()


def guess_rows(side: Side) -> Array:
    """Return each node's guess as a row of probabilities, which are all 0 where it has none."""
    codes = side.guesses.codes[:, None]
    certain = (codes == np.arange(side.k)).astype(np.float32)
    return np.where(codes >= side.k, side.soft, certain) if len(side.soft) else certain


def _confidence(rows: Array) -> float:
    """Return the mean top probability of the rows, each scaled to a sum of 1."""
    return float(np.mean(rows.max(axis=1) / rows.sum(axis=1)))
