import json
import os
import socket
import time

import psutil
import pytest

from fishwar.errors import RunError
from fishwar.run.lock import SILENCE_SECONDS, Lock


def test_a_run_on_another_machine_counts_until_it_falls_silent(project):
    other = project.write("results/.runs/x.json", json.dumps({"host": "elsewhere", "pid": 1}))
    with pytest.raises(RunError, match="process 1 on elsewhere"):
        Lock(project.results)
    os.utime(other, (0, time.time() - SILENCE_SECONDS - 1))
    Lock(project.results).release()
    assert not list(other.parent.iterdir())


def test_a_run_on_this_machine_counts_whatever_the_clock_does(project, monkeypatch):
    parent = psutil.Process().parent()
    owner = {"host": socket.gethostname(), "pid": parent.pid, "command": parent.cmdline()}
    other = project.write("results/.runs/x.json", json.dumps(owner))
    os.utime(other, (0, 0))
    monkeypatch.setattr(psutil.Process, "create_time", lambda _: time.time() + 3)
    with pytest.raises(RunError, match="already working"):
        Lock(project.results)
    other.write_text(json.dumps(owner | {"command": ["another", "program"]}))
    Lock(project.results).release()
