"""The job that times a user's model, so that a cluster's jobs can be sized before they are sent."""

import json

import numpy as np

from fishwar.cells.shards import survey
from fishwar.jobs.design import Design
from fishwar.jobs.solve import solve_part
from fishwar.jobs.task import Task
from fishwar.storage.files import write_text

SECONDS, MOST_CELLS = 20, 200


def main(task: Task) -> None:
    design = Design(task)
    todo = survey({0: design.problem}, design.store)[0].todo
    # From all over the design, since the cost may differ between its corners
    index = np.random.default_rng(0).permutation(todo)[:MOST_CELLS]
    solved = solve_part(design, index, twice=True, longest=SECONDS) if len(index) else 0
    write_text(task.work / "pilot.json", json.dumps({task.key: solved}))
