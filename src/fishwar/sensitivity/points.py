"""All that a study asks to have solved."""

from pathlib import Path

import numpy as np

from fishwar.cells.points import as_levels
from fishwar.cells.solving import Problem
from fishwar.config.study import Study
from fishwar.declaration.model import Array
from fishwar.storage.digests import digest
from fishwar.storage.files import replacing


def _problem(study: Study, numbers: dict[str, Array], draws: dict[str, Array]) -> Problem:
    assert study.sensitivity
    space = study.linked_space()
    for name, distribution in study.sensitivity.vary.items():
        if name not in space.axes:
            space.add(
                name, as_levels(distribution.choices) if distribution.choices else numbers[name]
            )
    return Problem(study.model, space.points(draws), study.design_details)


def design(study: Study) -> Problem:
    from fishwar.sensitivity.design import draw  # SciPy and SALib are slow to import

    return _problem(study, *draw(study))


def remembered_design(study: Study, folder: Path) -> Problem:
    """Drawn by the first job that needs it."""
    assert study.sensitivity
    path, names = folder / f"{digest(study.slice('samples'))}.npz", list(study.sensitivity.vary)
    if not path.exists():
        from fishwar.sensitivity.design import draw

        numbers, draws = draw(study)
        with replacing(path) as scratch, scratch.open("wb") as file:
            columns = [numbers.get(name, np.zeros(0)) for name in names]
            np.savez(file, *columns, draws=np.array([draws[name] for name in names]))
    with np.load(path) as saved:
        numbers = {name: saved[f"arr_{k}"] for k, name in enumerate(names)}
        return _problem(study, numbers, dict(zip(names, saved["draws"], strict=True)))


def problems(study: Study) -> dict[str, Problem]:
    found = {"cube": study.grid} if study.grid else {}
    return found | ({"samples": design(study)} if study.sensitivity else {})
