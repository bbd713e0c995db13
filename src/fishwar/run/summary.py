"""What `fishwar run` says when it ends, and what `fishwar plan` says instead."""

import os
from collections.abc import Iterator
from typing import Any

from fishwar.cells.shards import survey
from fishwar.config import Config
from fishwar.jobs.plan import problems
from fishwar.run.results import DESIGNS, Report, StudyFolder, kept_cells


def _cells(count: int) -> str:
    return f"{count:,} cell{'s' * (count != 1)}"


def outcome(config: Config, folders: dict[str, StudyFolder], plan: dict[str, Any]) -> Iterator[str]:
    yield from (f"Warning: {warning}" for warning in config.warnings)
    for tag, folder in folders.items():
        yield f"{folder.study.name} ({folder.study.model.name})"
        current = [each for each in folder.products if folder.is_current(each)]
        for design in (each for each in DESIGNS if each in folder.products):
            stamp = folder.stamp(design)
            if design not in current:
                yield f"  {DESIGNS[design]}: not finished"
                continue
            cells = sum(stamp["counts"].values())
            solved = plan["designs"].get(f"{tag}.{design}", {}).get("solved", 0)
            counts = ", ".join(f"{n:,} {status}" for status, n in stamp["counts"].items() if n)
            reuse = f"{solved:,} solved, {cells - solved:,} reused"
            yield f"  {DESIGNS[design]}: {_cells(cells)}, {reuse}; {counts}"
            if stamp["failures"]:
                yield f"  Warning: {stamp['failures']}"
            yield from (f"  Note: {remark}" for remark in stamp.get("remarks", []))
        for product in current:
            yield from (f"  {note}" for note in folder.stamp(product).get("notes", []))
        made = [path for product in current for path in folder.untouched(product)]
        names = [path.name if path.parent == folder.path else "figures/" for path in made]
        if names:
            yield f"  in {folder.path}/: {', '.join(dict.fromkeys(names))}"
    if (report := Report(config)).is_current():
        yield f"Report: {report.path}"


def _duration(seconds: float) -> str:
    for unit, size in (("days", 86400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * size:
            return f"about {seconds / size:,.0f} {unit}"
    return f"about {seconds:.0f} seconds" if seconds >= 2 else "about a second"


def forecast(config: Config) -> Iterator[str]:
    from tqdm import tqdm

    yield from (f"Warning: {warning}" for warning in config.warnings)
    folders = Report(config).folders
    wanted = {
        (i, design): problem
        for i, folder in enumerate(folders)
        for design, problem in problems(folder.study, DESIGNS).items()
    }
    cores = (
        len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    )
    last = None
    for (i, design), need in survey(wanted, kept_cells(config.results)).items():
        folder, cells = folders[i], len(need.problem.points)
        if i != last:
            yield f"{folder.study.name} ({folder.study.model.name})"
        last = i
        kept, todo = (need.kept, len(need.todo)) if design in folder.due() else (cells, 0)
        time = f"{_duration(todo * need.cost / cores)} on {cores} core{'s' * (cores > 1)}"
        size = f"about {tqdm.format_sizeof(cells * (need.bytes or 0), 'B')}"
        estimate = f"time {time if todo else 'none'}, size {size}"
        if need.seconds is None:
            estimate = "time and size unknown until the model has run once"
        counts = f"{_cells(cells)}, {kept:,} solved already, {todo:,} to solve"
        yield f"  {DESIGNS[design]}: {counts}; {estimate}"
