"""What the benchmarks share."""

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


def command(folder: Path, program: str, *words: str) -> None:
    done = subprocess.run([BIN / program, *words], cwd=folder, capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(done.stderr)


def report(what: str, value: float, least: float | None = None, most: float | None = None) -> None:
    goal = ""
    if least is not None:
        goal = f"goal: at least {least:g}, {'met' if value >= least else 'MISSED'}"
    if most is not None:
        goal = f"goal: at most {most:g}, {'met' if value <= most else 'MISSED'}"
    print(f"  {what:<62}{value:>12,.{0 if value >= 100 else 2}f}   {goal}", flush=True)
