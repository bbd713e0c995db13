"""Running the same work on the first release, taken from git, and on this checkout."""

import compileall
import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

COMMIT = "455c109"
HERE = Path(__file__).parent


@cache
def _unpacked() -> tempfile.TemporaryDirectory:
    folder = tempfile.TemporaryDirectory()
    archive = subprocess.run(
        ["git", "archive", COMMIT], cwd=HERE.parent, capture_output=True, check=True
    )
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder.name, filter="data")
    compileall.compile_dir(folder.name, quiet=1)
    compileall.compile_dir(HERE.parent / "src", quiet=1)
    return folder


@contextmanager
def first_release() -> Iterator[None]:
    """Processes that start within this import the first release as `fishwar`."""
    before = os.environ.get("PYTHONPATH", "")
    os.environ["PYTHONPATH"] = str(Path(_unpacked().name, "src"))
    try:
        yield
    finally:
        os.environ["PYTHONPATH"] = before


def fresh(module: str, function: str, *arguments: object) -> object:
    """Call a function of the benchmarks in a new process. Arguments and result are JSON."""
    call = f"{module}.{function}(*json.loads(sys.argv[1]))"
    code = f"import json, sys, {module}; print(json.dumps({call}))"
    words = [sys.executable, "-c", code, json.dumps(arguments)]
    done = subprocess.run(words, cwd=HERE, stdout=subprocess.PIPE, check=True)
    return json.loads(done.stdout.splitlines()[-1])
