"""The parts of the ``detect`` and ``stream`` commands."""
