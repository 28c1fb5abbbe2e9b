"""Find communities in a graph while it grows, by streaming belief propagation."""

from . import datasets
from .communities import bp_communities, streaming_bp_communities, voting_communities
from .detector import StreamingBP
from .experiments.comparison import compare
from .experiments.drawing import plot_communities
from .generators import general_block_stream, stochastic_block_stream
from .metrics import accuracy, oracle_parameters, signal_to_noise
from .result import Communities, Params
from .stream import Arrival, Stream

__version__ = "0.2.0"

__all__ = [
    "Arrival",
    "Communities",
    "Params",
    "Stream",
    "StreamingBP",
    "accuracy",
    "bp_communities",
    "compare",
    "datasets",
    "general_block_stream",
    "oracle_parameters",
    "plot_communities",
    "signal_to_noise",
    "stochastic_block_stream",
    "streaming_bp_communities",
    "voting_communities",
]
