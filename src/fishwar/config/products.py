"""Which files a study reads and makes, told from what was written and without its model."""

from collections.abc import Iterator, Mapping
from typing import Any

from fishwar.cells.cube import axis_values
from fishwar.config import axes
from fishwar.config.figures import default_figures
from fishwar.config.schema import Figure, Sensitivity, StudySection
from fishwar.declaration.signature import keyword

Inputs = list[tuple[str, str]]  # a study, and a file in its folder


def index_files(request: Sensitivity) -> list[str]:
    return [f"{request.method}.nc", f"{request.method}.csv"]


def figures_of(name: str, section: StudySection) -> dict[str, tuple[Figure | None, Inputs]]:
    """Each figure's request, or None for one of the indices, and the files that it draws."""
    wanted = section.figures
    if wanted is None:
        levels = {n: axes.levels(axes.read_axis(a), keyword(n)) for n, a in section.grid.items()}
        wanted = default_figures({dim: axis_values(each) for dim, each in levels.items()})
    found: dict[str, tuple[Figure | None, Inputs]] = {}
    for title, figure in wanted.items():
        studies = sorted({each.study for each in figure.studies.values()}) or [name]
        found[title] = figure, [(study, "cube.nc") for study in studies]
    if request := section.sensitivity:
        indices = [(name, index_files(request)[0])]
        found |= dict.fromkeys([request.method, "convergence"], (None, indices))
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
