"""A trivial function: a million cells through the workflow, against xyzpy."""

import inspect
import tempfile
from pathlib import Path

import numpy as np
import xyzpy
from timing import report, seconds, workflow

import fishwar


def trivial(x: float = 0.0, y: float = 0.0) -> dict[str, float]:
    return {"z": x * y}


def main() -> None:
    def theirs(side: int, **options: int) -> float:
        axes = {"x": np.arange(side, dtype=float), "y": np.arange(side, dtype=float)}
        runner = xyzpy.Runner(lambda x, y: x * y, var_names="z")
        return seconds(lambda: runner.run_combos(axes, verbosity=0, **options)) / side**2

    parallel, serial = theirs(250, num_workers=2), theirs(1000)
    axis = {"start": 0, "stop": 999, "step": 1}
    grid = {"x": axis, "y": axis}
    with tempfile.TemporaryDirectory() as name:
        Path(name, "model.py").write_text(inspect.getsource(trivial))
        study = {"model": "../model.py:trivial", "grid": grid}
        ours = min(workflow(Path(name, f"run{turn}"), study)[0] for turn in range(2)) / 1e6
    report("xyzpy on two workers, µs a cell (62,500 cells)", parallel * 1e6)
    report("xyzpy serially, µs a cell", serial * 1e6)
    report("fishwar.sweep serially, µs a cell", seconds(lambda: fishwar.sweep(trivial, grid)))
    report("fishwar run on two cores, figures included, µs a cell", ours * 1e6)
    report("times less than xyzpy on two workers", parallel / ours, least=10)
