"""What `fishwar plan` says: how much a run would solve, and why."""

from collections.abc import Iterator

from joblib import cpu_count
from tqdm import tqdm

from fishwar.cells.reasons import reasons
from fishwar.cells.shards import survey
from fishwar.cells.store import kept_cells
from fishwar.config import Config
from fishwar.errors import listing
from fishwar.run.summary import cells_text
from fishwar.run.tasks import Tasks, is_sound
from fishwar.sensitivity.points import problems
from fishwar.storage.names import DESIGNS


def _duration(seconds: float) -> str:
    for unit, size in (("days", 86400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * size:
            return f"about {seconds / size:,.0f} {unit}"
    return f"about {seconds:.0f} seconds" if seconds >= 2 else "about a second"


def forecast(config: Config) -> Iterator[str]:
    yield from (f"Warning: {warning}" for warning in config.warnings)
    store, cores, tasks = kept_cells(config.results), cpu_count(), Tasks(config)
    wanted = {(s.name, design): p for s in config.studies for design, p in problems(s).items()}
    last = None
    for (name, design), need in survey(wanted, store).items():
        if name != last:
            yield f"{name} ({need.problem.model.name})"
        last, cells, task = name, len(need.problem.points), tasks.find(name, design)
        made = task.is_made() and is_sound(task)
        kept, todo = (cells, 0) if made else (need.kept, len(need.todo))
        seconds = need.cost * max(1, todo / cores)  # one cell takes one core
        time = f"{_duration(seconds)} on {cores} core{'s' * (cores > 1)}"
        size = f"about {tqdm.format_sizeof(cells * (need.bytes or 0), 'B')}"
        estimate = f"time {time if todo else 'none'}, size {size}"
        if need.seconds is None:
            estimate = "time and size unknown until the model has run once"
        counts = f"{cells_text(cells)}, {kept:,} solved already, {todo:,} to solve"
        yield f"  {DESIGNS[design]}: {counts}; {estimate}"
        yield from (f"    {text}" for text in need.problem.points.accounts)
        if todo and (causes := reasons(need.problem, store, need.todo)):
            yield f"    because {listing(causes, 5)}"
