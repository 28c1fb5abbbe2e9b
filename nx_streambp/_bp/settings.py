"""The numbers that decide a run, free of class names."""

from __future__ import annotations

from dataclasses import dataclass, field, fields, replace
from typing import Any

LONGEST_LEARNT_RADIUS = 16

Vector = tuple[float, ...]
Matrix = tuple[Vector, ...]


@dataclass(frozen=True, kw_only=True)
class Settings:
    """What every model has. By itself, it leaves the model to be learnt.

    :class:`nx_streambp.Params` describes the fields, and those of the three models.
    """

    R: int
    alpha: float | None = None
    eps: float = 1e-6
    p: Vector | None = None

    @property
    def has_model(self) -> bool:
        """Whether it says how neighbours' classes go together."""
        return type(self) is not Settings


@dataclass(frozen=True, kw_only=True)
class PaperModel(Settings):
    """One rate of edges inside classes, and one between them."""

    a: float
    b: float


@dataclass(frozen=True, kw_only=True)
class GeneralModel(Settings):
    """A rate of edges for each two classes."""

    W: Matrix


@dataclass(frozen=True, kw_only=True)
class LearntModel(Settings):
    """A coupling, damped by the degrees, and a fitted way to read beliefs from the messages."""

    coupling: float | Matrix
    damping: tuple[float, float] = (0.0, 0.0)
    gain: float = 1.0
    weight_unit: float = 1.0
    message_alpha: float | None = None
    known_alpha: float = 0.0
    confidence: float | None = None
    side_shares: Vector | None = None
    sharpness: float = 1.0
    side_power: tuple[float, float] = (1.0, 1.0)
    blend: tuple[tuple[int, float], ...] | None = None
    squash: float = 0.0
    share_power: float = 1.0
    balance: float = 0.0
    drift: Matrix | None = field(default=None, repr=False)


def as_learnt(settings: Settings, **changes: Any) -> LearntModel:
    """Return the shared fields as a learnt model that changes nothing: no coupling, damping or read-out."""
    shared = {field.name: getattr(settings, field.name) for field in fields(Settings)}
    return replace(LearntModel(**shared, coupling=0.0), **changes)
