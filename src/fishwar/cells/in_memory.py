"""A whole sweep without the disk."""

import numpy as np

from fishwar.cells.blocks import Block
from fishwar.cells.cube import Cube
from fishwar.cells.parallel import in_parallel, portions
from fishwar.cells.solving import Problem
from fishwar.cells.store import Located
from fishwar.cells.user.early import EarlyCheck
from fishwar.cells.user.guard import Guard
from fishwar.declaration.model import Array
from fishwar.errors import InputError


def _solve(problem: Problem, index: Array, twice: bool) -> list[Block]:
    guard, names = Guard(problem), EarlyCheck(problem)
    try:
        return [block for step in guard.steps(index, twice) for block in names.passed(step)]
    finally:
        guard.close()


def solve_in_memory(problem: Problem, jobs: int) -> Cube:
    if not isinstance(jobs, int | np.integer) or jobs == 0:
        raise InputError("expected a number of processes, or -1 for all cores", "jobs")
    index = np.arange(len(problem.points))
    if jobs < 0:
        from joblib import effective_n_jobs

        jobs = effective_n_jobs(jobs)
    parts = list(portions(index, jobs, problem.model.seconds))
    if problem.model.solve is None:  # each part starts a host
        parts = [index[k::jobs] for k in range(min(jobs, len(index)))]
    tasks = [(problem, part, k == 0 and len(index) > 1) for k, part in enumerate(parts)]
    located = Located.nowhere(len(index))
    for blocks in in_parallel(_solve, tasks, jobs):
        for block in blocks:
            located.add(block, block.index, np.arange(len(block.index)))
    return Cube(problem, located)
