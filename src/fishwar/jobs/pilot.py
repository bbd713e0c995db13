"""The job that times users' models, so that a cluster's jobs can be sized before they are sent."""

import time

import numpy as np

from fishwar.cells.blocks import Block
from fishwar.cells.shards import survey
from fishwar.jobs.plan import due_problems
from fishwar.jobs.solve import Work, keep
from fishwar.run.results import kept_cells
from fishwar.run.scratch import Scratch

SECONDS, MOST_CELLS = 20, 200


def main(scratch: Scratch) -> None:
    store, solved = kept_cells(scratch.get("config").results), {}
    for name, (problem, study) in due_problems(scratch).items():
        if problem.model.seconds is not None:
            continue
        need = survey({name: problem}, store)[name]
        if need.seconds is not None:  # its kept cells have timed it
            continue
        # From all over the design, since the cost may differ between its corners
        index = np.random.default_rng(0).permutation(need.todo)[:MOST_CELLS]
        work = Work(name, index, store, None, study.timeout)
        problem.prepare()
        blocks: list[Block] = []
        start, spent = time.monotonic(), 0.0
        for step in work.steps(problem):
            blocks += step
            if (spent := time.monotonic() - start) > SECONDS:
                break
        keep(scratch, work, problem, blocks, spent)
        solved[name] = sum(len(block.index) for block in blocks if not block.errors)
        print(f"{name}: {solved[name]} cells in {spent:.2g} seconds")
    scratch.put("piloted", solved)
