"""Starting and ending a host process (see host.py), and talking to it."""

import mmap
import os
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from multiprocessing import Pipe
from typing import Any

import cloudpickle

from fishwar.cells.user.host import IDLE
from fishwar.errors import refuse_windows
from fishwar.storage.digests import PACKAGE

# It leads the host's process group, and ends that when its input closes, as when we are killed.
_WATCHDOG = ["/bin/sh", "-c", "read line; kill -s KILL 0"]


class Ended(Exception):
    """The host is gone, in a call of `cells` from `point`. It has no exit `code` if it hung."""

    def __init__(self, point: int, cells: int, code: int | None) -> None:
        self.point, self.cells, self.code = point, cells, code

    def __str__(self) -> str:
        code = self.code or 0
        how = f"exit code {code}" if code >= 0 else signal.strsignal(-code)
        return f"the model crashed the interpreter ({how})"


class Host:
    def __init__(self, quiet: bool = False) -> None:
        refuse_windows()
        # Numba's cache misses a change to a kernel's helpers or data, so each host has a new one.
        self._scratch = tempfile.TemporaryDirectory(prefix="fishwar-", ignore_cleanup_errors=True)
        environment = os.environ | {
            "FISHWAR_KERNELS": os.environ.get(
                "FISHWAR_KERNELS", os.environ.get("NUMBA_CACHE_DIR", "")
            ),
            "NUMBA_CACHE_DIR": self._scratch.name,
            "PYTHONDONTWRITEBYTECODE": "1",
        }
        if str(PACKAGE.parent) in sys.path and "site-packages" not in PACKAGE.parts:
            found = [environment.get("PYTHONPATH"), str(PACKAGE.parent)]
            environment["PYTHONPATH"] = os.pathsep.join(filter(None, found))
        self._pipe, theirs = Pipe()
        nowhere: dict[str, Any] = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        self._watchdog = subprocess.Popen(
            _WATCHDOG, stdin=subprocess.PIPE, process_group=0, **nowhere
        )
        with theirs, tempfile.TemporaryFile() as shared:
            shared.truncate(16)
            self._marker = memoryview(mmap.mmap(shared.fileno(), 16)).cast("q")
            self._marker[0] = IDLE
            numbers = [theirs.fileno(), shared.fileno()]
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", "fishwar.cells.user.host", *map(str, numbers)],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL if quiet else None,
                env=environment,
                pass_fds=numbers,
                process_group=self._watchdog.pid,
            )

    def ask(self, *request: Any, timeout: float | None = None) -> Iterator[Any]:
        """The answers to a request. `timeout` is in seconds for each cell."""
        watched, since = IDLE, time.monotonic()
        with suppress(EOFError, ConnectionError):
            self._pipe.send_bytes(cloudpickle.dumps(request))
            # Something that the model started may hold the pipe open after the host has died.
            while self._process.poll() is None or self._pipe.poll():
                if self._pipe.poll(0.05):
                    message = self._pipe.recv()
                    if message is None:
                        return
                    if isinstance(message, Exception):
                        raise message
                    yield message
                    watched = IDLE
                elif self._marker[0] != watched or watched == IDLE:
                    watched, since = self._marker[0], time.monotonic()
                elif timeout is not None and time.monotonic() - since > timeout * self._marker[1]:
                    raise Ended(watched, self._marker[1], None)
        self.close()
        raise Ended(self._marker[0], self._marker[1], self._process.returncode)

    def close(self, patience: float = 2.0) -> None:
        """Let the host finish its files, and then end it with all that it started."""
        self._pipe.close()
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(patience)
        self._watchdog.communicate()
        self._process.kill()
        self._process.wait()
        self._scratch.cleanup()
