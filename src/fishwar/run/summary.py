"""What a run says when it ends."""

from collections.abc import Iterator
from pathlib import Path

from fishwar.jobs.tally import counted
from fishwar.jobs.task import Task, read_json
from fishwar.run.tasks import Tasks
from fishwar.storage.names import DESIGNS

UNFINISHED = (
    "\nThe run did not finish: the cause is above. Earlier results are as they were, "
    "and the same command goes on from the cells that are solved."
)


def cells_text(count: int) -> str:
    return f"{count:,} cell{'s' * (count != 1)}"


def _doubts(task: Task) -> list[str]:
    facts = task.facts() if task.is_made() else {}
    return list(filter(None, [facts.get("failures"), *facts.get("warnings", [])]))


def warnings(tasks: Tasks) -> Iterator[str]:
    """All that is said inside a user's own workflow."""
    yield from (f"Warning: {warning}\n" for warning in tasks.config.warnings)
    for task in tasks.by_tag.values():
        yield from (f"Warning: in study {task.study}, {doubt}\n" for doubt in _doubts(task))


def _product(task: Task, planned: bool) -> Iterator[str]:
    facts = task.facts() if task.is_made() else {}
    if "counts" in facts:
        cells, solved = sum(facts["counts"].values()), 0
        if planned:
            piloted = read_json(task.work / "plan.json").get("piloted", 0)
            solved = min(counted(task.work) + piloted, cells)
        counts = ", ".join(f"{n:,} {status}" for status, n in facts["counts"].items() if n)
        reuse = f"{solved:,} solved, {cells - solved:,} reused"
        yield f"  {DESIGNS[task.product]}: {cells_text(cells)}, {reuse}; {counts}"
    elif task.product in DESIGNS:
        yield f"  {DESIGNS[task.product]}: {'taken as it is' if facts else 'not finished'}"
    yield from (f"  Warning: {doubt}" for doubt in _doubts(task))
    yield from (f"  Note: {remark}" for remark in facts.get("remarks", []))


def outcome(tasks: Tasks, planned: list[Task], with_errors: bool) -> Iterator[str]:
    """`with_errors` repeats what jobs have said on other machines."""
    yield from (f"Warning: {warning}" for warning in tasks.config.warnings)
    for name, section in tasks.config.sections.items():
        yield f"{name} ({section.model})"
        own = [task for task in tasks.by_tag.values() if task.study == name]
        for task in own:
            yield from _product(task, task in planned)
            if with_errors and (task.work / "error.txt").exists():
                yield f"  Error: {(task.work / 'error.txt').read_text(encoding='utf-8')}"
        made = [Path(path) for task in own if task.is_made() for path in tasks.files(task)]
        names = [p.name if p.suffix in (".nc", ".csv") else "figures/" for p in made if p.exists()]
        if names:
            yield f"  in {own[0].home}/: {', '.join(dict.fromkeys(names))}"
    if (report := tasks.find("", "report")).is_made():
        yield f"Report: {tasks.files(report)[0]}"
