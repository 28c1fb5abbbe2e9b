"""The numbers that decide a run, free of class names."""

from __future__ import annotations

from dataclasses import dataclass, field

LONGEST_LEARNT_RADIUS = 16

Vector = tuple[float, ...]
Matrix = tuple[Vector, ...]


@dataclass(frozen=True, kw_only=True)
class Settings:
    """One of three models: the paper's (``a``, ``b``), the general one (``W``), or a learnt one.

    :class:`nx_streambp.Params` describes the fields.
    """

    R: int
    alpha: float | None = None
    eps: float = 1e-6
    a: float | None = None
    b: float | None = None
    p: Vector | None = None
    W: Matrix | None = None
    coupling: float | Matrix | None = None
    damping: tuple[float, float] = (0.0, 0.0)
    gain: float = 1.0
    weight_unit: float = 1.0
    message_alpha: float | None = None
    confidence: float | None = None
    side_shares: Vector | None = None
    blend: tuple[tuple[int, float], ...] | None = None
    squash: float = 0.0
    share_power: float = 1.0
    balance: float = 0.0
    drift: Matrix | None = field(default=None, repr=False)

    @property
    def has_model(self) -> bool:
        """Whether it says how neighbours' classes go together."""
        return not (self.a is None and self.W is None and self.coupling is None)
