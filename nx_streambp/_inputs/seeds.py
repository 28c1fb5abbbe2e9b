"""One reading of ``seed`` for the whole package."""

from __future__ import annotations

import numbers
import random
from typing import Any, TypeAlias

import numpy as np

Seed: TypeAlias = "int | random.Random | np.random.RandomState | np.random.Generator | None"


def random_generator(seed: Seed) -> np.random.Generator:
    """Return a NumPy generator for anything that NetworkX takes as a seed.

    A generator that the caller passes is advanced. As in NetworkX, ``None`` draws on global state, so
    that ``random.seed`` makes a script repeatable.
    """
    check_seed(seed)
    source: Any = random if seed is None else seed
    if isinstance(source, np.random.Generator):
        return source
    if isinstance(source, numbers.Integral):
        return np.random.default_rng(abs(int(source)))
    if hasattr(source, "getrandbits"):
        return np.random.default_rng(source.getrandbits(128))
    return np.random.default_rng(source.randint(2**31, size=4))


def check_seed(seed: object) -> None:
    """Refuse what is no seed, without drawing from one that is."""
    kinds = (numbers.Integral, random.Random, np.random.RandomState, np.random.Generator)
    if not (seed is None or seed is random or seed is np.random or isinstance(seed, kinds)):
        raise ValueError(f"seed must be an integer, a random generator or None, not {seed!r}")
