"""A config as tasks: one for each product, with a key that changes when its slice does."""

import json
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

from fishwar import __version__
from fishwar.cells.user.observed import Checker, Observed
from fishwar.config import Config
from fishwar.config.products import figures_of, index_files
from fishwar.config.study import Study
from fishwar.errors import InputError
from fishwar.jobs.task import Task, read_json
from fishwar.storage.digests import digest
from fishwar.storage.files import signature
from fishwar.storage.names import DESIGNS


def is_sound(task: Task) -> bool:
    """Whether a cube is whole, has no failed cell, and came from the files as they are now."""
    facts, (size, *_) = task.facts(), signature(task.home / f"{task.product}.nc") or [-1]
    if "observed" not in facts or facts["size"] != size or facts.get("failures"):
        return False
    observed = Observed.from_json(facts["observed"])
    return not any(Checker([observed]).changed(observed))


def _games(study: Study, product: str) -> float:
    """The cost of a cell in plain ones. A design is not drawn for this, so its grid stands in."""
    costly = product == "cube" or study.design_details
    return study.grid.games() if study.grid and costly else 1


class Tasks:
    def __init__(self, config: Config) -> None:
        self.config, self.results = config, str(config.results)
        self.studies = {study.name: study for study in config.studies}

    def _design(self, name: str, product: str) -> Task:
        """A study that waits for another rule's file is not checked yet, and counts as written."""
        study, section = self.studies.get(name), self.config.written[name]
        own: Any = {key: value for key, value in section.items() if key != "figures"}
        if study:
            own = study.slice(product)
        task = Task(self.results, name, product)
        before = read_json(task.work / "task.json")
        turn = before.get("turn", 0)
        if before and not (replace(task, key=before["key"]).is_made() and is_sound(task)):
            turn += 1
        share = self._weights.get((name, product), 0) / (sum(self._weights.values()) or 1)
        jobs = self.config.jobs.model_dump() | {"most": int(self.config.jobs.most * share) or 1}
        key = digest(__version__, own, turn)
        content = {"section": section, "jobs": jobs, "tables": study and study.tables(product)}
        return replace(task, key=key, turn=turn, content=content)

    @cached_property
    def _weights(self) -> dict[tuple[str, str], float]:
        """Rough seconds, by which the designs share `jobs.most`."""
        return {
            (study.name, product): cells * (study.model.seconds or 1) * _games(study, product)
            for study in self.config.studies
            for product, cells in study.sizes.items()
        } | {(name, d): 1 for name in self.config.sections.keys() - self.studies for d in DESIGNS}

    def _derived(self, name: str, product: str, sources: list[Task], **content: Any) -> Task:
        key = digest(__version__, json.dumps(content), [task.key for task in sources])
        named = [(task.study, task.product) for task in sources]
        return Task(self.results, name, product, key, content=content, sources=named)

    def _all(self) -> Iterator[Task]:
        sections, made = self.config.sections, {}
        for name, section in sections.items():
            if section.grid or not section.sensitivity:
                made[name, "cube"] = self._design(name, "cube")
            if request := section.sensitivity:
                made[name, "samples"] = samples = self._design(name, "samples")
                asked = request.analysis() | {"files": index_files(request)}
                made[name, "indices"] = self._derived(name, "indices", [samples], **asked)
                if request.regions:
                    made[name, "regions"] = self._derived(
                        name, "regions", [samples], files=["regions.csv"]
                    )
        for name, section in sections.items():
            grid = self.studies[name].grid if name in self.studies else None
            for title, (figure, inputs) in figures_of(name, section, grid).items():
                made[name, f"figures/{title}"] = self._derived(
                    name,
                    f"figures/{title}",
                    [
                        made.get((study, file.split(".")[0])) or made[study, "indices"]
                        for study, file in inputs
                    ],
                    figure=figure and figure.model_dump(exclude_none=True),
                    by_default=section.figures is None,
                    inputs=[f"{self.results}/{study}/{file}" for study, file in inputs],
                )
        yield from made.values()
        keys = {n: {t.product: t.key for t in made.values() if t.study == n} for n in sections}
        shown = {"studies": keys, "text": self.config.text, "warnings": self.config.warnings}
        yield self._derived("", "report", list(made.values()), **shown)

    @cached_property
    def by_tag(self) -> dict[str, Task]:
        return {task.tag: task for task in self._all()}

    def find(self, study: str, product: str) -> Task:
        if task := self.by_tag.get(Task(self.results, study, product).tag):
            return task
        raise InputError(f"the config asks for no {product} of the study `{study}`")

    def find_indices(self, study: str, title: str) -> Task:
        """`title` is that of their files, which differs with the method."""
        task = self.find(study, "indices")
        if f"{title}.nc" not in task.content["files"]:
            raise InputError(f"the config asks for no {title} of the study `{study}`")
        return task

    def files(self, task: Task) -> list[str]:
        """The files that a task makes."""
        names = task.content.get("files", [f"{task.product}.nc"])
        if task.product.startswith("figures/"):
            names = [f"{task.product}.png", f"{task.product}.pdf"]
        return [str(task.home / name) for name in (names if task.study else ["report.html"])]
