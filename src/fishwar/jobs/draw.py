"""The job that draws one figure."""

import json
import warnings
from contextlib import ExitStack
from pathlib import Path

from matplotlib.figure import Figure

from fishwar.config import schema
from fishwar.errors import under
from fishwar.jobs.task import Task
from fishwar.plot import kinds, regions, sensitivity, series, style
from fishwar.storage.digests import data_digest, remove_unedited
from fishwar.storage.stored import open_results


def _figures(task: Task, name: str) -> dict[str, Figure]:
    with ExitStack() as stack, under("figures", name):
        paths = [path for path in map(Path, task.content["inputs"]) if path.suffix == ".nc"]
        data = {path.parent.name: stack.enter_context(open_results(path)) for path in paths}
        if name == "regions" and not task.content["figure"]:
            design = schema.parse(schema.Sensitivity, json.loads(data[task.study].sensitivity))
            return {name: regions.figure(data[task.study], task.home / "regions.csv", design)}
        if not task.content["figure"]:
            return sensitivity.figures(data[task.study].load(), name)
        request = schema.parse(schema.Figure, task.content["figure"])
        if task.content["by_default"]:
            return {name: kinds.draw_default(data[task.study], request)}
        cube = series.combine(request, data) if request.studies else data[task.study]
        return {name: kinds.draw(cube, request)}


def main(task: Task) -> None:
    folder = task.home / "figures"
    with warnings.catch_warnings(record=True, action="always") as caught:
        figures = _figures(task, task.product.removeprefix("figures/"))
        dpi = (task.content["figure"] or {}).get("dpi")
        paths = [x for name, each in figures.items() for x in style.save(each, folder / name, dpi)]
    digests = {path.name: data_digest(path) for path in paths}
    # One job may draw several figures, and not the same ones each time.
    before = task.last_facts().get("digests", {})
    remove_unedited(folder, {name: before[name] for name in before.keys() - digests.keys()})
    doubts = []
    if any("missing from font" in str(each.message) for each in caught):
        doubts.append(f"the font lacks some letters of {paths[0].name}, which show as boxes")
    captions = {name: str(figure.get_label()) for name, figure in figures.items()}
    task.record(captions=captions, digests=digests, warnings=doubts)
