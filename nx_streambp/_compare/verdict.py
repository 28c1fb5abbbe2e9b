"""Saying which method won a comparison."""

from __future__ import annotations

import math
from collections.abc import Mapping

from nx_streambp._compare.ours import BASELINES, OURS
from nx_streambp._compare.scores import HEADINGS, Row


def verdict(rows: Mapping[str, Row]) -> list[str]:
    """Return a sentence on the methods with side labels, and one on those without. Oracles take no part.

    Methods without side labels are ranked by AMI, since their accuracy rises with the number of clusters.
    """
    entrants = {name: row for name, row in rows.items() if row["runs"] and not row["oracle"]}
    labelled = {name: row for name, row in entrants.items() if row["side_labels"]}
    unlabelled = {name: row for name, row in entrants.items() if not row["side_labels"]}
    scored = any(row.get("ami") is not None for row in unlabelled.values())
    sentences = [
        _sentence("With side labels", labelled, "accuracy"),
        _sentence("Without side labels", unlabelled, "ami" if scored else "modularity"),
    ]
    return [sentence for sentence in sentences if sentence]


def _sentence(opening: str, rows: Mapping[str, Row], score: str) -> str:
    """Name the winner and its best rival: another library's method if ours wins, and otherwise ours."""
    scored = [name for name, row in rows.items() if row.get(score) is not None]
    ranked = sorted(scored, key=lambda name: -rows[name][score])
    if len(ranked) < 2:
        return ""
    winner, *others = ranked
    rival = next((name for name in others if _is_ours(name) != _is_ours(winner)), others[0])
    if _is_ours(rival) == _is_ours(winner):
        role = "the next"
    else:
        role = "this package's best" if _is_ours(rival) else "the best other method"
    best, second = rows[winner], rows[rival]
    error = math.sqrt(sum((row[f"{score}_sd"] or 0) ** 2 / row["runs"] for row in (best, second)))
    tie = ": too close to call" if best[score] - second[score] <= max(2 * error, 0.0005) else ""
    return (
        f"{opening}, {winner} has the highest {HEADINGS.get(score, score)}, {best[score]:.3f}; "
        f"{role}, {rival}, has {second[score]:.3f}{tie}."
    )


def _is_ours(name: str) -> bool:
    return name in OURS and name not in BASELINES
