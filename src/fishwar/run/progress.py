"""Progress in cells. Workers count in files, which reach the controller from any node."""

import secrets
import sys
import threading
import time
from collections import Counter
from contextlib import suppress

from fishwar import compiling
from fishwar.run.scratch import Scratch

COMPILING = "compiling"


class Tally:
    """One task's count of cells. It is the end of a file's name, so one listing reads them all."""

    def __init__(self, scratch: Scratch, design: str) -> None:
        scratch.progress.mkdir(parents=True, exist_ok=True)
        self._path = scratch.progress / f"{design} {secrets.token_hex(8)}.0"
        self._path.touch()
        self._cells, self._told = 0, 0.0
        self._sign = scratch.progress / f"{COMPILING} {secrets.token_hex(8)}.0"
        compiling.listeners[:] = [self._say_compiling]

    def _say_compiling(self, busy: bool) -> None:
        with suppress(OSError):
            if busy:
                self._sign.touch()
            else:
                self._sign.unlink()

    def add(self, cells: int, last: bool = False) -> None:
        self._cells += cells
        if last or time.monotonic() > self._told + 1:
            self._told = time.monotonic()
            with suppress(OSError):
                self._path = self._path.rename(self._path.with_suffix(f".{self._cells}"))


class Display(threading.Thread):
    """A bar on a terminal, and a line now and then in a log. Dear cells move the bar further."""

    def __init__(self, scratch: Scratch) -> None:
        super().__init__(daemon=True)
        self._scratch, self._finished = scratch, threading.Event()

    def _solved(self) -> Counter[str]:
        solved: Counter[str] = Counter()
        for path in self._scratch.progress.glob("*"):
            solved[path.name.split()[0]] += int(path.suffix[1:])
        return solved

    def run(self) -> None:
        while not (plan := self._scratch.plan())["shards"]:
            if self._finished.wait(0.2):
                return
        from tqdm import tqdm

        todo = Counter({name: design["todo"] for name, design in plan["designs"].items()})

        def cost(cells: Counter[str]) -> float:
            return sum(plan["designs"][name]["cost"] * cells[name] for name in sorted(cells))

        terminal, start, shown = sys.stderr.isatty(), time.monotonic(), 0.0
        form = "Solved {desc}  {percentage:3.0f}%|{bar}| {elapsed}, about {remaining} left"
        finished = announced = False
        while not finished:
            finished = self._finished.wait(0.5)
            counted, spent = self._solved(), time.monotonic() - start
            solved, busy = counted & todo, COMPILING in counted
            finished |= solved == todo
            if terminal or finished or spent > shown + 30 or (busy and not announced):
                cells = f"{solved.total():,} of {todo.total():,} cells"
                line = tqdm.format_meter(
                    cost(solved), cost(todo), spent, 79, cells, bar_format=form
                )
                if busy and not finished:
                    line, announced = f"Solved {cells}. Compiling kernels, only this once", True
                end = "\r" if terminal and not finished else "\n"
                print(line.ljust(79 * terminal), end=end, file=sys.stderr, flush=True)
                shown = spent

    def finish(self) -> None:
        self._finished.set()
        self.join()
