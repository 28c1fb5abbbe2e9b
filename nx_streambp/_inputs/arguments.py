"""Checking the options that the functions and the detector share."""

from __future__ import annotations

import math
import numbers
import sys
from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from nx_streambp._bp.settings import LONGEST_LEARNT_RADIUS, GeneralModel, Settings
from nx_streambp._inputs.classes import checked_classes
from nx_streambp._inputs.params import Params, flattened, structured

VARIANTS = ("exact", "bounded", "plain")


class _DefaultInt(int):
    """A default that can be told from the same number given, so that it yields to ``params=``."""


class _DefaultFloat(float):
    """A default float that yields to ``params=``."""


DEFAULT_RADIUS: int = _DefaultInt(3)
DEFAULT_EPS: float = _DefaultFloat(1e-6)


class Options(NamedTuple):
    """The model's settings and classes, as far as the caller gave them."""

    settings: Settings
    classes: list[Hashable] | None
    k: int | None

    def for_classes(self, k: int) -> Settings:
        """Return the settings for ``k`` classes: a general model without ``p`` gets equal shares."""
        return (
            replace(self.settings, p=(1 / k,) * k)
            if isinstance(self.settings, GeneralModel) and not self.settings.p
            else self.settings
        )


def read_options(
    a: Any, b: Any, R: Any, *, alpha: Any, eps: Any, p: Any, W: Any, params: Any, classes: Any, k: Any = None
) -> Options:
    """Check each option, and that they fit together."""
    given: dict[str, Any] = {"R": whole_number("R", R), "eps": number("eps", eps, below=0.5)}
    if alpha is not None:
        given["alpha"] = number("alpha", alpha, below=1)
    names = None if classes is None else checked_classes(classes)
    k = None if k is None else whole_number("k", k)
    model = _model(a, b, p, W)
    if params is not None:
        if model:
            raise ValueError(f"params= holds a whole model, so leave out {' and '.join(model)}")
        defaults = {
            name for name, value in (("R", R), ("eps", eps)) if type(value) in (_DefaultInt, _DefaultFloat)
        }
        return _from_params(params, {name: given[name] for name in given.keys() - defaults}, names, k)
    for name in ("p", "W"):
        if name in model:
            if k not in (None, len(model[name])):
                raise ValueError(f"{name} is for {len(model[name])} classes, but there are k={k}")
            k = len(model[name])
    return Options(structured(given | model), names, k)


def offline_radius(R: Any, params: Any, learnt: bool) -> Any:
    """Return ``R``, or else the largest that learning may choose, that of ``params``, or the paper's 5."""
    return R if R is not None else LONGEST_LEARNT_RADIUS if learnt else getattr(params, "R", 5)


def read_variant(variant: Any, default: str) -> str:
    if variant is None:
        return default
    if not isinstance(variant, str) or variant not in VARIANTS:
        raise ValueError(f"variant must be 'exact', 'bounded' or 'plain', not {variant!r}")
    return variant


def number(name: str, value: Any, below: float = math.inf) -> float:
    """Check and return a real number from 0 up to, and not including, ``below``."""
    if not isinstance(value, numbers.Real) or isinstance(value, bool):
        raise TypeError(f"{name} must be a number, not {value!r:.60}")
    if not 0 <= value < min(below, sys.float_info.max):  # type: ignore[operator]
        limit = "finite" if below == math.inf else f"below {below:g}"
        raise ValueError(f"{name} must be at least 0 and {limit}, not {value!r}")
    return float(value)


