"""The job that writes the report."""

from pathlib import Path

from fishwar.jobs.task import Task
from fishwar.report.page import render
from fishwar.report.study import StudyFiles
from fishwar.storage.files import write_text


def main(task: Task) -> None:
    """It shows only what was made from the config as it is now."""
    studies = []
    for name, products in task.content["studies"].items():
        parts = [Task(task.results, name, product, key) for product, key in products.items()]
        made = {part.product: part.facts() for part in parts if part.is_made()}
        errors = [path for part in parts if (path := part.work / "error.txt").exists()]
        causes = [path.read_text(encoding="utf-8") for path in errors]
        lacking = [part.product for part in parts if part.product not in made]
        studies.append(StudyFiles(Path(task.results, name), made, lacking, causes))
    page = render(studies, task.content["text"], task.content["warnings"])
    write_text(Path(task.results, "report.html"), page)
    task.record()
