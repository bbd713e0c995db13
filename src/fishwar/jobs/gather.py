"""The job that streams a design's cells into cube.nc or samples.nc."""

import numpy as np

from fishwar.cells import netcdf
from fishwar.cells.cube import Cube, to_json
from fishwar.cells.remarks import remarks
from fishwar.declaration.model import Status
from fishwar.errors import RunError
from fishwar.run.results import StudyFolder, kept_cells
from fishwar.run.scratch import Scratch
from fishwar.sources import digest


def make(scratch: Scratch, tag: str, folder: StudyFolder, design: str, current: bool) -> None:
    problem = scratch.get(f"{tag}.{design}")
    located = scratch.find(kept_cells(folder.results), problem, np.arange(len(problem.points)))
    if lost := np.count_nonzero(located.block < 0):
        raise RunError(f"{lost:,} kept cells were lost during the run. Run again to solve them")
    cube = Cube(problem, located)
    failures = cube.failures()
    failed = digest(np.flatnonzero(cube.read("status") == Status.FAILED))
    path = folder.path / f"{design}.nc"
    # Trying the failed cells again may have changed nothing.
    if not (current and folder.stamp(design).get("failed") == failed):
        request, attrs = folder.study.sensitivity, {}
        if design == "samples" and request:
            attrs["sensitivity"] = to_json(request.model_dump(exclude={"outputs"}))
        netcdf.write(cube, path, attrs)
    facts = {"counts": cube.counts(), "failures": failures, "remarks": list(remarks(cube))}
    folder.record(design, [path], failed=failed, **facts)
