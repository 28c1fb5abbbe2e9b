"""Any tool's communities, in the form that the pictures draw."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Hashable, Iterable, Mapping
from typing import Any

from nx_streambp._system.caller import warn


def labels_of(communities: Any, name: str) -> dict[Any, Hashable]:
    """Return each node's community, from a result, a mapping, or sets that may overlap or leave nodes out."""
    if hasattr(communities, "labels") or isinstance(communities, Mapping):
        return dict(getattr(communities, "labels", communities))
    parts = list(communities) if isinstance(communities, Iterable) else [communities]
    if not all(isinstance(part, Collection) and not isinstance(part, str) for part in parts):
        raise TypeError(
            f"{name} must be a result, a list of sets or a mapping by node, not {communities!r:.60}"
        )
    labels = {node: number for number, part in reversed(list(enumerate(parts))) for node in part}
    if len(labels) < sum(map(len, parts)):
        warn(f"the sets of {name} overlap, so each node is drawn in the first that has it")
    return labels


def followed(snapshots: list[Any]) -> list[dict[Any, Hashable]]:
    """Return each snapshot's labels. A bare set takes the name of the earlier one that it has most of."""
    found: list[dict[Any, Hashable]] = []
    unused = 0
    for snapshot in snapshots:
        labels = labels_of(snapshot, "each snapshot")
        if not hasattr(snapshot, "labels") and not isinstance(snapshot, Mapping):
            before = found[-1] if found else {}
            shared = Counter((new, before[node]) for node, new in labels.items() if node in before)
            names: dict[Hashable, Hashable] = {}
            taken = set()
            for new, old in sorted(shared, key=lambda pair: (-shared[pair], repr(pair))):
                if new not in names and old not in taken:
                    names[new] = old
                    taken.add(old)
            for new in sorted(set(labels.values()) - names.keys(), key=repr):
                names[new] = unused
                unused += 1
            labels = {node: names[new] for node, new in labels.items()}
        found.append(labels)
    return found
