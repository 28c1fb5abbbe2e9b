"""Settings from side labels, by cross-validation. ``complete.py`` is the way in.

``moments`` and ``guesses`` estimate the noise and the coupling, which scale a few ``candidates``. ``search``
hides the labels in ``folds``, runs each candidate in ``trials``, and fits its ``readout`` to them.
A *guess* is a side label or a row of probabilities, which may be wrong; a *known* label is not.
"""
