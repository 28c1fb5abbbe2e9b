"""A run with a fixed set of classes: from side labels, or from a partition that stands in for them."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np

from nx_streambp._discover.refine import refining_settings
from nx_streambp._discover.spectral import spectral_partition
from nx_streambp._engine.arrays import Beliefs, Graph, Side, plain_labels
from nx_streambp._engine.edges import renumbered
from nx_streambp._engine.model import build_model
from nx_streambp._engine.offline import run_offline
from nx_streambp._engine.reach import steps_to_label
from nx_streambp._engine.settings import PaperModel, Settings
from nx_streambp._inputs.arguments import Options
from nx_streambp._inputs.classes import choose_classes, shortened
from nx_streambp._inputs.labelling import read_labelling
from nx_streambp._inputs.params import Params, flattened
from nx_streambp._inputs.source import Source
from nx_streambp._learn.complete import complete_settings
from nx_streambp._system.caller import warn
from nx_streambp._system.types import Array
from nx_streambp.result import Communities


class Job(NamedTuple):
    nodes: Sequence[Hashable]
    graph: Graph
    side: Side
    classes: list[Hashable]
    settings: Settings
    labelled: bool  # whether the side labels are the caller's

    def run_offline(self) -> Beliefs:
        if not self.nodes:
            return Beliefs(np.zeros(0, np.int32), np.zeros((0, self.side.k)))
        return run_offline(self.graph, self.side, build_model(self.settings, self.side.k), self.settings.R)

    def offline_result(self, variant: str = "exact") -> Communities:
        reached = steps_to_label(self.graph.ends, self.side.codes, self.settings.R) >= 0
        return self.result(self.run_offline(), variant, reached=reached)

    def result(
        self,
        beliefs: Beliefs,
        variant: str,
        among: Array | None = None,
        reached: Array | None = None,
        **more: Any,
    ) -> Communities:
        """Wrap the beliefs of all the nodes, or of those ``among`` them. Warn of any not ``reached``."""
        params = Params(classes=tuple(self.classes), variant=variant, **flattened(self.settings), **more)
        nodes, side_labels = self.nodes, self.side.guesses.labels
        if among is not None:
            nodes, side_labels = [nodes[i] for i in among.tolist()], side_labels[among]
        found = Communities(nodes, beliefs, side_labels if self.labelled else None, params)
        if self.labelled and reached is not None:
            found._unreached = unreached = np.flatnonzero(~reached)
            if among is None and len(unreached):
                examples = shortened(nodes[int(i)] for i in unreached)
                within = "" if variant == "voting" else f" within R={params.R} steps"
                warn(
                    f"no label reaches {len(unreached):,} of the {len(nodes):,} nodes{within}, so their "
                    f"class says nothing: {examples}. They are in .unreached"
                )
        return found


def read_job(
    source: Source, side_info: Any, options: Options, weight: Any, known: Any = None, missing: Any = None
) -> Job:
    """The graph and its labels, with the settings as they were given."""
    side, classes = read_labelling(source, side_info, known, missing, options.classes, options.k)
    if not classes and source.nodes:
        name = "known" if side_info is None else "side_info"
        raise ValueError(f"{name} holds no label: give some, name the classes, or leave {name} out")
    settings = options.for_classes(max(side.k, 1))
    return Job(source.nodes, source.graph(weight), side, classes, settings, labelled=True)


def prepare_job(
    source: Source,
    side_info: Any,
    options: Options,
    weight: Any,
    trim_radius: bool = False,
    known: Any = None,
    missing: Any = None,
) -> Job:
    """A job with complete settings."""
    if side_info is None and known is None and source.nodes:
        return _spectral_job(source, options, weight)
    job = read_job(source, side_info, options, weight, known, missing)
    if not job.classes:
        return job
    graph, side = job.graph, job.side
    if not job.settings.has_model and (order := source.sorted_order) is not None:
        graph, side = renumbered(graph, order), side.take(order)  # so that the order of insertion has no say
    return job._replace(settings=complete_settings(graph, side, job.settings, trim_radius))


def _spectral_job(source: Source, options: Options, weight: Any) -> Job:
    k = options.k or len(options.classes or ()) or None
    if k and k > len(source.nodes):
        raise ValueError(f"k={k} is more than the graph's {len(source.nodes):,} nodes")
    graph, given = source.graph(weight), options.settings
    unlike_link = given.a < given.b if isinstance(given, PaperModel) else None
    found = spectral_partition(graph, k, unlike_link)
    if found.detectable == 1 and k != 1:
        warn("no community structure is detectable in this graph: all its nodes are in one community")
    elif found.detectable < found.k and not found.cut_short:
        warn(f"only {found.detectable} communities are detectable: the others of k={k} may be chance")
    elif k is None and found.cut_short:
        warn(f"the search stopped at {found.k} communities, and there may be more")
    side = plain_labels(found.labels, found.k)
    settings = refining_settings(graph, side, options.for_classes(found.k))
    return Job(
        source.nodes, graph, side, choose_classes((), options.classes, found.k), settings, labelled=False
    )
