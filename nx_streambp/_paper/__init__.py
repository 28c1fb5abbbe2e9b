"""The experiments of Wu et al. (2021), with their tables and figures."""
