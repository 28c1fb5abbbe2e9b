"""The process and the machine. Nothing here knows of graphs.

=========  ==============================================================================================
signals    ``interrupts`` defers them, ``handlers`` keeps those from C, ``deadline`` ends a command in time
threads    ``threads`` runs kernels side by side, and ``forks`` makes a fork wait for their imports
memory     ``memory`` refuses a job that cannot fit, by the limits that ``cgroups`` reads
files      ``atomic`` writes, ``locks``, ``storage`` of saved objects, and ``fetch`` for downloads
kernels    ``built`` refuses stale ones, ``processor`` picks their width, ``machine`` has their portable C
the user   ``progress`` bars, warnings at the ``caller``'s line, and late or optional imports in ``extras``
=========  ==============================================================================================
"""
