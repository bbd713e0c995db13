"""The progress line."""

import sys
import threading
import time
from collections.abc import Callable

from fishwar.jobs.tally import counted
from fishwar.jobs.task import Task, read_json

FORM = "Solved {desc}  {percentage:3.0f}%|{bar}| {elapsed}"
LEFT = ", about {remaining} left"  # once enough is done to tell


class Display(threading.Thread):
    """A bar on a terminal, and a line now and then in a log. Dear cells move the bar further."""

    def __init__(self, planned: Callable[[], list[Task]], is_planning: Callable[[], bool]) -> None:
        super().__init__(daemon=True)
        self._planned, self._finished = planned, threading.Event()
        self._is_planning = is_planning

    def _line(self, spent: float) -> str:
        from tqdm import tqdm

        done = todo = cost_done = cost = 0
        for task in self._planned():
            if (plan := read_json(task.work / "plan.json")).get("todo"):
                # Once it is made, another study has solved any that it did not.
                solved = plan["todo"] if task.is_made() else min(counted(task.work), plan["todo"])
                done, cost_done = done + solved, cost_done + solved * plan["cost"]
                todo, cost = todo + plan["todo"], cost + plan["todo"] * plan["cost"]
        if self._is_planning():  # a total would grow
            return f"Solved {done:,} cells, and counting the rest" if done else ""
        cells = f"{done:,} of {todo:,} cells"
        if any((task.work / "progress" / "compiling.0").exists() for task in self._planned()):
            return f"Solved {cells}. Compiling kernels, only this once"
        form = FORM + LEFT * (cost_done > cost / 10)
        return tqdm.format_meter(cost_done, cost, spent, 79, cells, bar_format=form) if todo else ""

    def run(self) -> None:
        terminal, start, shown, finished, announced = (
            sys.stderr.isatty(),
            time.monotonic(),
            0.0,
            False,
            False,
        )
        while not finished:
            finished = self._finished.wait(0.5)
            line = self._line(spent := time.monotonic() - start)
            news = "Compiling" in line and not announced
            if line and (terminal or finished or news or spent > shown + 30):
                end = "\r" if terminal and not finished else "\n"
                print(line.ljust(79 * terminal), end=end, file=sys.stderr, flush=True)
                shown, announced = spent, announced or news

    def finish(self) -> None:
        self._finished.set()
        if self.is_alive():
            self.join()
