"""Which files a study reads and makes, told from what was written and without its model."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from fishwar.cells.cube import axis_values
from fishwar.config import axes
from fishwar.config.case_table import CaseTable
from fishwar.config.cases import is_linked
from fishwar.config.figures import default_figures
from fishwar.config.schema import Figure, Sensitivity, StudySection
from fishwar.declaration.model import Array
from fishwar.declaration.signature import keyword
from fishwar.errors import InputError

Inputs = list[tuple[str, str]]  # a study, and a file in its folder


def index_files(request: Sensitivity) -> list[str]:
    return [f"{request.title}.nc", f"{request.title}.csv"]


def _labels(name: str, axis: Any) -> Array:
    """As many as the axis has. Cases are not numbers, and a table yet to be made counts as long."""
    if not is_linked(axis):
        return axis_values(axes.levels(axes.read_axis(axis), keyword(name)))
    count = len(axis.get("cases") or range(21))
    with suppress(InputError):
        if "table" in axis:
            table = CaseTable(axis["table"], [name], open_ended=True)
            count = len(table.column(table.names[0], as_text=True))
    return np.full(count, "")


def figures_of(name: str, section: StudySection) -> dict[str, tuple[Figure | None, Inputs]]:
    """Each figure's request, or None for one of the indices, and the files that it draws."""
    wanted = section.figures
    if wanted is None:
        labels = {dim: _labels(dim, axis) for dim, axis in section.grid.items()}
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


def _texts(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, Mapping | list):
        for each in value.values() if isinstance(value, Mapping) else value:
            yield from _texts(each)


def possible_files(written: Mapping[str, Any]) -> list[str]:
    """Every text in a study that could be the path of a file that it reads."""
    texts = _texts([value for key, value in written.items() if key not in ("figures", "model")])
    model = str(written["model"]).rpartition(":")[0]
    return [text for text in dict.fromkeys([model, *texts]) if "." in text or "/" in text]
