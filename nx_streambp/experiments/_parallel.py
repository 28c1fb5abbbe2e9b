"""Running independent jobs in series or on an executor."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import ExitStack
from typing import Any, TypeVar

from .._progress import progress

T = TypeVar("T")


def run_jobs(
    jobs: Sequence[Callable[[], T]], executor: Any, title: str, lost: Callable[[Exception], T] | None = None
) -> list[T]:
    """The jobs' results in order. ``lost`` gives one for a job that an executor could not send or finish."""
    results = []
    with ExitStack() as stack:
        advance = stack.enter_context(progress(title, len(jobs)))
        if executor is not None:
            jobs = [_submit(job, executor, stack) for job in jobs]
        for job in jobs:
            try:
                results.append(job())
            except Exception as error:
                if lost is None or executor is None:
                    raise
                results.append(lost(error))
            advance(1)
    return results


def _submit(job: Callable[[], T], executor: Any, stack: ExitStack) -> Callable[[], T]:
    """Return what waits for the job. After Ctrl-C the stack drops it, unless it has started."""
    from concurrent.futures import BrokenExecutor, Future
    from pickle import PicklingError

    try:
        future = executor.submit(job)
    except (BrokenExecutor, PicklingError, TypeError) as error:  # some executors pickle at once
        future = Future()
        future.set_exception(error)
    stack.callback(future.cancel)
    return future.result
