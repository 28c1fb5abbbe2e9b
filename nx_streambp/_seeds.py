"""One reading of ``seed`` for the whole package."""

from __future__ import annotations

import numbers
import random
from typing import TypeAlias

import numpy as np

Seed: TypeAlias = "int | random.Random | np.random.RandomState | np.random.Generator | None"


def random_generator(seed: Seed) -> np.random.Generator:
    """Return a NumPy generator for anything that NetworkX takes as a seed.

    A generator that the caller passes is advanced. As in NetworkX, ``None`` draws on global state, so
    that ``random.seed`` makes a script repeatable.
    """
    source: object = random if seed is None else seed
    if isinstance(source, np.random.Generator):
        return source
    if isinstance(source, numbers.Integral):
        return np.random.default_rng(abs(int(source)))
    if source is random or isinstance(source, random.Random):
        return np.random.default_rng(source.getrandbits(128))  # type: ignore[attr-defined]
    if source is np.random or isinstance(source, np.random.RandomState):
        return np.random.default_rng(source.randint(2**31, size=4))  # type: ignore[attr-defined]
    raise ValueError(f"seed must be an integer, a random generator or None, not {seed!r}")
