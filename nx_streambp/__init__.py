"""Find communities in a graph while it grows, by streaming belief propagation."""

from nx_streambp import datasets
from nx_streambp._compare.comparison import compare
from nx_streambp._files.reading import read_graph
from nx_streambp._plots.communities import plot_communities
from nx_streambp._plots.timeline import plot_timeline
from nx_streambp.communities import bp_communities, streaming_bp_communities, voting_communities
from nx_streambp.detector import StreamingBP
from nx_streambp.generators import general_block_stream, stochastic_block_stream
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
