"""A run with a fixed set of classes: from side labels, or from a partition that stands in for them."""

from __future__ import annotations

import logging
from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from nx_streambp._bp.model import build_model
from nx_streambp._bp.offline import run_offline
from nx_streambp._bp.reach import steps_to_label
from nx_streambp._bp.settings import GeneralModel, PaperModel, Settings
from nx_streambp._bp.side import UNKNOWN, Beliefs, Side, plain_labels
from nx_streambp._graph.edges import Graph
from nx_streambp._inputs.classes import choose_classes, shortened
from nx_streambp._inputs.labelling import read_labelling
from nx_streambp._inputs.params import Params, flattened
from nx_streambp._learn.complete import complete_settings, require_room_to_learn
from nx_streambp._learn.polishing import polishing_settings
from nx_streambp._learn.spare_classes import label_spare_classes, predicts_better, spare_classes
from nx_streambp._pipeline.request import Request
from nx_streambp._search.partition import at_resolution, discover
from nx_streambp._search.spectral import spectral_partition
from nx_streambp._system.caller import warn
from nx_streambp._system.extras import lazy
from nx_streambp._system.scheduler import foreground
from nx_streambp._system.types import Array
from nx_streambp.result import Communities

if TYPE_CHECKING:
    from nx_streambp._features.opinion import Opinion

second_opinion = lazy("nx_streambp._pipeline.second_opinion")
log = logging.getLogger("nx_streambp")

_FINER = (1.0, 2.0, 4.0, 8.0, 16.0)  # resolutions to try
_CRUMB = 0.1  # of the mean size of a class: a smaller community does not count as one


class Job(NamedTuple):
    """All that a run needs: a graph, its side information and the settings."""

    nodes: Sequence[Hashable]
    graph: Graph
    side: Side
    classes: list[Hashable]
    settings: Settings
    labelled: bool  # whether the side labels are the caller's
    spare: tuple[int, ...] = ()  # but for those of these classes, which were found in the graph
    opinion: Opinion | None = None  # a classifier's, which joins the beliefs about the whole graph
    fixed: tuple[str, ...] = ()  # as in ``Params``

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
        """Return the communities of all the nodes, or of those ``among``. Warn of any not ``reached``."""
        more["unlabelled"] = tuple(self.classes[code] for code in self.spare)
        if self.opinion is not None and among is None:
            beliefs = self.opinion.combine(beliefs)
            more["trust"] = self.opinion.trust
        params = Params(
            classes=tuple(self.classes), variant=variant, fixed=self.fixed, **flattened(self.settings), **more
        )
        nodes = self.nodes
        side_labels = self.side.guesses.labels
        side_labels[np.isin(side_labels, self.spare)] = UNKNOWN
        if among is not None:
            nodes = [nodes[i] for i in among.tolist()]
            side_labels = side_labels[among]
        found = Communities(nodes, beliefs, side_labels if self.labelled else None, params)
        if among is None:
            found._graph = self.graph
            found._side = self.side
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


def read_job(request: Request) -> Job:
    """Read the graph and its labels. The settings stay as they were given."""
    source = request.source
    options = request.options
    side, classes = read_labelling(
        source, request.side_info, request.known, request.missing, options.classes, options.k
    )
    if not classes and source.nodes:
        name = "known" if request.side_info is None else "side_info"
        raise ValueError(f"{name} holds no label: give some, name the classes, or leave {name} out")
    _warn_of_one_class(request, side, classes)
    settings = options.for_classes(max(side.k, 1))
    return Job(source.nodes, request.graph, side, classes, settings, labelled=True)


def _warn_of_one_class(request: Request, side: Side, classes: list[Hashable]) -> None:
    """Warn where the labels name one class, and nothing could keep it from spreading to every node."""
    options = request.options
    may_find_others = options.k or options.settings.has_model or request.features is not None
    if len(side.soft) or side.codes.min(initial=0) != UNKNOWN or (side.k > 1 and may_find_others):
        return
    labels = side.labels
    if labels.max() >= 0 and np.isin(labels, [UNKNOWN, labels.max()]).all() and request.k != 1:
        warn(
            f"all the labels are {classes[labels.max()]!r}, so every node that they reach gets that class. "
            "For the group around them, use community_of(G, seeds). Or label another class too, or give k="
        )


