"""The public, flat form of the engine's settings, and the conversions between the two."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from nx_streambp._bp.settings import GeneralModel, LearntModel, Matrix, PaperModel, Settings, Vector

_MODELS = {"W": GeneralModel, "coupling": LearntModel, "a": PaperModel}  # by the field that shows each


@dataclass(frozen=True, kw_only=True, repr=False)
class Params:
    """What a run used or learnt. Pass it back as ``params=`` to repeat the run without learning.

    Attributes
    ----------
    classes : tuple
        The classes, in the order of every vector and matrix here.
    variant : str
        ``"exact"`` (offline runs too), ``"bounded"``, ``"plain"`` or ``"voting"``.
    R : int
        The radius.
    alpha : float
        The probability that a side label is wrong.
    eps : float
        Messages are clipped to ``[eps, 1 - eps]``.
    a, b : float or None
        The paper's model, where it was given.
    p, W : tuple or None
        The classes' shares, given or learnt, and the general model's affinities, where they were given.
    coupling : float, matrix or None
        Learnt: how strongly neighbours share a class, up to 1 and negative where unlike nodes link; or a
        k x k matrix of how much more often than by chance two classes link.
    damping, gain, weight_unit
        Learnt: a message counts ``gain * d_to ** -damping[0] * d_from ** -damping[1]`` times, for the
        degrees ``d``, and times its edge's weight over ``weight_unit``.
    message_alpha, known_alpha, confidence, side_shares, sharpness, side_power
        Learnt: how far each kind of label is trusted.
    balance, drift, blend, squash, share_power
        Learnt details. ``docs/learning.md`` explains them all.
    trust : tuple or None
        Learnt with features, direction or two modes: the powers of propagation's probabilities and of a
        classifier's, whose product is the result. Where side labels settled them, their noise follows.
    fixed : tuple
        With features: which of ``"k"``, ``"alpha"`` and ``"p"`` were given. A repeat
        needs that, to fit the same priors.
    delta : float or None
        The side label's votes, in voting.
    unlabelled : tuple
        The classes that ``k`` added to those of the labels, and that were found in the graph.
    resolution, scale
        Without side labels: the resolution that suits the communities, and what settled their scale:
        ``"evidence"``, ``"resolution"`` or ``"k"``.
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
    classes: tuple[Hashable, ...]
    variant: str = "exact"
    trust: Vector | None = None
    fixed: tuple[str, ...] = ()
    delta: float | None = None
    unlabelled: tuple[Hashable, ...] = ()
    resolution: float | None = None
    scale: str | None = None

    @property
    def k(self) -> int:
        """The number of classes."""
        return len(self.classes)

    @property
    def has_model(self) -> bool:
        """Whether it says how neighbours' classes go together."""
        return not (self.a is None and self.W is None and self.coupling is None)

    def __repr__(self) -> str:
        changed = [one.name for one in fields(self) if one.repr and getattr(self, one.name) != one.default]
        shown = dict.fromkeys(["classes", "variant", *changed])
        return f"Params({', '.join(f'{name}={_rounded(getattr(self, name))!r}' for name in shown)})"


Params.__module__ = "nx_streambp.result"  # where it is offered, and the name that pickles hold


def _rounded(value: Any) -> Any:
    if isinstance(value, tuple):
        return tuple(map(_rounded, value))
    return float(f"{value:.3g}") if isinstance(value, float) else value


_OF_SETTINGS = {field.name for kind in _MODELS.values() for field in fields(kind)}
_DEFAULTS = {field.name: field.default for field in fields(Params) if field.name in _OF_SETTINGS}


def flattened(settings: Settings | Params) -> dict[str, Any]:
    """Return the fields of all three models by name, as ``Params`` and saved files hold them."""
    return {name: getattr(settings, name, default) for name, default in _DEFAULTS.items()}


def structured(flat: Mapping[str, Any]) -> Settings:
    """Return the model that these fields describe."""
    kind = next((kind for name, kind in _MODELS.items() if flat.get(name) is not None), Settings)
    own = {field.name for field in fields(kind)}
    for name in flat.keys() - own:
        if flat[name] != _DEFAULTS[name]:
            raise ValueError(f"{name}={flat[name]!r:.60} belongs to another model than the other settings")
    return kind(**{name: flat[name] for name in flat.keys() & own})
