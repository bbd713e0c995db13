import json
import os
import time

import pytest

from fishwar.errors import RunError
from fishwar.run.claim import SILENCE_SECONDS, Claim


def test_a_run_on_another_machine_counts_until_it_falls_silent(project):
    other = project.write("results/.runs/x.json", json.dumps({"host": "elsewhere", "pid": 1}))
    with pytest.raises(RunError, match="process 1 on elsewhere"):
        Claim(project.results, "ours")
    os.utime(other, (0, time.time() - SILENCE_SECONDS - 1))
    Claim(project.results, "ours").release()
    assert not list(other.parent.iterdir())
