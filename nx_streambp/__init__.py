"""Find communities in a graph while it grows, by streaming belief propagation."""

from importlib.util import find_spec as _find_spec
from typing import TYPE_CHECKING

from nx_streambp._system.built import require_fresh_kernels as _require_fresh_kernels
from nx_streambp._system.extras import optional as _import

if TYPE_CHECKING:
    from nx_streambp import datasets
    from nx_streambp._compare.comparison import compare
    from nx_streambp._files.reading import read_graph
    from nx_streambp._plots.communities import plot_communities
    from nx_streambp._plots.timeline import plot_timeline
    from nx_streambp.communities import bp_communities, streaming_bp_communities, voting_communities
    from nx_streambp.detector import StreamingBP
    from nx_streambp.generators import general_block_stream, stochastic_block_stream
    from nx_streambp.local import community_of
    from nx_streambp.metrics import accuracy, oracle_parameters, signal_to_noise
    from nx_streambp.nested import CommunityTree, nested_communities
    from nx_streambp.result import Communities, Params
    from nx_streambp.stream import Arrival, Stream
    from nx_streambp.tracker import CommunityTracker, Event

__version__ = "0.3.0"

__all__ = [
    "Arrival",
    "Communities",
    "CommunityTracker",
    "CommunityTree",
    "Event",
    "Params",
    "Stream",
    "StreamingBP",
    "accuracy",
    "bp_communities",
    "community_of",
    "compare",
    "datasets",
    "general_block_stream",
    "nested_communities",
    "oracle_parameters",
    "plot_communities",
    "plot_timeline",
    "read_graph",
    "signal_to_noise",
    "stochastic_block_stream",
    "streaming_bp_communities",
    "voting_communities",
]

# Each module is loaded when one of its names is first used.
_NAMES_BY_MODULE = {
    "_compare.comparison": ["compare"],
    "_files.reading": ["read_graph"],
    "_plots.communities": ["plot_communities"],
    "_plots.timeline": ["plot_timeline"],
    "communities": ["bp_communities", "streaming_bp_communities", "voting_communities"],
    "detector": ["StreamingBP"],
    "generators": ["general_block_stream", "stochastic_block_stream"],
    "local": ["community_of"],
    "metrics": ["accuracy", "oracle_parameters", "signal_to_noise"],
    "nested": ["CommunityTree", "nested_communities"],
    "result": ["Communities", "Params"],
    "stream": ["Arrival", "Stream"],
    "tracker": ["CommunityTracker", "Event"],
}

if not TYPE_CHECKING:  # or a type checker would accept any name

    def __getattr__(name: str) -> object:
        for module, names in _NAMES_BY_MODULE.items():
            if name in names:
                globals()[name] = getattr(_import(f"{__name__}.{module}"), name)
                return globals()[name]
        if name.isidentifier() and not name.startswith("_") and _find_spec(f"{__name__}.{name}"):
            return _import(f"{__name__}.{name}")
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


_require_fresh_kernels()
