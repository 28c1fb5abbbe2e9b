"""The live detector: how it starts, answers and is saved. Its events are in ``_detector/events.py``."""

from __future__ import annotations

import numbers
import os
from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from nx_streambp._bp.replay import replay
from nx_streambp._bp.side import plain_labels
from nx_streambp._detector import saved_detector
from nx_streambp._detector.events import LiveGraph
from nx_streambp._detector.features import NodeFeatures, require_room_to_keep
from nx_streambp._detector.refits import Refits
from nx_streambp._graph.edges import renumbered, simple_graph
from nx_streambp._inputs.arguments import (
    DEFAULT_EPS,
    DEFAULT_RADIUS,
    number,
    read_options,
    read_variant,
    whole_number,
)
from nx_streambp._inputs.classes import choose_classes, missing_values
from nx_streambp._inputs.features import read_features
from nx_streambp._inputs.graphs import open_graph
from nx_streambp._inputs.order import read_order
from nx_streambp._inputs.params import Params, flattened
from nx_streambp._inputs.seeds import Seed
from nx_streambp._inputs.source import Weighting
from nx_streambp._learn.complete import complete_settings
from nx_streambp._pipeline.featured import note_top_features, prepare_featured
from nx_streambp._pipeline.labelled import prepare_job
from nx_streambp._pipeline.request import Request
from nx_streambp._system import storage
from nx_streambp.result import Communities, propagated_communities

_DEFAULT_TOL = 1e-4


