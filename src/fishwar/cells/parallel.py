"""Sharing points out among worker processes."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from fishwar.cells.solving import STEP_SECONDS
from fishwar.declaration.model import Array


def portions(index: Array, workers: int, seconds: float | None) -> Iterator[Array]:
    """Cut work into ever smaller tasks, so that the workers finish together."""
    smallest = max(1, int(STEP_SECONDS / seconds)) if seconds else len(index) // (64 * workers) + 1
    while len(index):
        size = len(index) if workers == 1 else max(smallest, len(index) // (3 * workers))
        part, index = np.split(index, [size])
        yield part


def in_parallel(work: Callable[..., Any], tasks: list[tuple[Any, ...]], workers: int) -> list[Any]:
    """``work(*task)`` for each task, in worker processes with one BLAS thread each."""
    if workers == 1 or len(tasks) <= 1:
        return [work(*task) for task in tasks]
    from joblib import Parallel, delayed, parallel_config

    with parallel_config("loky", inner_max_num_threads=1):
        pool = Parallel(min(workers, len(tasks)), batch_size=1, max_nbytes=None)
        return pool(delayed(work)(*task) for task in tasks)
