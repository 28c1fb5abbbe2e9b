"""The machine: threads, memory, progress, locks, atomic writes, downloads and late imports."""
