"""The job that draws one figure."""

from contextlib import ExitStack
from pathlib import Path

from matplotlib.figure import Figure

from fishwar.config import schema
from fishwar.errors import under
from fishwar.jobs.task import Task
from fishwar.plot import indices, kinds, series, style
from fishwar.sources import data_digest
from fishwar.stored import open_results


def _figures(task: Task, name: str) -> dict[str, Figure]:
    with ExitStack() as stack, under("figures", name):
        paths = map(Path, task.content["inputs"])
        data = {path.parent.name: stack.enter_context(open_results(path)) for path in paths}
        if not task.content["figure"]:
            return indices.figures(data[task.study].load(), name)
        request = schema.parse(schema.Figure, task.content["figure"])
        if task.content["by_default"]:
            return {name: kinds.draw_default(data[task.study], request)}
        cube = series.combine(request, data) if request.studies else data[task.study]
        return {name: kinds.draw(cube, request)}


def main(task: Task) -> None:
    figures = _figures(task, task.product.removeprefix("figures/"))
    paths = [
        p for name, each in figures.items() for p in style.save(each, task.home / "figures" / name)
    ]
    captions = {name: str(figure.get_label()) for name, figure in figures.items()}
    task.record(captions=captions, digests={path.name: data_digest(path) for path in paths})
