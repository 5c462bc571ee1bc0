"""Running a study's batches on several cores."""

import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from typing import TypeVar

from scma_sim.tools import ToolError

Result = TypeVar("Result")


def start_pool(jobs: int) -> ProcessPoolExecutor:
    return ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"), initializer=_prepare_worker)


def _prepare_worker() -> None:
    """A worker holds nothing worth saving, so it ends at once on Ctrl-C, or when its parent is gone."""

    def end_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_DFL)
    threading.Thread(target=end_with_parent, daemon=True).start()


def in_order(tasks: Iterator[Callable[[], Result]], pool: ProcessPoolExecutor | None, ahead: int) -> Iterator[Result]:
    """The tasks' results, with at most `ahead` of them under way."""
    if pool is None:
        yield from (task() for task in tasks)
        return
    running: deque[Future[Result]] = deque()
    try:
        for task in tasks:
            running.append(pool.submit(task))
            if len(running) == ahead:
                yield running.popleft().result()
        yield from (future.result() for future in running)
    except BrokenProcessPool:
        raise ToolError("a worker process ended early, perhaps for lack of memory: try fewer jobs") from None
