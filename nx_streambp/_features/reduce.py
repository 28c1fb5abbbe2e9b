"""From features of any kind and width to a few dense columns on one scale.

A column is a *count*, such as a word's or a category's, or a *measurement*. Counts are weighted as in
latent semantic analysis. Measurements are standardised, so that their units and origins have no say.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from nx_streambp._features.linear import row_slices, sample, truncated_svd, unit_rows
from nx_streambp._system.extras import lazy
from nx_streambp._system.types import Array, Sparse

sparse = lazy("scipy.sparse")

RANK = 128  # the columns kept of each kind
_SAMPLE = 30_000  # rows that a fit looks at
_FEWEST_COUNTS = 32  # fewer columns are no vocabulary, and a row of them has no direction to speak of
_CLIP = 5.0  # standard deviations, beyond which a measurement is an outlier


class Reducer(NamedTuple):
    """A fitted map from rows of features to rows of the embedding."""

    counts: Array  # the columns of that kind
    idf: Array  # each one's inverse document frequency
    topics: Array  # (counts, rank)
    measurements: Array  # the columns of that kind
    means: Array
    spreads: Array
    components: Array  # (measurements, rank)
    centre: Array  # the mean of the embedding, which is taken off

    def embed(self, matrix: Any, present: Array) -> Array:
        """Return the embedding of each row. A row that is not ``present`` lies at the centre, 0."""
        embedding = np.empty((len(present), len(self.centre)), np.float32)
        slices = row_slices(len(present), RANK + len(self.measurements) + _stored_width(matrix))
        for rows in slices:
            embedding[rows] = self._project(matrix if len(slices) == 1 else matrix[rows]) - self.centre
        embedding[~present] = 0
        return embedding

    def embed_row(self, columns: Array, values: Array) -> Array:
        """Return the embedding of one sparse row. Columns that the fit has not seen are ignored."""
        places, found = _find(self.counts, columns)
        weights = _signed_log1p(values[found]) * self.idf[places]
        direction = _directions(np.einsum("i,ij", weights, self.topics[places])[None])[0]
        places, found = _find(self.measurements, columns)
        measured = np.zeros(len(self.measurements))
        measured[places] = values[found]
        scores = _standardised(measured, self.means, self.spreads)
        return np.concatenate([direction, np.einsum("i,ij", scores, self.components)]) - self.centre

    def _project(self, matrix: Any) -> Array:
        parts = [np.zeros((matrix.shape[0], 0), np.float32)]
        if len(self.counts):
            parts.append(_directions(_tf_idf(_columns(matrix, self.counts), self.idf) @ self.topics))
        if len(self.measurements):
            scores = _standardised(_dense(_columns(matrix, self.measurements)), self.means, self.spreads)
            parts.append(scores @ self.components)
        return np.hstack(parts)


def fit_reducer(matrix: Any, present: Array) -> Reducer:
    """Fit the map to the rows that are present. ``matrix`` is an array or a CSR array, with NaN in gaps."""
    rows = sample(np.flatnonzero(present), _SAMPLE)
    matrix = matrix[rows]
    counts, measurements = _classify_columns(matrix)
    rank = min(RANK, max(len(rows) // 4, 8))

    frequencies = sparse.csr_array(_columns(matrix, counts))
    documents = np.bincount(frequencies.indices[np.abs(frequencies.data) > 0], minlength=len(counts))
    idf = (np.log((1 + len(rows)) / (1 + documents)) + 1).astype(np.float32)
    topics = _leading_axes(_tf_idf(frequencies, idf), rank)

    values = _dense(_columns(matrix, measurements))
    means, spreads = _location_and_scale(values)
    components = _leading_axes(_standardised(values, means, spreads), rank)

    origin = np.zeros(topics.shape[1] + components.shape[1], np.float32)
    reducer = Reducer(counts, idf, topics, measurements, means, spreads, components, origin)
    total = reducer.embed(matrix, present[rows]).sum(axis=0, dtype=float)
    return reducer._replace(centre=(total / max(len(rows), 1)).astype(np.float32))


def _classify_columns(matrix: Any) -> tuple[Array, Array]:
    """Return the counts and the measurements.

    Where many columns are mostly 0, all that are often 0 are counts. A column that never varies, or that
    one row alone has, is neither.
    """
    n, width = matrix.shape
    if sparse.issparse(matrix):
        filled = np.bincount(matrix.indices[np.abs(matrix.data) > 0], minlength=width)
        known = n - np.bincount(matrix.indices[np.isnan(matrix.data)], minlength=width)
    else:
        filled = np.count_nonzero(np.abs(matrix) > 0, axis=0)
        known = n - np.count_nonzero(np.isnan(matrix), axis=0)
    is_vocabulary = np.count_nonzero((filled > 1) & (2 * filled < known)) >= _FEWEST_COUNTS
    is_count = is_vocabulary & (filled < 0.9 * known)
    others = np.flatnonzero((filled > 1) & ~is_count)
    values = _dense(_columns(matrix, others))
    varies = np.fmax.reduce(values, initial=-np.inf) > np.fmin.reduce(values, initial=np.inf)
    return np.flatnonzero((filled > 1) & is_count), others[varies]


def _tf_idf(counts: Any, idf: Array) -> Sparse:
    """Return ``log(1 + count) * idf``, in rows of length 1."""
    counts = counts if sparse.issparse(counts) else sparse.csr_array(counts)
    values = _signed_log1p(counts.data) * idf[counts.indices]
    row_of = np.repeat(np.arange(counts.shape[0]), np.diff(counts.indptr))
    values /= np.maximum(np.sqrt(np.bincount(row_of, values**2)), 1e-300)[row_of]
    return sparse.csr_array((values.astype(np.float32), counts.indices, counts.indptr), shape=counts.shape)


def _directions(rows: Array) -> Array:
    """Scale the rows to one length, at which the mean column has the variance of a measurement."""
    return unit_rows(rows) * np.float32(rows.shape[1] ** 0.5)


def _signed_log1p(counts: Array) -> Array:
    """Return ``log(1 + count)``, with the count's sign, and 0 for a gap."""
    return np.copysign(np.log1p(np.fmax(np.abs(counts), 0), dtype=float), counts)


