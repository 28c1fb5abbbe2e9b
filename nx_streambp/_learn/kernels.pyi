from nx_streambp._system.types import Array

def add_likelihoods(
    features: Array,
    labels: Array,
    is_noisy: Array,
    values: Array,
    least_alpha: float,
    scores: Array,
    gradient: Array,
    curvature: Array,
    scratch: Array,
) -> None: ...
