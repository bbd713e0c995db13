"""One run at a time in a results folder, without a lock that a kill could leave behind.

A run announces itself in a file of its own and then looks for others that are alive. On this
machine the process table tells. A run on another machine is alive while it keeps touching its file.
"""

import json
import os
import secrets
import socket
import threading
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

from fishwar.errors import RunError
from fishwar.storage.files import write_text

HEARTBEAT_SECONDS = 10
SILENCE_SECONDS = 90


def _alive(owner: dict[str, Any], silence: float) -> bool:
    if owner["host"] != socket.gethostname():
        return silence < SILENCE_SECONDS
    try:
        # Ids are used again. A time of starting would tell too, but it moves when the clock is set.
        process = psutil.Process(owner["pid"])
        return process.cmdline() == owner["command"] and process.pid != os.getpid()
    except psutil.Error:
        return False


class Lock:
    def __init__(self, results: Path) -> None:
        self.path = results.absolute() / ".runs" / f"{secrets.token_hex(8)}.json"
        self._released = threading.Event()
        me = {"host": socket.gethostname(), "pid": os.getpid()}
        write_text(self.path, json.dumps(me | {"command": psutil.Process().cmdline()}))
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
