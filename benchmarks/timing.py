"""What the benchmarks share."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path

BIN = Path(sys.executable).parent


def seconds(work: Callable[[], object], repeats: int = 1) -> float:
    """The shortest of some runs."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def command(folder: Path, program: str, *words: str) -> float:
    """Run a program of this environment, and give the peak memory of its largest process in GB."""
    with (folder / "output.txt").open("w") as output:
        child = subprocess.Popen([BIN / program, *words], cwd=folder, stdout=output, stderr=output)
    _, status, usage = os.wait4(child.pid, 0)
    child.returncode = os.waitstatus_to_exitcode(status)
    if child.returncode:
        raise RuntimeError((folder / "output.txt").read_text())
    return usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9


def workflow(folder: Path, study: dict, cores: int = 2) -> tuple[float, float]:
    """Seconds and peak memory of `fishwar run` on one study."""
    folder.mkdir(exist_ok=True)
    (folder / "config.yaml").write_text(json.dumps({"studies": {"study": study}}))
    start = time.perf_counter()
    memory = command(folder, "fishwar", "run", "config.yaml", "--cores", str(cores))
    return time.perf_counter() - start, memory


def report(what: str, value: float, least: float | None = None, most: float | None = None) -> None:
    goal = ""
    if least is not None:
        goal = f"goal: at least {least:g}, {'met' if value >= least else 'MISSED'}"
    if most is not None:
        goal = f"goal: at most {most:g}, {'met' if value <= most else 'MISSED'}"
    print(f"  {what:<62}{value:>12,.{0 if value >= 100 else 2}f}   {goal}", flush=True)
