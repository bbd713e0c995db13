"""The job that draws one figure."""

import json
from contextlib import ExitStack
from pathlib import Path

from matplotlib.figure import Figure

from fishwar.config import schema
from fishwar.errors import under
from fishwar.jobs.task import Task
from fishwar.plot import kinds, regions, sensitivity, series, style
from fishwar.storage.digests import data_digest
from fishwar.storage.stored import open_results


def _figures(task: Task, name: str) -> dict[str, Figure]:
    with ExitStack() as stack, under("figures", name):
        paths = [path for path in map(Path, task.content["inputs"]) if path.suffix == ".nc"]
        data = {path.parent.name: stack.enter_context(open_results(path)) for path in paths}
        if name == "regions" and not task.content["figure"]:
            names = list(json.loads(data[task.study].sensitivity)["regions"])
            return {name: regions.figure(data[task.study], task.home / "regions.csv", names)}
        if not task.content["figure"]:
            return sensitivity.figures(data[task.study].load(), name)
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
