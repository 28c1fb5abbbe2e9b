"""Communities in a graph that is too large for one machine, on a Dask cluster."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import Any

from nx_streambp._dask.job import run_on_cluster
from nx_streambp._inputs.source import read_weighting
from nx_streambp._system.extras import optional
from nx_streambp.result import Params

__all__ = ["bp_communities"]


def bp_communities(
    edges: Any,
    side_info: Any = None,
    a: float | None = None,
    b: float | None = None,
    R: int | None = None,
    *,
    known: Any = None,
    missing: Any = None,
    alpha: float | None = None,
    classes: Iterable[Hashable] | None = None,
    params: Params | None = None,
    weight: Hashable | None = None,
    parallel: str = "max",
    signed: bool = False,
    resolution: float | None = None,
    client: Any = None,
) -> Any:
    """Find communities with the graph spread over the workers of a Dask cluster.

    From edges alone, they are connected communities of high modularity, numbered from 0, largest first. With
    labels and the same ``params``, the result is exactly that of :func:`nx_streambp.bp_communities`, and what
    is left out is learnt from a sample of neighbourhoods. Neither depends on the workers.

    Parameters
    ----------
    edges : DataFrame or path
        A Dask, pandas, polars or Arrow table, or a Parquet file or folder. The ends are the columns
        ``source`` and ``target``, or else those that a file's reader would take.
        Ids are all whole numbers, or all text. Direction is dropped, and self-loops are ignored.
    side_info : DataFrame or path, optional
        The same kinds of table, with the columns ``node`` and ``label``. Labels may be wrong or missing.
    known : DataFrame or path, optional
        Such a table of labels that were checked. They are never overturned.
    a, b, R, missing, alpha, classes, params, parallel, signed, resolution
        As in :func:`nx_streambp.bp_communities`. Without labels, only the last and ``parallel`` apply.
    weight : str, optional
        The column that says how many times an edge counts.
    client : distributed.Client, optional
        By default, the current one. Its workers need this package too.

    Returns
    -------
    dask.dataframe.DataFrame
        Each ``node``, its ``label`` and that label's ``probability``, computed and held by the workers.
        Its ``.params`` is what was used or learnt, and ``.unreached`` a Dask Series of the nodes that no
        label reaches.

    Examples
    --------
    >>> from dask.distributed import Client  # doctest: +SKIP
    >>> with Client("tcp://scheduler:8786"):  # doctest: +SKIP
    ...     bp_communities("edges/", "labels.parquet").to_parquet("communities/")

    See Also
    --------
    nx_streambp.bp_communities
    """
    client = _checked_client(client)
    labels = {name: one for name, one in (("side_info", side_info), ("known", known)) if one is not None}
    weighting = read_weighting(None if weight is False else weight, parallel, signed)
    return run_on_cluster(
        client,
        edges,
        labels,
        weighting,
        missing,
        resolution,
        a=a,
        b=b,
        R=R,
        alpha=alpha,
        classes=classes,
        params=params,
    )


def _checked_client(client: Any) -> Any:
    dask = optional("distributed")
    if client is None:
        try:
            return dask.get_client()
        except ValueError:
            raise ValueError(
                "no Dask client is running: start a distributed.Client, or give client="
            ) from None
    if not isinstance(client, dask.Client):
        raise TypeError(f"client must be a distributed.Client, not {client!r:.60}")
    return client
