"""Making sure that no job or worker outlives its run."""

import os
import signal
import threading
import time
from functools import cache


@cache
def follow_parent() -> None:
    """End with the parent process, and at once on Ctrl-C. What is kept is always whole."""
    parent = os.getppid()

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_DFL)
    threading.Thread(target=watch, daemon=True).start()
