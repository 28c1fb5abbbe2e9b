"""The classes' names, and one node's side information in terms of them."""

from __future__ import annotations

import numbers
import sys
from collections.abc import Hashable, Iterable, Mapping, Set
from itertools import count, islice
from typing import Any

import numpy as np

from nx_streambp._bp.side import UNKNOWN
from nx_streambp._system.memory import require_memory
from nx_streambp._system.types import Array

SUM_SLACK = 0.02  # probabilities were often rounded


def is_missing(value: Any) -> bool:
    """Return whether a value is None, NaN, or one of their kin in NumPy and pandas."""
    if value is None or value is getattr(sys.modules.get("pandas"), "NA", None):
        return True
    if value is getattr(sys.modules.get("numpy.ma"), "masked", None):
        return True
    unequal = value != value
    return isinstance(unequal, bool | np.bool_) and bool(unequal)


def missing_values(missing: Any, classes: Iterable[Hashable] | None) -> tuple[Hashable, ...]:
    """Return the values that mean no label. ``missing`` is one of them, or a list or set."""
    several = isinstance(missing, list | set | np.ndarray)
    values = tuple(missing) if several else () if missing is None else (missing,)
    for value in values:
        if not isinstance(value, Hashable):
            raise TypeError(f"missing must be a label or a list of labels, not {missing!r:.60}")
        if value in set(classes or ()):
            raise ValueError(f"{value!r} is one of the classes, so it cannot be missing= too")
    return tuple(value for value in values if not is_missing(value))


def looks_missing(labels: Iterable[Hashable]) -> bool:
    """Return whether -1 seems to mean no label, as in scikit-learn, and not one end of a scale."""
    texts = {str(label).removesuffix(".0").removeprefix("+") for label in labels}
    return {text for text in texts if text.startswith("-")} == {"-1"} and texts != {"-1", "1"}


def in_order(labels: Iterable[Any]) -> list[Hashable]:
    """Return the labels sorted where they can be, else as they come."""
    labels = list(labels)
    try:
        return sorted(labels)
    except TypeError:
        return labels


def checked_classes(classes: Any) -> list[Hashable]:
    """Return the caller's ``classes`` as a list, or say what is wrong with them."""
    if isinstance(classes, str | bytes) or not isinstance(classes, Iterable):
        raise TypeError(f"classes must be a sequence of labels, not {classes!r}")
    if isinstance(classes, set | frozenset):  # whose own order changes from run to run
        classes = in_order(sorted(classes, key=repr))
    names = classes.tolist() if isinstance(classes, np.ndarray) else list(classes)
    seen: set[Hashable] = set()
    for name in names:
        if not isinstance(name, Hashable):
            raise TypeError(f"a class must be hashable, not {name!r}")
        if is_missing(name):
            raise ValueError(f"{name!r} means unknown, so it cannot be one of the classes")
        if name in seen:
            raise ValueError(f"classes has {name!r} twice")
        seen.add(name)
    return names


def choose_classes(seen: Iterable[Hashable], classes: list[Hashable] | None, k: int | None) -> list[Hashable]:
    """Return the given classes, or else the labels seen; then unused integers, up to ``k``."""
    names = in_order(seen) if classes is None else classes
    if k is None:
        return names
    if len(names) > k:
        what = "there are" if classes is None else "classes lists"
        raise ValueError(f"{what} {len(names):,} different labels, more than k={k}: {shortened(names)}")
    require_memory(200 * k, f"k={k:,} classes")
    taken = set(names)
    return [*names, *islice((i for i in count() if i not in taken), k - len(names))]


def shortened(items: Iterable[object]) -> str:
    """Return the first six items, for a message."""
    first = list(islice(items, 7))
    return ", ".join(map(repr, first[:6])) + (", ..." if len(first) > 6 else "")


def encode(value: Any, codes: Mapping[Hashable, int], node: Hashable) -> tuple[int, Array | None]:
    """Return one node's code, and its probabilities if the code refers to them."""
    if isinstance(value, Mapping):
        return _encode_probabilities(value, codes, node)
    if is_missing(value):
        return UNKNOWN, None
    try:
        return codes[value], None
    except KeyError:
        raise ValueError(
            f"node {node!r} has the side label {value!r}, "
            f"which is not one of the classes ({shortened(codes)})"
        ) from None
    except TypeError:
        kind = "one of several classes" if isinstance(value, Set) else "probabilities"
        raise TypeError(
            f"the side label of node {node!r} is not hashable: {value!r:.60}; "
            f"give {kind} as a mapping from class to probability"
        ) from None


def encode_known(label: Any, codes: Mapping[Hashable, int], node: Hashable) -> int:
    """Return the class of one node's known label."""
    if isinstance(label, Hashable) and (is_missing(label) or label in codes):
        return codes.get(label, UNKNOWN)
    raise ValueError(
        f"node {node!r} has the known label {label!r:.60}, "
        f"which is not one of the classes ({shortened(codes)})"
    )


def _encode_probabilities(
    value: Mapping[Any, Any], codes: Mapping[Hashable, int], node: Hashable
) -> tuple[int, Array | None]:
    """Encode a mapping from class to probability. Classes that it leaves out share what is left over."""
    row = np.zeros(len(codes))
    listed = np.zeros(len(codes), bool)
    for name, probability in value.items():
        code = encode(name, codes, node)[0]
        if code == UNKNOWN or not isinstance(probability, numbers.Real):
            raise TypeError(f"node {node!r} needs classes with probabilities, not {name!r}: {probability!r}")
        row[code] = probability
        listed[code] = True
    if value and row.sum() < 1 - 1e-6 and not listed.all():
        row[~listed] = (1 - row.sum()) / np.count_nonzero(~listed)
    if value and not row.any():
        raise ValueError(f"the side probabilities of node {node!r} are all 0")
    found, rows = encode_rows(row[None], [node])
    return int(found[0]), rows[0] if found[0] >= len(codes) else None


def encode_rows(rows: Array, nodes: Any) -> tuple[Array, Array]:
    """Return codes for rows of probabilities, and the rows normalised. A certain row is a plain label."""
    k = rows.shape[1]
    totals = rows.sum(axis=1)
    bad = np.flatnonzero(~((rows >= 0).all(axis=1) & ((totals == 0) | (abs(totals - 1) <= SUM_SLACK))))
    if len(bad):
        raise ValueError(
            f"the side probabilities of node {nodes[bad[0]]!r} must be at least 0 and sum to 1, "
            f"not {shortened(rows[bad[0]].tolist())}"
        )
    if k == 0:
        return np.full(len(rows), UNKNOWN, np.int32), rows.astype(np.float32)
    codes = rows.argmax(axis=1) + k * (np.count_nonzero(rows, axis=1) > 1)
    codes[(totals == 0) | ((np.ptp(rows, axis=1) == 0) & (k > 1))] = UNKNOWN
    return codes.astype(np.int32), (rows / np.maximum(totals, 0.5)[:, None]).astype(np.float32)