def flag(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False, not {value!r:.60}")
    return bool(value)


def whole_number(name: str, value: Any, least: int = 1) -> int:
    if not isinstance(value, numbers.Integral) or isinstance(value, bool):
        raise TypeError(f"{name} must be a whole number, not {value!r:.60}")
    if not least <= int(value) < 2**53:
        raise ValueError(
            f"{name} must be at least {least}{' and below 2**53' * (int(value) > 0)}, not {value!r}"
        )
    return int(value)


def _model(a: Any, b: Any, p: Any, W: Any) -> dict[str, Any]:
    model: dict[str, Any] = {}
    if (a is None) != (b is None):
        raise ValueError(
            f"give both a and b, or neither to have them learnt, not a={a!r:.60} and b={b!r:.60}"
        )
    if a is not None:
        model = {"a": number("a", a), "b": number("b", b)}
        if not a and not b:
            raise ValueError("a and b cannot both be 0: such a graph has no edges")
        if W is not None:
            raise ValueError("give a and b, or W, not both")
    if p is not None:
        shares = _array("p", p)
        if shares.ndim != 1 or not (shares > 0).all() or abs(shares.sum() - 1) > 1e-3:
            raise ValueError(f"p must list the classes' shares, each above 0 and summing to 1, not {p!r:.80}")
        model["p"] = tuple((shares / shares.sum()).tolist())
    if W is not None:
        matrix = _array("W", W)
        if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or not np.allclose(matrix, matrix.T):
            raise ValueError(f"W must be a symmetric k x k matrix, not {W!r:.80}")
        if not matrix.any():
            raise ValueError("W cannot be all 0: such a graph has no edges")
        model["W"] = tuple(map(tuple, matrix.tolist()))
    return model


def _array(name: str, value: Any) -> np.ndarray:
    try:
        array = np.array(value, float)
    except (TypeError, ValueError):
        raise TypeError(f"{name} must be an array of numbers, not {value!r:.80}") from None
    if not ((array >= 0) & (array < 1e30)).all():
        raise ValueError(f"{name} must hold finite numbers that are not negative, not {value!r:.80}")
    return array


def _from_params(
    params: Any, overrides: dict[str, Any], names: list[Hashable] | None, k: int | None
) -> Options:
    if not isinstance(params, Params):
        raise TypeError(f"params must be the .params of a result or a detector, not {params!r:.60}")
    if not params.has_model:
        raise ValueError(f"params holds no model of belief propagation: {params!r}")
    if names not in (None, list(params.classes)) or k not in (None, params.k):
        raise ValueError(f"params is for the classes {params.classes!r}, which differ from classes= or k=")
    if "alpha" in overrides:
        overrides["message_alpha"] = None
    settings = checked_settings(flattened(params) | overrides, params.k)
    return Options(settings, list(params.classes), params.k if params.unlabelled else None)


def checked_settings(flat: Mapping[str, Any], k: int) -> Settings:
    """Refuse settings that were edited or stored into something the kernels cannot run."""
    settings = Params(classes=(), **flat)
    whole_number("R", settings.R)
    number("eps", settings.eps, below=0.5)
    _model(settings.a, settings.b, settings.p, settings.W)
    for name in ("alpha", "message_alpha", "known_alpha", "squash"):
        number(name, getattr(settings, name) or 0, below=1)
    for name in ("gain", "share_power", "confidence", "sharpness", "balance"):
        number(name, getattr(settings, name) or 0, below=1e3)
    shapes = {"p": (k,), "side_shares": (k,), "W": (k, k), "damping": (2,), "side_power": (2,)}
    shapes |= {"drift": (len(settings.drift or ()), k), "blend": (len(settings.blend or ()), 2)}
    shapes["coupling"] = (k, k) if isinstance(settings.coupling, tuple) else ()
    for name, shape in shapes.items():
        value = getattr(settings, name)
        if value is not None and (np.shape(value) != shape or not (np.abs(value) < 1e30).all()):
            raise ValueError(f"{name} must hold finite numbers for {k} classes, not {value!r:.80}")
    for power in settings.side_power:
        number("side_power", power, below=1e3)
    divisors = [settings.weight_unit, *(settings.side_shares or ())]
    if not min(divisors) > 0 or any(radius < 1 for radius, _ in settings.blend or ()):
        raise ValueError("weight_unit, side_shares and the radii in blend must be above 0")
    return structured(flat)