def prepare_job(request: Request) -> Job:
    """Read the graph and its labels, and learn the settings that were left out."""
    if not request.has_labels and request.source.nodes:
        return _spectral_job(request)
    job = learn_settings(request, read_job(request))
    return second_opinion.with_second_opinion(request, job, job.side) if has_roles(request) else job


def has_roles(request: Request) -> bool:
    """Return whether the two ends of an edge differ: by its direction, or as two kinds of node."""
    return request.directed or request.source.sides is not None


def learn_settings(request: Request, job: Job) -> Job:
    """Return the job with the settings that the request left out."""
    if not job.classes:
        return job
    if request.options.k and not isinstance(job.settings, PaperModel | GeneralModel):
        job = _with_spare_classes(request, job)
    graph = job.graph
    side = job.side
    if not job.settings.has_model and request.order.positions is not None:
        graph = request.sorted_graph
        side = side.take(request.order.positions)
    return job._replace(settings=complete_settings(graph, side, job.settings, request.trim_radius))


def _with_spare_classes(request: Request, job: Job) -> Job:
    """Give the classes that no label names to the groups that nobody labelled."""
    spare = spare_classes(job.side)
    if not 0 < len(spare) < job.side.k or (job.side.codes != UNKNOWN).all():
        return job
    require_room_to_learn(job.graph, job.side.k)  # before the search, which may be long
    order = request.order.indices(job.graph.n)
    graph = request.sorted_graph
    side = job.side.take(order)
    side = label_spare_classes(graph, side, _communities_to_name(graph, side))
    found = np.intersect1d(spare, side.codes)
    log.info("%d of the %d classes without a label have a group in the graph", len(found), len(spare))
    return job._replace(side=side.take(np.argsort(order)), spare=tuple(found.tolist()))


def _communities_to_name(graph: Graph, side: Side) -> Array:
    """Return the graph's own communities; or finer ones, where those are too few and the labels say so."""
    with foreground() as scheduler:
        own = finer = discover(graph, scheduler).labels
        for resolution in _FINER:
            if np.count_nonzero(np.bincount(finer) > _CRUMB * graph.n / side.k) >= side.k:
                break
            finer = at_resolution(graph, resolution, scheduler).labels
    return finer if predicts_better(finer, own, side.labels) else own


def _spectral_job(request: Request) -> Job:
    """Return a job whose side labels are a spectral partition."""
    k = request.k
    graph = request.graph
    options = request.options
    given = options.settings
    unlike_link = given.a < given.b if isinstance(given, PaperModel) else None
    found = spectral_partition(graph, k, unlike_link)
    if found.detectable == 1 and k != 1:
        warn("no community structure is detectable in this graph: all its nodes are in one community")
    elif found.detectable < found.k and not found.cut_short:
        warn(f"only {found.detectable} communities are detectable: the others of k={k} may be chance")
    elif k is None and found.cut_short:
        warn(f"the search stopped at {found.k} communities, and there may be more")
    side = plain_labels(found.labels, found.k)
    settings = polishing_settings(graph, side, options.for_classes(found.k))
    classes = choose_classes((), options.classes, found.k)
    return Job(request.source.nodes, graph, side, classes, settings, labelled=False)


def spectral_communities(request: Request) -> Communities:
    """Run the caller's model, or one in which unlike nodes link, from a spectral start."""
    job = prepare_job(request)
    beliefs = job.run_offline()
    model = request.options.settings
    if isinstance(model, PaperModel) and model.p is None and not request.options.classes and job.nodes:
        ranked = np.argsort(-np.bincount(beliefs.labels, minlength=job.side.k), kind="stable")
        beliefs = Beliefs(np.argsort(ranked)[beliefs.labels], beliefs.probabilities[:, ranked])
    return job.result(beliefs, "exact")
