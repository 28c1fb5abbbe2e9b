"""Belief propagation on flat arrays. Start at ``update.pxi``: it is the paper's update.

==============  =========================================================================================
the update      ``update`` turns cavity fields into messages. ``nodes`` has priors and marginals, and
                ``model`` makes their tables from the ``settings``. ``side`` has the types
its schedules   ``offline``: R parallel rounds. ``walk``: the paper's two streaming algorithms, which
                ``replay`` and ``plan`` batch for a graph known in advance. ``exact``: offline BP's answer,
                kept up to date. ``voting``: the paper's baseline, without messages
a live graph    ``live`` owns the arrays of ``state``. ``adjacency`` applies the events in the ``log``,
                ``transmit`` calls the update, and ``whole`` loads a graph at once
measuring       ``reach`` finds the nodes that no label reaches, and ``cost`` foresees a slow run
short messages  ``short_messages`` is the update for any number of communities, which the search and the
                tracker use. ``memberships`` turns its marginals into a table
compiling       ``kernels`` loads the build for the processor's widest vectors
==============  =========================================================================================
"""
