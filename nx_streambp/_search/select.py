"""Choosing the partition, where nobody has named a scale.

The answer is the first of a few candidates that leaves no plain structure out, or else the components.
"""

from __future__ import annotations

from nx_streambp._graph.network import renumber
from nx_streambp._search import candidates
from nx_streambp._search.candidates import Candidate
from nx_streambp._search.survey import Survey, describe, log
from nx_streambp._search.thresholds import DEVIATIONS, KEPT_MODULARITY

PROPOSALS = (
    candidates.whole_blobs,
    candidates.plain_cliques,
    candidates.block_model,
    candidates.swept_leiden,
    candidates.fitted_leiden,
    candidates.plain_leiden,
)


def select_partition(survey: Survey) -> Candidate | None:
    """Return the first candidate that misses no structure, or None if nothing beats chance."""
    for propose in PROPOSALS:
        candidate = propose(survey)
        if candidate is None:
            continue
        is_taken = misses_no_structure(candidate, survey)
        verdict = "taken" if is_taken else "passed over"
        log.info("%s: %s: %s", propose.__name__.replace("_", " "), describe(candidate.fit), verdict)
        if is_taken:
            return candidate
    log.info("nothing beats chance")
    return None


def misses_no_structure(candidate: Candidate, survey: Survey) -> bool:
    """Return whether a candidate has most of Leiden's modularity, or else the rest is only noise.

    It is noise if copies that are rewired within the candidate's communities have as much as the graph.
    """
    labels = candidate.fit.labels
    if candidate.has_no_parts or survey.share_of_modularity(labels) >= KEPT_MODULARITY:
        return True
    if not survey.leiden_beats_chance:
        return True
    is_coarser_true_scale = candidate.resolution is None and renumber(labels)[1] <= survey.first.labels.max()
    return is_coarser_true_scale and survey.lead_over_copies(labels) < DEVIATIONS / 2