class StreamingBP(LiveGraph):
    """Communities of a graph that changes: add and remove at any time, and ask at any time.

    With the default variant, every answer is what :func:`bp_communities` would give on the graph as it is
    now, with ``params=live.params``. Only the messages that an event can have changed are sent again.

    Parameters
    ----------
    classes : sequence or int
        The names of the classes, or their number. A class keeps its name for good.
    a, b, alpha, eps, p, W, params
        As in :func:`bp_communities`. What is left out is learnt from the events so far, and learnt again
        as the graph changes.
    missing : label or list of labels, optional
        What means "no label" in every event, besides None and NaN.
    R : int
        How far a side label is heard.
    variant : {"exact", "bounded", "plain"}
        ``"bounded"`` and ``"plain"`` are the paper's algorithms, and take arrivals only.
    tol : float
        A message that has moved by less than this is not passed on. With 0, answers are exact.

    Examples
    --------
    >>> live = StreamingBP(["red", "blue"])
    >>> live.update([("ann", [], "red"), ("bo", [], "blue"), ("cy", ["bo"], None)])
    >>> live.changes()
    {'ann': 'red', 'bo': 'blue', 'cy': 'blue'}
    >>> live.remove_edge("cy", "bo")
    >>> live.add_edge("cy", "ann")
    >>> live.changes()
    {'cy': 'red'}

    Notes
    -----
    An event that is rejected changes nothing. Any thread may call any method.
    """

    def __init__(
        self,
        classes: Iterable[Hashable] | int,
        a: float | None = None,
        b: float | None = None,
        R: int = DEFAULT_RADIUS,
        *,
        missing: Any = None,
        alpha: float | None = None,
        variant: str = "exact",
        tol: float = _DEFAULT_TOL,
        eps: float = DEFAULT_EPS,
        p: ArrayLike | None = None,
        W: ArrayLike | None = None,
        params: Params | None = None,
    ) -> None:
        if isinstance(classes, numbers.Integral):
            classes = choose_classes((), None, whole_number("classes", classes))
        options = read_options(a, b, R, alpha=alpha, eps=eps, p=p, W=W, params=params, classes=classes)
        names = choose_classes((), options.classes, options.k)
        if not names:
            raise ValueError("classes must name at least one class")
        given, nothing = options.for_classes(len(names)), np.zeros(0, np.int32)
        settings = complete_settings(
            simple_graph(0, nothing, nothing), plain_labels(nothing, len(names)), given
        )
        variant, tol = read_variant(variant, "exact"), number("tol", tol)
        self._start(names, missing_values(missing, names), Refits(given), settings, variant, tol)

    @classmethod
    def from_graph(
        cls,
        G: Any,
        side_info: Any = None,
        a: float | None = None,
        b: float | None = None,
        R: int = DEFAULT_RADIUS,
        *,
        features: Any = None,
        known: Any = None,
        missing: Any = None,
        alpha: float | None = None,
        k: int | None = None,
        classes: Iterable[Hashable] | None = None,
        variant: str = "exact",
        tol: float = _DEFAULT_TOL,
        eps: float = DEFAULT_EPS,
        order: Any = None,
        seed: Seed = None,
        weight: Any = None,
        p: ArrayLike | None = None,
        W: ArrayLike | None = None,
        params: Params | None = None,
    ) -> StreamingBP:
        """Start from an existing graph, which is copied and not changed.

        The arguments are those of :func:`streaming_bp_communities` and of this class. Without labels or
        features, a spectral partition of the graph stands in for side labels, and the settings stay fixed.
        """
        options = read_options(a, b, R, alpha=alpha, eps=eps, p=p, W=W, params=params, classes=classes, k=k)
        variant, tol, source = read_variant(variant, "exact"), number("tol", tol), open_graph(G)
        arrivals = read_order(source, order, seed)
        request = Request(source, Weighting(weight), options, side_info, known, missing, features)
        if features is None:
            job = prepare_job(request)
            kept = None
        else:
            request.features = read_features(source, features)
            require_room_to_keep(request.features)
            featured = prepare_featured(request)
            job = featured.job
            kept = NodeFeatures.of_job(featured, arrivals)
        if not job.classes:
            raise ValueError("an empty graph shows no classes: give classes=")
        as_it_is = order is None and variant == "exact"  # only a walk minds the order of a node's edges
        graph, side = job.graph if as_it_is else renumbered(job.graph, arrivals), job.side.take(arrivals)
        learns_priors = kept is not None and (job.labelled or kept.priors is not None)
        given = options.for_classes(side.k) if job.labelled or learns_priors else job.settings
        refits = Refits(given, due=0 if learns_priors else None)
        refits.schedule(graph, side, 0, variant)
        self = cls.__new__(cls)
        self._start(job.classes, missing_values(missing, job.classes), refits, job.settings, variant, tol)
        self._features = kept
        if variant == "exact":
            self._live.take_whole(graph, side)
        else:
            list(replay(self._live, graph, side, [graph.n]))
        self._name(list(job.nodes) if order is None else [job.nodes[i] for i in arrivals.tolist()])
        return self

    def label(self, node: Hashable) -> Any:
        """Return the node's class."""
        with self._lock:
            slot = self._index.get(node)
            if slot is None:
                raise self._absent(node)
            if self._refits.waiting or self._events >= self._refits.balance_due:
                self._learn()
            return self._classes[self._live.label(slot)]

    def probabilities(self, node: Hashable) -> dict[Any, float]:
        """Return the probability of each class for the node."""
        with self._lock:
            self.label(node)
            return dict(zip(self._classes, self._live.belief(), strict=True))

    def communities(self) -> Communities:
        """Return the communities of the whole graph. Later events do not change the result."""
        with self._lock:
            params, slots = self.params, self._present()
            beliefs = self._live.beliefs(slots)
            guesses = (
                self._live.side(slots).guesses if self._features is None else self._features.guesses(slots)
            )
            reached = self._live.reached(slots)
            found = propagated_communities(list(self._index), beliefs, guesses.labels, params, reached)
            if self._features is not None:
                note_top_features(found, self._features.features(slots))
            return found

    def changes(self) -> dict[Any, Any]:
        """Return the nodes whose label differs since the last call, each with its new label.

        New nodes are included, and removed ones are not. The cost follows the change, not the graph.
        """
        with self._lock:
            self._learn()
            slots, labels = self._live.changes()
            nodes = map(self._names.__getitem__, slots.tolist())
            changed = dict(zip(nodes, map(self._classes.__getitem__, labels.tolist()), strict=True))
            self._live.acknowledge(slots, labels)
            return changed

    @property
    def params(self) -> Params:
        """The settings now in use."""
        with self._lock:
            self._learn()
            return Params(
                classes=tuple(self._classes), variant=self._live.variant, **flattened(self._live.settings)
            )

    @property
    def classes(self) -> list[Any]:
        """The names of the classes."""
        return list(self._classes)

    def _learn(self) -> None:
        """Finish any refit that is waiting, and set the drift again if that is due."""
        self._refits.finish(self._live)
        if self._events >= self._refits.balance_due:
            self._refits.rebalance(self._live, self._present(), self._events)

    def __repr__(self) -> str:
        return f"<StreamingBP: {len(self):,} nodes, {len(self._classes)} classes, {self._live.variant}>"

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the detector to a file, in one step. Ids and classes may be strings, numbers or tuples."""
        storage.write_record(path, self.__getstate__())

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> StreamingBP:
        """Read a saved detector, which goes on exactly as the original would. No code in the file is run."""
        return cls._from_record(storage.read_record(path), path)

    @classmethod
    def _from_record(cls, record: storage.Record, path: str | os.PathLike[str]) -> StreamingBP:
        try:
            saved = saved_detector.from_record(record)
        except (KeyError, TypeError, ValueError) as error:
            raise storage.damaged(path, error) from error
        self = cls.__new__(cls)
        self._resume(saved)
        return self

    def __getstate__(self) -> storage.Record:
        with self._lock:
            self._refits.finish(self._live)
            live, slots = self._live, self._present()
            parts = (*live.snapshot(slots), *live.history(slots), self._refits, live.settings, live.variant)
            return saved_detector.to_record(
                saved_detector.Saved(
                    list(self._index),
                    self._classes,
                    self._missing,
                    *parts,
                    live.tolerance,
                    self._events,
                    self._features,
                ),
                slots,
            )

    def __setstate__(self, record: storage.Record) -> None:
        storage.check_version(record, "this pickled detector")
        self._resume(saved_detector.from_record(record))

    def _resume(self, saved: saved_detector.Saved) -> None:
        self._start(saved.classes, saved.missing, saved.refits, saved.settings, saved.variant, saved.tol)
        self._live.restore(saved.graph, saved.side, saved.messages, saved.reported)
        self._name(saved.nodes)
        self._events = saved.events
        self._features = saved.features
