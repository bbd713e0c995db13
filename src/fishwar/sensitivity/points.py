"""All that a study asks to have solved."""

from collections.abc import Collection

from fishwar.cells.solving import Problem
from fishwar.config.study import Study


def problems(study: Study, wanted: Collection[str] = ("cube", "samples")) -> dict[str, Problem]:
    found = {}
    if "cube" in wanted and study.grid:
        found["cube"] = study.grid
    if "samples" in wanted and study.sensitivity:
        from fishwar.sensitivity.design import design  # SciPy and SALib are slow to import

        found["samples"] = design(study)
    return found
