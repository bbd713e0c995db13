"""Which files a study reads and makes, told from what was written and without its model."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from fishwar.cells.cube import axis_values
from fishwar.cells.solving import Problem
from fishwar.config import axes
from fishwar.config.case_table import count_rows
from fishwar.config.cases import is_linked
from fishwar.config.figures import default_figures
from fishwar.config.schema import Figure, Linked, Sensitivity, StudySection, parse
from fishwar.declaration.model import Array
from fishwar.declaration.signature import keyword
from fishwar.errors import InputError
from fishwar.tables.sources import paths_of

Inputs = list[tuple[str, str]]  # a study, and a file in its folder


def index_files(request: Sensitivity) -> list[str]:
    return [f"{request.title}.nc", f"{request.title}.csv"]


def _labels(name: str, axis: Any, grid: Problem | None) -> Array:
    """As many as the axis has. Cases are not numbers, and a table yet to be made counts as long."""
    if not is_linked(axis):
        return axis_values(axes.levels(axes.read_axis(axis), keyword(name)))
    if grid:
        return np.full(grid.points.dims[name], "")
    count = len(axis.get("cases") or range(21))
    with suppress(InputError):
        if "table" in axis:
            count = count_rows(name, parse(Linked, dict(axis)))
    return np.full(count, "")


def figures_of(
    name: str, section: StudySection, grid: Problem | None
) -> dict[str, tuple[Figure | None, Inputs]]:
    """Each figure's request, or None for one of the indices, and the files that it draws.

    `grid` is the study's, if it has been checked.
    """
    wanted = section.figures
    if wanted is None:
        labels = {dim: _labels(dim, axis, grid) for dim, axis in section.grid.items()}
        tables = [dim for dim, axis in section.grid.items() if is_linked(axis) and "table" in axis]
        replicates = [d for d in labels if d == "seed" or (d in tables and len(labels[d]) > 20)]
        wanted = default_figures(labels, replicates)
    found: dict[str, tuple[Figure | None, Inputs]] = {}
    for title, figure in wanted.items():
        studies = sorted({each.study for each in figure.studies.values()}) or [name]
        found[title] = figure, [(study, "cube.nc") for study in studies]
    if request := section.sensitivity:
        indices = [(name, index_files(request)[0])]
        found |= dict.fromkeys([request.title, "convergence"], (None, indices))
        if request.regions:
            found["regions"] = None, [(name, "samples.nc"), (name, "regions.csv")]
    return found


def _matches(table: Any) -> list[str]:
    """A pattern stands for the files that fit it, and is not itself one for a rule to make."""
    with suppress(InputError):
        return [str(path) for path in paths_of(table)]
    return []


def _texts(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, Mapping | list):
        if isinstance(value, Mapping) and isinstance(value.get("table"), str | list):
            value = {**value, "table": _matches(value["table"])}
        for each in value.values() if isinstance(value, Mapping) else value:
            yield from _texts(each)


def possible_files(written: Mapping[str, Any]) -> list[str]:
    """Every text in a study that could be the path of a file that it reads."""
    texts = _texts([value for key, value in written.items() if key not in ("figures", "model")])
    model = str(written["model"]).rpartition(":")[0]
    return [text for text in dict.fromkeys([model, *texts]) if "." in text or "/" in text]
