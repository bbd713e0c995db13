"""Progress in cells. Workers count in files, which reach the controller from any node."""

import secrets
import sys
import threading
import time
from contextlib import suppress

from fishwar.run.scratch import Scratch


class Counter:
    """One task's count of cells."""

    def __init__(self, scratch: Scratch) -> None:
        scratch.progress.mkdir(parents=True, exist_ok=True)
        self._path = scratch.progress / f"{secrets.token_hex(8)}-0"
        self._path.touch()
        self._cells, self._told = 0, 0.0

    def add(self, cells: int, last: bool = False) -> None:
        """The count is the end of the file's name, so one listing reads them all."""
        self._cells += cells
        if last or time.monotonic() > self._told + 1:
            self._told = time.monotonic()
            with suppress(OSError):
                name = f"{self._path.name.partition('-')[0]}-{self._cells}"
                self._path = self._path.rename(self._path.with_name(name))


class Display(threading.Thread):
    """A bar on a terminal, and a line now and then in a log."""

    def __init__(self, scratch: Scratch) -> None:
        super().__init__(daemon=True)
        self._scratch, self._finished = scratch, threading.Event()

    def _solved(self) -> int:
        return sum(int(path.name.partition("-")[2]) for path in self._scratch.progress.glob("*"))

    def run(self) -> None:
        while not (shards := self._scratch.plan()["shards"]):
            if self._finished.wait(0.2):
                return
        from tqdm import tqdm

        total, terminal = sum(shard["cells"] for shard in shards), sys.stderr.isatty()
        pause = 0.2 if terminal else 20
        with tqdm(total=total, desc="Solving", unit=" cells", mininterval=pause, miniters=0) as bar:
            finished = False
            while bar.n < total and not finished:
                finished = self._finished.wait(0.5)
                bar.update(max(0, min(self._solved(), total) - bar.n))

    def finish(self) -> None:
        self._finished.set()
        self.join()
