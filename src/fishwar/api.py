"""Solving in memory, through the same code as the workflow."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import xarray as xr

    from fishwar.declaration.model import Model

ModelLike = str | Callable[..., Any]


def _model(model: ModelLike) -> "Model":
    from fishwar.config.study import find_model
    from fishwar.declaration.signature import from_function

    return from_function(model) if callable(model) else find_model(str(model))


def _cube(model: "Model", jobs: int, **section: Any) -> "xr.Dataset":
    from fishwar.cells.memory import solve_in_memory
    from fishwar.config.schema import StudySection, parse
    from fishwar.config.study import make_study

    problem = make_study("", parse(StudySection, {"model": model.name, **section}), model).grid
    assert problem is not None
    cube = solve_in_memory(problem, jobs)
    if failures := cube.failures():
        warnings.warn(failures, RuntimeWarning, stacklevel=3)
    for note in cube.notes:
        warnings.warn(note, RuntimeWarning, stacklevel=3)
    return cube.to_dataset()


def solve(model: ModelLike, /, **parameters: Any) -> "xr.Dataset":
    """Solve one cell, details included.

    `model` is a built-in model's name, ``"path/to/file.py:function"``,
    ``"package.module:function"`` or a function. Bad parameters raise ValueError, and a solver that
    fails raises RuntimeError.

    >>> round(float(solve("two_species", beta12=-1, beta21=-1).jsv), 2)
    20.05
    """
    found = _model(model)
    return _cube(found, 1, parameters=parameters, details=found.details)


def sweep(
    model: ModelLike,
    grid: Mapping[str, Any] | None = None,
    parameters: Mapping[str, Any] | None = None,
    jobs: int = 1,
    *,
    details: Sequence[str] = (),
) -> "xr.Dataset":
    """Solve every combination of the `grid`'s axes, and return what cube.nc would hold.

    An axis is a list or array, or ``{"start", "stop", "num" or "step", "log"}``. `jobs` is the
    number of worker processes, with -1 for all cores. Nothing is read from or kept on disk.
    Cells that fail are marked in `status`, with a warning; if all fail, RuntimeError is raised.
    """
    section = {"grid": dict(grid or {}), "parameters": dict(parameters or {}), "details": details}
    return _cube(_model(model), jobs, **section)
