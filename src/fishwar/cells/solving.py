"""Solving points in steps of a fraction of a second, and sharing them out among workers."""

import time
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from fishwar.cells.blocks import Block
from fishwar.cells.calls import call, describe
from fishwar.cells.points import Points
from fishwar.declaration.function import FunctionInFile
from fishwar.declaration.model import Array, Labels, Model, Output, Status, cell_bytes
from fishwar.errors import Infeasible, InputError, InputWarning

STEP_SECONDS = 0.25
STEP_CELLS = 20_000
STEP_BYTES = 16_000_000

Begin = Callable[[int, int], None]


def _unwatched(point: int, cells: int) -> None:
    pass


@dataclass(frozen=True)
class Problem:
    """A model, the points to solve it at, and the details to keep."""

    model: Model
    points: Points
    details: frozenset[str] = frozenset()

    def outputs(self, labels: Labels) -> list[Output]:
        """The declared outputs that cells with these labels have."""
        alone = len(labels.get("species", ())) == 1
        return [
            output
            for output in self.model.kept_outputs(self.details)
            if set(output.dims) <= set(labels) and not (alone and output.name == "eve")
        ]

    def labels(self, point: int) -> Labels:
        """The labels of a point's outputs. Checking the study has given any warnings already."""
        with warnings.catch_warnings(action="ignore", category=InputWarning):
            return self.model.labels(self.points.values(point))

    def prepare(self) -> None:
        """Load or compile the model, which is no cell's cost."""
        if isinstance(self.model.solve, FunctionInFile):
            self.model.solve.load()
        elif self.model.batched:
            defaults = {each.name: each.accept(each.default) for each in self.model.parameters}
            next(Problem(self.model, Points(defaults, {})).steps(np.arange(1)))

    def steps(
        self, index: Array, begin: Begin = _unwatched, largest: int = STEP_CELLS
    ) -> Iterator[list[Block]]:
        """Solve the points `index`, in calls of up to `largest` cells.

        `begin` hears of the first point and the size of each call.
        """
        if not self.model.batched:
            size = 64
            while len(index):
                blocks = call(self.model, self.points, index[:size], STEP_SECONDS, begin)
                done = sum(len(block.index) for block in blocks)
                index, size = index[done:], min(4 * done, STEP_CELLS)
                yield blocks
            return
        size = max(1, int(STEP_SECONDS / (self.model.seconds or STEP_SECONDS) / 10))
        for group in self.points.groups(self.model, index):
            while len(group):
                labels = self.labels(group[0])
                most = min(largest, STEP_BYTES // cell_bytes(self.outputs(labels), labels) + 1)
                part, group = np.split(group, [min(size, most)])
                start = time.monotonic()
                begin(int(part[0]), len(part))
                blocks = self._solve_batch(part, labels)
                pace = len(part) * STEP_SECONDS / (time.monotonic() - start + 1e-9)
                size = max(1, int(min(pace, 4 * size, STEP_CELLS)))
                yield blocks

    def _solve_batch(self, index: Array, labels: Labels) -> list[Block]:
        """If the model raises, halve the batch until the cells to blame stand alone."""
        try:
            solved = self.model.solve(self.points.batch(self.model, index), self.details)
        except (OSError, MemoryError, InputError):
            raise  # no fault of any cell
        except Exception as error:
            if len(index) > 1:
                halves = np.array_split(index, 2)
                return [block for half in halves for block in self._solve_batch(half, labels)]
            if isinstance(error, Infeasible):
                return [Block.empty(index, Status.INFEASIBLE)]
            return [Block.empty(index, Status.FAILED, [describe(error)])]
        outputs = self.outputs(labels)
        status = np.asarray(solved["status"], np.int8)
        values = {output.name: np.array(solved[output.name], float) for output in outputs}
        for array in values.values():
            array[status >= Status.INFEASIBLE] = np.nan
        used = {dim: labels[dim] for output in outputs for dim in output.dims}
        return [Block(index, tuple(outputs), used, values | {"status": status})]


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
