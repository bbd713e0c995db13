"""The job that solves one shard and keeps its cells."""

import time
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor
from dataclasses import dataclass, replace

from fishwar.cells.blocks import Block, merge
from fishwar.cells.guard import guarded_steps
from fishwar.cells.solving import Problem, in_parallel, portions
from fishwar.cells.store import Store
from fishwar.declaration.model import Array
from fishwar.errors import RunError
from fishwar.jobs.lifetime import follow_parent
from fishwar.run.progress import Tally
from fishwar.run.scratch import Scratch

# Cells are written soon at first, then less often to keep the files few. The longest wait, with
# the step under way, is all that a kill can cost a worker.
FIRST_WAIT, LONGEST_WAIT = 2.0, 30.0
MOST_UNWRITTEN_BYTES = 16_000_000
ATTEMPTS = 3


@dataclass(frozen=True)
class Work:
    """Some points of one design."""

    design: str  # its Problem's name in the run's folder
    index: Array
    store: Store
    seconds: float | None  # a cell
    timeout: float | None

    def steps(self, problem: Problem) -> Iterator[list[Block]]:
        if problem.model.batched and self.timeout is None:
            return problem.steps(self.index)
        return guarded_steps(problem, self.index, self.timeout)

    def left(self, scratch: Scratch) -> "Work":
        """What an earlier attempt did not finish."""
        located = scratch.find(self.store, scratch.get(self.design), self.index)
        return replace(self, index=self.index[located.block < 0])


def keep(scratch: Scratch, work: Work, problem: Problem, blocks: list[Block], spent: float) -> None:
    pace = spent / sum(len(block.index) for block in blocks)
    for block in merge(blocks):
        home = scratch.failures if block.errors else work.store
        home.keep(problem, block, pace * len(block.index))


def _solve(scratch: Scratch, work: Work) -> None:
    follow_parent()
    problem, tally = scratch.get(work.design), Tally(scratch, work.design)
    pending: list[Block] = []
    since, wait, left = time.monotonic(), FIRST_WAIT, len(work.index)
    for blocks in work.steps(problem):
        pending += blocks
        left -= (cells := sum(len(block.index) for block in blocks))
        spent, size = time.monotonic() - since, sum(block.nbytes for block in pending)
        if left == 0 or spent > wait or size > MOST_UNWRITTEN_BYTES:
            keep(scratch, work, problem, pending, spent)
            pending, since, wait = [], time.monotonic(), min(2 * wait, LONGEST_WAIT)
        tally.add(cells, last=left == 0)


def main(scratch: Scratch, shard: str, threads: str) -> None:
    works, workers = scratch.get(f"shard-{shard}"), int(threads)
    for _ in range(ATTEMPTS):
        if not scratch.first_time(f"shard-{shard}"):
            works = [work.left(scratch) for work in works]
        tasks = [
            (scratch, replace(work, index=portion))
            for work in works
            for portion in portions(work.index, workers, work.seconds)
        ]
        try:
            in_parallel(_solve, tasks, workers)
        except BrokenExecutor:
            print("A worker was killed. Going on with the cells that are left", flush=True)
        else:
            print(f"Solved {sum(len(work.index) for work in works):,} cells on {workers} cores")
            return
    raise RunError(f"workers were killed {ATTEMPTS} times. If memory is short, use fewer --cores")