def _find(ordered: Array, wanted: Array) -> tuple[Array, Array]:
    """Return the places in ``ordered`` of the wanted values that it has, and which those are."""
    places = np.searchsorted(ordered, wanted)
    found = places < np.searchsorted(ordered, wanted, side="right")
    return places[found], found


def _location_and_scale(values: Array) -> tuple[Array, Array]:
    """Return each column's mean and standard deviation, with its outer hundredths drawn in."""
    if not values.size:
        return np.zeros(values.shape[1]), np.ones(values.shape[1])
    low = np.nanquantile(values, 0.01, axis=0, method="higher")
    high = np.nanquantile(values, 0.99, axis=0, method="lower")
    winsorised = np.where(low < high, values.clip(low, high), values)
    size = np.nanmax(np.abs(winsorised), axis=0)  # so that no square overflows or vanishes
    means = np.nanmean(winsorised / size, axis=0) * size
    spreads = np.nanstd(winsorised / size, axis=0) * size
    return means, np.maximum(spreads, np.finfo(float).smallest_subnormal)  # the product may round to 0


def _standardised(values: Array, means: Array, spreads: Array) -> Array:
    with np.errstate(over="ignore"):
        scores = ((values - means) / spreads).clip(-_CLIP, _CLIP).astype(np.float32)
    scores[np.isnan(scores)] = 0
    return scores


def _leading_axes(matrix: Any, rank: int) -> Array:
    width = matrix.shape[1]
    return truncated_svd(matrix, rank) if width > rank else np.eye(width, dtype=np.float32)


def _columns(matrix: Any, columns: Array) -> Any:
    return matrix if len(columns) == matrix.shape[1] else matrix[:, columns]


def _dense(matrix: Any) -> Array:
    return np.asarray(matrix.toarray() if sparse.issparse(matrix) else matrix, float)


def _stored_width(matrix: Any) -> int:
    return int(matrix.size // max(matrix.shape[0], 1))
