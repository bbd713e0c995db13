"""The job that streams a design's cells into cube.nc or samples.nc."""

import time
from dataclasses import asdict

import numpy as np

from fishwar.cells import netcdf
from fishwar.cells.cube import Cube, to_json
from fishwar.cells.reasons import reasons
from fishwar.cells.remarks import remarks
from fishwar.cells.user.observed import Input, Observed
from fishwar.errors import RunError
from fishwar.jobs.design import Design
from fishwar.jobs.task import Task


def _gathered(design: Design, patience: float) -> Cube:
    """A shared file system can be slow to list what a node has written."""
    problem, deadline = design.problem, time.monotonic() + patience
    index = np.arange(len(problem.points))
    while len(lost := np.flatnonzero((located := design.find(index)).block < 0)):
        if changed := reasons(problem, design.store, lost, inputs_only=True):
            raise RunError(f"{changed[0]} during the run. Run again to use it as it is now")
        if time.monotonic() > deadline:
            raise RunError(f"{len(lost):,} kept cells are lost. Run with `--forcerun plan`")
        time.sleep(1)
    return Cube(problem, located)


def main(task: Task, patience: str) -> None:
    design = Design(task)
    cube, request = _gathered(design, float(patience)), design.study.sensitivity
    failures, path, attrs = cube.failures(), task.home / f"{task.product}.nc", {}
    more = {}
    if task.product == "samples" and request:
        attrs["sensitivity"] = to_json(request.design())
        if request.regions:
            from fishwar.sensitivity.regions import regions  # which needs xarray

            more = regions(cube.to_dataset(), request)
    netcdf.write(cube, path, attrs, more)
    points = design.problem.points
    arguments = tuple(Input.read("file", str(file)) for file in points.files)
    task.record(
        size=path.stat().st_size,
        observed=asdict(Observed.union([cube.observed, Observed(arguments)])),
        counts=cube.counts(),
        failures=failures,
        warnings=cube.notes,
        tables=points.accounts,
        remarks=list(remarks(cube)),
    )
