"""A whole sweep without the disk."""

import numpy as np

from fishwar.cells.blocks import Block
from fishwar.cells.cube import Cube
from fishwar.cells.solving import Problem, in_parallel, portions
from fishwar.cells.store import Located
from fishwar.declaration.model import Array
from fishwar.errors import InputError


def _solve(problem: Problem, index: Array) -> list[Block]:
    return [block for step in problem.steps(index) for block in step]


def solve_in_memory(problem: Problem, jobs: int) -> Cube:
    if not isinstance(jobs, int | np.integer) or jobs == 0:
        raise InputError("expected a number of processes, or -1 for all cores", "jobs")
    index = np.arange(len(problem.points))
    if jobs < 0:
        from joblib import effective_n_jobs

        jobs = effective_n_jobs(jobs)
    tasks = [(problem, part) for part in portions(index, jobs, problem.model.seconds)]
    located = Located.nowhere(len(index))
    for blocks in in_parallel(_solve, tasks, jobs):
        for block in blocks:
            located.add(block, block.index, np.arange(len(block.index)))
    return Cube(problem, located)
