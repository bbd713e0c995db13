"""Workers count their cells in files, which reach the progress line from any node."""

import secrets
import time
from contextlib import suppress
from pathlib import Path

from fishwar.kernels import compiling


class Tally:
    """The count is the end of a file's name, so one listing reads them all."""

    def __init__(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self._path, self._sign = folder / f"{secrets.token_hex(8)}.0", folder / "compiling.0"
        self._path.touch()
        self._cells, self._told = 0, 0.0
        compiling.listeners[:] = [self._say_compiling]

    def _say_compiling(self, busy: bool) -> None:
        with suppress(OSError):
            self._sign.touch() if busy else self._sign.unlink()

    def add(self, cells: int, last: bool) -> None:
        self._cells += cells
        if last or time.monotonic() > self._told + 1:
            self._told = time.monotonic()
            with suppress(OSError):
                self._path = self._path.rename(self._path.with_suffix(f".{self._cells}"))


def counted(work: Path) -> int:
    return sum(int(path.suffix[1:]) for path in work.glob("progress/*"))
