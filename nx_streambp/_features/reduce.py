"""From features of any kind and width to a few dense columns on one scale.

A column is a *count*, such as a word's or a category's, or a *measurement*. Counts are weighted as in
latent semantic analysis. Measurements are standardised, so that their units and origins have no say.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from nx_streambp._features.linear import row_slices, sample, truncated_svd, unit_rows
from nx_streambp._features.scales import fit_scales, standardised
from nx_streambp._system.extras import lazy
from nx_streambp._system.types import Array, Sparse

sparse = lazy("scipy.sparse")

RANK = 128  # the columns kept of each kind
_SAMPLE = 30_000  # rows that a fit looks at
_FEWEST_COUNTS = 32  # fewer columns are no vocabulary, and a row of them has no direction to speak of
_UNLIKELY = 1e-4  # if independent columns would all be 0 more rarely than this, such a row is a gap


class Reducer(NamedTuple):
    """A fitted map from rows of features to rows of the embedding."""

    counts: Array  # the columns of that kind
    idf: Array  # each one's inverse document frequency
    topics: Array  # (counts, rank)
    measurements: Array  # the columns of that kind
    origins: Array  # these four are the rows of their ``scales``
    knees: Array
    means: Array
    spreads: Array
    components: Array  # (measurements, rank)
    centre: Array  # the mean of the embedding, which is taken off
    zeros_are_gaps: Array  # one flag: whether a row of zeros stands for missing features

    @property
    def scales(self) -> Array:
        return np.array([self.origins, self.knees, self.means, self.spreads])

    def renumbered(self, places: Array) -> Reducer:
        """Return the same map for a matrix in which the column ``i`` has moved to ``places[i]``."""
        return self._replace(counts=places[self.counts], measurements=places[self.measurements])

    def embed(self, matrix: Any, present: Array, order: Array | None = None) -> Array:
        """Return the embedding of the rows in ``order``, or of all. One without features lies at 0."""
        order = np.arange(len(present)) if order is None else order
        embedding = np.empty((len(order), len(self.centre)), np.float32)
        present = present[order]
        for part in row_slices(len(order), RANK + len(self.measurements) + _stored_width(matrix)):
            rows = matrix[order[part]]
            embedding[part] = self._project(rows) - self.centre
            if self.zeros_are_gaps[0]:
                present[part] &= _count(_is_filled, rows, axis=1) > 0
        embedding[~present] = 0
        return embedding

    def embed_row(self, columns: Array, values: Array) -> Array | None:
        """Return the embedding of one sparse row, or None for a gap. Columns new to the fit are ignored."""
        if self.zeros_are_gaps[0] and not _is_filled(values).any():
            return None
        places, found = _find(self.counts, columns)
        weights = _signed_log1p(values[found]) * self.idf[places]
        direction = _directions(np.einsum("i,ij", weights, self.topics[places])[None])[0]
        places, found = _find(self.measurements, columns)
        measured = np.zeros(len(self.measurements))
        measured[places] = values[found]
        scores = standardised(measured, self.scales)
        return np.concatenate([direction, np.einsum("i,ij", scores, self.components)]) - self.centre

    def _project(self, matrix: Any) -> Array:
        parts = [np.zeros((matrix.shape[0], 0), np.float32)]
        if len(self.counts):
            parts.append(_directions(tf_idf(select_columns(matrix, self.counts), self.idf) @ self.topics))
        if len(self.measurements):
            parts.append(standardised(_dense(matrix, self.measurements), self.scales) @ self.components)
        return np.hstack(parts)


def fit_reducer(matrix: Any, present: Array, order: Array | None = None) -> Reducer:
    """Fit the map to the rows that are present. ``matrix`` is an array or a CSR array, with NaN in gaps.

    It is read in slices, and only its weighted or standardised sample is ever held whole.
    """
    rows = sample(np.flatnonzero(present) if order is None else order[present[order]], _SAMPLE)
    used = used_columns(matrix)
    matrix_in_use = select_columns(matrix, used)

    def slices(rows: Array) -> Iterator[Any]:
        return (matrix_in_use[rows[part]] for part in row_slices(len(rows), _stored_width(matrix)))

    filled: Any = sum(_count(_is_filled, part) for part in slices(rows))
    is_blank = np.concatenate([_count(_is_filled, part, axis=1) == 0 for part in slices(rows)])
    zeros_are_gaps = np.log1p(-filled / (np.count_nonzero(~is_blank) + 1)).sum() < np.log(_UNLIKELY)
    rows = rows[~is_blank] if zeros_are_gaps else rows
    known: Any = len(rows) - sum(_count(np.isnan, part) for part in slices(rows))
    counts, measurements = _classify_columns(filled, known)
    rank = min(RANK, max(len(rows) // 4, 8))

    idf = inverse_frequencies(filled[counts], len(rows))
    weighted = sparse.vstack([tf_idf(select_columns(part, counts), idf) for part in slices(rows)], "csr")
    topics = _leading_axes(weighted, rank)
    del weighted

    blocks = [measurements[part] for part in row_slices(len(measurements), len(rows))]
    scales = np.hstack([fit_scales(_dense(matrix_in_use, block, rows)) for block in blocks])
    measurements, scales = measurements[scales[-1] > 0], scales[:, scales[-1] > 0]
    scores = np.empty((len(rows), len(measurements)), np.float32)
    for part in row_slices(len(rows), len(measurements)):
        scores[part] = standardised(_dense(matrix_in_use, measurements, rows[part]), scales)
    components = _leading_axes(scores, rank)
    del scores

    origin = np.zeros(topics.shape[1] + components.shape[1], np.float32)
    columns = used[counts], idf, topics, used[measurements]
    reducer = Reducer._make([*columns, *scales, components, origin, np.array([zeros_are_gaps])])
    total = reducer.embed(matrix, present, rows).sum(axis=0, dtype=float)
    return reducer._replace(centre=(total / max(len(rows), 1)).astype(np.float32))


def reducer_bytes(matrix: Any) -> int:
    """Return about the memory that the fit of a map takes, for its sample and for the SVD's bases."""
    columns = min(matrix.shape[1], matrix.size // 2)  # one that is kept has two values at least
    return int(6 * min(matrix.shape[0], _SAMPLE) * _stored_width(matrix) + 4 * RANK * columns)


def _classify_columns(filled: Array, known: Array) -> tuple[Array, Array]:
    """Return the counts and the measurements, from each column's cells that are not 0, and that are no gaps.

    Where many columns are mostly 0, all that are often 0 are counts. One that a single row has is neither.
    """
    is_vocabulary = np.count_nonzero((filled > 1) & (2 * filled < known)) >= _FEWEST_COUNTS
    is_count = is_vocabulary & (filled < 0.9 * known)
    return np.flatnonzero((filled > 1) & is_count), np.flatnonzero((filled > 1) & ~is_count)


def _is_filled(values: Array) -> Array:
    return np.abs(values) > 0


def _count(test: Callable[[Array], Array], matrix: Any, axis: int = 0) -> Array:
    """Return how many cells of each column, or each row, pass a test that 0 fails."""
    if not sparse.issparse(matrix):
        return np.count_nonzero(test(matrix), axis=axis)
    passed = np.flatnonzero(test(matrix.data))
    if axis:
        return np.diff(np.searchsorted(passed, matrix.indptr))
    return np.bincount(matrix.indices[passed], minlength=matrix.shape[1])


def used_columns(matrix: Any) -> Array:
    """Return the columns that may hold a value. A matrix of hashed words has far more than it has values."""
    is_wide = sparse.issparse(matrix) and matrix.shape[1] > matrix.size
    return np.unique(matrix.indices).astype(int) if is_wide else np.arange(matrix.shape[1])


def select_columns(matrix: Any, columns: Array) -> Any:
    """Return these columns, which are in order, in memory that does not grow with the matrix's width."""
    if len(columns) == matrix.shape[1]:
        return matrix
    if not sparse.issparse(matrix) or matrix.shape[1] <= matrix.size:
        return matrix[:, columns]
    places, found = _find(columns, matrix.indices)
    starts = np.searchsorted(np.flatnonzero(found), matrix.indptr)
    return sparse.csr_array((matrix.data[found], places, starts), shape=(matrix.shape[0], len(columns)))


def inverse_frequencies(documents: Array, total: int) -> Array:
    """Return the idf of words that occur in so many documents, of a total."""
    return (np.log((1 + total) / (1 + documents)) + 1).astype(np.float32)


def tf_idf(counts: Any, idf: Array) -> Sparse:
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


def _leading_axes(matrix: Any, rank: int) -> Array:
    width = matrix.shape[1]
    return truncated_svd(matrix, rank) if width > rank else np.eye(width, dtype=np.float32)


def _dense(matrix: Any, columns: Array, rows: Array | None = None) -> Array:
    """Return these columns of the rows, or of all of them, as an array."""
    if not sparse.issparse(matrix):
        return select_columns(matrix, columns) if rows is None else matrix[np.ix_(rows, columns)]
    if rows is None or len(rows) * matrix.shape[1] < len(columns) * matrix.shape[0]:  # the smaller cut first
        return select_columns(matrix if rows is None else matrix[rows], columns).toarray()
    return select_columns(matrix, columns)[rows].toarray()


def _stored_width(matrix: Any) -> int:
    return int(matrix.size // max(matrix.shape[0], 1))
