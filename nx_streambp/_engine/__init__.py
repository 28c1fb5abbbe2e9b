"""Belief propagation with side information, on flat arrays. Start at ``update.py``: it is the paper's update.

==============  =========================================================================================
the update      ``update`` turns cavity fields into messages. ``nodes`` has priors and marginals, and
                ``model`` makes their tables from the ``settings``
its schedules   ``offline``: R parallel rounds. ``walk``: the paper's two streaming algorithms, which
                ``replay`` and ``plan`` batch for a graph known in advance. ``exact``: offline BP's answer,
                kept up to date. ``voting``: the paper's baseline, without messages
a live graph    ``live`` owns the arrays of ``state``. ``adjacency`` applies the events in the ``log``,
                ``transmit`` calls the update, and ``whole`` loads a graph at once
static graphs   ``arrays`` has the types. ``edges``, ``triangle`` and ``sampling`` build graphs, and
                ``reach`` and ``cost`` measure them
compiling       ``jit`` marks kernels, for ``compiler``, ``code_cache`` and ``numba_private``. ``hints``,
                ``instructions`` and ``vector_math`` vectorise them
==============  =========================================================================================
"""
