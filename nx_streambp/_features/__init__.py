"""From the nodes' features to their priors. ``fit.py`` leads."""
