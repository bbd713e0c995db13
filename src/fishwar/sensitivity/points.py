"""All that a study asks to have solved."""

from pathlib import Path

import numpy as np

from fishwar.cells.points import Points, as_levels
from fishwar.cells.solving import Problem
from fishwar.config.study import Study, held_fixed
from fishwar.files import replacing
from fishwar.sources import digest


def _drawn(study: Study) -> Problem:
    from fishwar.sensitivity.design import design

    return design(study)


def remembered_design(study: Study, folder: Path) -> Problem:
    """Drawn by the first job that needs it, since SciPy and SALib are slow to import."""
    assert study.sensitivity
    path, vary = folder / f"{digest(study.slice('samples'))}.npz", study.sensitivity.vary
    if not path.exists():
        points = _drawn(study).points
        assert points.picks
        numbers = [[] if vary[name].choices else points.levels[name] for name in vary]
        with replacing(path) as scratch, scratch.open("wb") as file:
            np.savez(file, *numbers, picks=np.array([points.picks[name] for name in vary]))
    with np.load(path) as saved:
        picks = dict(zip(vary, saved["picks"], strict=True))
        levels = {
            name: as_levels(each.choices) if each.choices else saved[f"arr_{k}"]
            for k, (name, each) in enumerate(vary.items())
        }
    return Problem(study.model, Points(held_fixed(study.model, study.values, vary), levels, picks))


def problems(study: Study) -> dict[str, Problem]:
    found = {"cube": study.grid} if study.grid else {}
    return found | ({"samples": _drawn(study)} if study.sensitivity else {})
