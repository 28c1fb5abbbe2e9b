"""The process and the machine. Nothing here knows of graphs.

=========  ==============================================================================================
signals    ``interrupts`` defers them, ``handlers`` keeps those from C, ``deadline`` ends a command in time
threads    ``threads`` runs kernels side by side, and ``forks`` makes a fork wait for them to compile
memory     ``memory`` refuses a job that cannot fit, by the limits that ``cgroups`` reads
files      ``atomic`` writes, ``locks``, ``storage`` of saved objects, and ``fetch`` for downloads
the user   ``progress`` bars, warnings at the ``caller``'s line, and late or optional imports in ``extras``
=========  ==============================================================================================
"""
