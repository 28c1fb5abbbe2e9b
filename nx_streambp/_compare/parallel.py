"""Running independent jobs in series or on an executor."""

from __future__ import annotations

from collections.abc import Callable, Generator, Sequence
from concurrent.futures import BrokenExecutor, Future
from contextlib import ExitStack
from pickle import PicklingError
from typing import Any, TypeVar

from nx_streambp._system.progress import progress

T = TypeVar("T")


def run_jobs(
    jobs: Sequence[Callable[[], T]], executor: Any, title: str, lost: Callable[[Exception], T] | None = None
) -> Generator[T, None, None]:
    """Yield the jobs' results in order. If a job fails on the executor, yield ``lost(error)`` for it."""
    with ExitStack() as stack:
        advance = stack.enter_context(progress(title, len(jobs)))
        if executor is not None:
            jobs = [_submit(job, executor, stack) for job in jobs]
        for job in jobs:
            try:
                result = job()
            except Exception as error:
                if lost is None or executor is None:
                    raise
                result = lost(error)
            advance(1)
            yield result


def _submit(job: Callable[[], T], executor: Any, stack: ExitStack) -> Callable[[], T]:
    """Submit a job, and return a function that waits for its result. Closing ``stack`` cancels it."""
    try:
        future = executor.submit(job)
    except (BrokenExecutor, PicklingError, TypeError) as error:  # some executors pickle at once
        future = Future()
        future.set_exception(error)
    stack.callback(future.cancel)
    return future.result
