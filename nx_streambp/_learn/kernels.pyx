"""The likelihood of hidden labels, for ``readout``."""

from libc.math cimport INFINITY, exp, log
from libc.stdint cimport int64_t, uint8_t


def add_likelihoods(
    const double[:, :, ::1] features,
    const int64_t[::1] labels,
    const uint8_t[::1] is_noisy,
    const double[::1] values,
    double least_alpha,
    double[::1] scores,
    double[::1] gradient,
    double[:, ::1] curvature,
    double[::1] scratch,
):
    """Write each label's log likelihood to ``scores``. Add up its gradients and their outer products."""
    cdef Py_ssize_t v, s, f, g, k = features.shape[1], size = features.shape[2]
    cdef double[::1] belief = scratch[:k], slope = scratch[k:]
    cdef double alpha, stray, kept, top, total, logit, right, likelihood, mean
    with nogil:
        for v in range(len(features)):
            alpha = values[size] if is_noisy[v] else least_alpha
            stray = alpha / (k - 1)
            kept = 1 - alpha - stray
            top = -INFINITY
            total = 0.0
            for s in range(k):
                logit = 0.0
                for f in range(size):
                    logit += features[v, s, f] * values[f]
                belief[s] = logit
                top = max(top, logit)
            for s in range(k):
                belief[s] = exp(belief[s] - top)
                total += belief[s]
            right = belief[labels[v]] / total
            likelihood = max(stray + kept * right, 1e-9)
            scores[v] = log(likelihood)
            for f in range(size):
                mean = 0.0
                for s in range(k):
                    mean += belief[s] * features[v, s, f]
                slope[f] = kept * right * (features[v, labels[v], f] - mean / total) / likelihood
            slope[size] = (1 - k * right) / (k - 1) / likelihood if is_noisy[v] else 0.0
            for f in range(size + 1):
                gradient[f] += slope[f]
                for g in range(size + 1):
                    curvature[f, g] += slope[f] * slope[g]
