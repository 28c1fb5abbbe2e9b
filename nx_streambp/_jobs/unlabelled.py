"""A run without labels."""

from __future__ import annotations

from nx_streambp._inputs.arguments import Options
from nx_streambp._inputs.params import Params
from nx_streambp._inputs.source import Source, Weighting
from nx_streambp._jobs.labelled import prepare_job
from nx_streambp.result import Communities


def find_communities(
    source: Source,
    weighting: Weighting,
    options: Options,
    resolution: float | None,
    params: Params | None,
    radius_given: bool,
) -> Communities:
    if resolution is not None or weighting.signed:
        raise ValueError("the spectral start takes neither a resolution nor negative weights")
    job = prepare_job(source, None, options, weighting)
    return job.result(job.run_offline(), "exact")
