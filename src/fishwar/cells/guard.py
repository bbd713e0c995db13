"""Solving in a child process, so that a cell which crashes or hangs costs only itself."""

import ctypes
import mmap
import os
import signal
import sys
import time
from collections.abc import Generator, Iterator
from contextlib import suppress
from multiprocessing import Pipe
from multiprocessing.connection import Connection
from typing import NoReturn

import numpy as np
import psutil

from fishwar.cells.blocks import Block
from fishwar.cells.solving import Problem
from fishwar.declaration.model import Array, Status

IDLE = -1
_PR_SET_PDEATHSIG = 1


def _work(
    problem: Problem, index: Array, most: int, marker: memoryview, pipe: Connection
) -> NoReturn:
    """The child's life. `marker` shows the first point and the size of the call under way."""

    def begin(point: int, cells: int) -> None:
        marker[0], marker[1] = point, cells

    code = 1
    try:
        if sys.platform == "linux":  # a model stuck in C code could not notice its parent's death
            ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
        try:
            for blocks in problem.steps(index, begin, most):
                marker[0] = IDLE
                sys.stdout.flush()
                pipe.send(blocks)
        except Exception as error:
            pipe.send(error)
        code = 0
    finally:
        os._exit(code)


def _end(pid: int) -> int:
    """Kill the child, with anything that it started, and give its exit code."""
    with suppress(psutil.Error):
        for process in [*psutil.Process(pid).children(recursive=True), psutil.Process(pid)]:
            with suppress(psutil.Error):
                process.kill()
    return os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])


def _attempt(
    problem: Problem, index: Array, timeout: float | None, most: int
) -> Generator[list[Block], None, tuple[int, int, int | None]]:
    """Yield what one child solves. Return its last call, and its exit code or None if it hung."""
    marker = memoryview(mmap.mmap(-1, 16)).cast("q")
    marker[0] = IDLE
    ours, theirs = Pipe(duplex=False)
    sys.stdout.flush()
    if (pid := os.fork()) == 0:
        ours.close()
        _work(problem, index, most, marker, theirs)
    theirs.close()
    hung, watched, since = False, IDLE, time.monotonic()
    try:
        while not hung:
            if ours.poll(0.05):
                try:
                    message = ours.recv()
                except (EOFError, OSError):
                    break
                if isinstance(message, Exception):
                    raise message
                yield message
            elif psutil.Process(pid).status() == psutil.STATUS_ZOMBIE and not ours.poll():
                break  # something that the model started still holds the pipe
            elif marker[0] != watched or watched == IDLE:
                watched, since = marker[0], time.monotonic()
            else:
                hung = timeout is not None and time.monotonic() - since > timeout * marker[1]
    finally:
        ours.close()
        code = _end(pid)
    return (watched, marker[1], None) if hung else (marker[0], marker[1], code)


def guarded_steps(problem: Problem, index: Array, timeout: float | None) -> Iterator[list[Block]]:
    """Like ``problem.steps``, with `timeout` seconds for each cell."""
    problem.prepare()
    most, killed_before = len(index), set()
    while len(index):
        attempt, done = _attempt(problem, index, timeout, most), [index[:0]]
        try:
            while True:
                blocks = next(attempt)
                done += [block.index for block in blocks]
                yield blocks
        except StopIteration as end:
            point, cells, code = end.value
        finally:
            attempt.close()
        index = index[~np.isin(index, np.concatenate(done))]
        if not len(index):
            return
        if point not in index:  # it ended between calls
            point, cells = int(index[0]), 1
        if cells > 1:
            most = 1  # to find out which of the batch is to blame
        elif code in (-signal.SIGKILL, -signal.SIGTERM) and point not in killed_before:
            killed_before.add(point)  # from outside, so perhaps through no fault of the cell's
        else:
            yield [Block.empty(np.array([point]), Status.FAILED, [_cause(code, timeout)])]
            index = index[index != point]


def _cause(code: int | None, timeout: float | None) -> str:
    if code is None:
        return f"timed out: no result within the `timeout` of {timeout:g} seconds"
    how = f"exit code {code}" if code >= 0 else signal.strsignal(-code)
    return f"the model crashed the interpreter ({how})"
