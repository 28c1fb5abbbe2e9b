"""Every tuned number of the search, with what goes wrong if it is lower, and if it is higher."""

MOST_SWEEPS = 40
FEW_MOVES = 0.003
KEPT = 4
NEGLIGIBLE = 2e-3
MIXING_RANGE = (1e-3, 0.999)
SETTLED = 3e-3
FAINT = 0.1
PATIENCE = 14
