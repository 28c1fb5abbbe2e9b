"""Public paths to the comparison and the plots. The code is in ``_compare``, ``_plots`` and ``_paper``."""
