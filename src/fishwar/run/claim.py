"""One run at a time in a results folder, without a lock that a kill could leave behind.

A run announces itself in a file of its own and then looks for others that are alive. On this
machine the process table tells. A run on another machine is alive while it keeps touching its file.
"""

import json
import os
import socket
import threading
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

from fishwar.errors import RunError
from fishwar.files import write_text

HEARTBEAT_SECONDS = 10
SILENCE_SECONDS = 90


def _alive(owner: dict[str, Any], silence: float) -> bool:
    if owner["host"] != socket.gethostname():
        return silence < SILENCE_SECONDS
    try:
        process = psutil.Process(owner["pid"])
        same = abs(process.create_time() - owner["started"]) < 2  # ids are used again
        return same and process.status() != psutil.STATUS_ZOMBIE
    except psutil.Error:
        return False


class Claim:
    def __init__(self, results: Path, run: str) -> None:
        self.path = results / ".runs" / f"{run}.json"
        self._released = threading.Event()
        started = psutil.Process().create_time()
        me = {"host": socket.gethostname(), "pid": os.getpid(), "started": started}
        write_text(self.path, json.dumps(me))
        now = self.path.stat().st_mtime  # by the file server's clock, like the others
        for other in set(self.path.parent.glob("*.json")) - {self.path}:
            with suppress(OSError, ValueError, KeyError):
                owner = json.loads(other.read_bytes())
                if _alive(owner, now - other.stat().st_mtime):
                    self.release()
                    raise RunError(
                        f"another fishwar run is already working in {results} (process "
                        f"{owner['pid']} on {owner['host']}). Wait for it or stop it. If it was "
                        f"killed on another machine, this clears within {SILENCE_SECONDS} seconds"
                    )
            other.unlink(missing_ok=True)
        threading.Thread(target=self._beat, daemon=True).start()

    def _beat(self) -> None:
        while not self._released.wait(HEARTBEAT_SECONDS):
            with suppress(OSError):
                os.utime(self.path)

    def release(self) -> None:
        self._released.set()
        self.path.unlink(missing_ok=True)
