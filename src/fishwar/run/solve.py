"""The job that solves one shard and keeps its cells."""

import time

from fishwar.models.declaration import Array
from fishwar.run.progress import Counter
from fishwar.run.scratch import Scratch
from fishwar.sweep.blocks import Block, merge
from fishwar.sweep.solving import in_parallel, portions
from fishwar.sweep.store import Store

# Cells are written soon at first, then less often to keep the files few. The longest wait, with
# the step under way, is all that a kill can cost a worker.
FIRST_WAIT, LONGEST_WAIT = 2.0, 30.0
MOST_UNWRITTEN_BYTES = 16_000_000


def _solve(scratch: Scratch, store: Store, name: str, index: Array) -> None:
    problem, counter = scratch.get(name), Counter(scratch)
    pending: list[Block] = []
    since, wait, left = time.monotonic(), FIRST_WAIT, len(index)
    for blocks in problem.steps(index):
        pending += blocks
        left -= (cells := sum(len(block.index) for block in blocks))
        spent, size = time.monotonic() - since, sum(block.nbytes for block in pending)
        if left == 0 or spent > wait or size > MOST_UNWRITTEN_BYTES:
            pace = spent / sum(len(block.index) for block in pending)
            for block in merge(pending):
                home = scratch.failures if block.errors else store
                home.keep(problem, block, pace * len(block.index))
            pending, since, wait = [], time.monotonic(), min(2 * wait, LONGEST_WAIT)
        counter.add(cells, last=left == 0)


def main(scratch: Scratch, shard: str, threads: str) -> None:
    store, work = scratch.get(f"shard-{shard}")
    workers = int(threads)
    tasks = [
        (scratch, store, name, portion)
        for name, index, seconds in work
        for portion in portions(index, workers, seconds)
    ]
    in_parallel(_solve, tasks, workers)
    print(f"Solved {sum(len(index) for _, index, _ in work):,} cells on {workers} cores")
