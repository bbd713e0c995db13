"""Kills, crashes and full disks, on the real workflow."""

import os
import resource
import signal
import subprocess
import time
from contextlib import contextmanager, suppress

import numpy as np
import psutil
import pytest
import xarray as xr
from helpers import BIN, counting_model

pytestmark = pytest.mark.long

CELLS = 120
# The last cells wait for as long as a file `hold` exists, so that a kill always lands mid-shard.
SLOW = counting_model(
    "import time\n"
    "    if os.path.exists('hold'): time.sleep(0.01)\n"
    "    while x > 100 and os.path.exists('hold'):\n"
    "        Path(f'held-{os.getpid()}').touch(); time.sleep(0.05)"
)


def configure(project, cells, top=None, **keys):
    grid = {"x": {"start": 1, "stop": cells, "step": 1}}
    project.configure(top, a={"model": "model.py:solve", "grid": grid, "figures": {}, **keys})


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE
    return False


@contextmanager
def held_run(project):
    """A run that has kept some cells and is stuck on others, and all of its processes."""
    project.write("model.py", SLOW)
    project.write("hold", "")
    configure(project, CELLS)
    with (project.folder / "output").open("w") as output:
        run = subprocess.Popen(
            [BIN / "fishwar", "run", "--cores", "2"],
            stdout=output,
            stderr=output,
            start_new_session=True,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )
    try:
        wait_for(lambda: len(list(project.folder.glob("held-*"))) == 2)
        yield run, psutil.Process(run.pid).children(recursive=True)
    finally:
        with suppress(ProcessLookupError):
            os.killpg(run.pid, signal.SIGKILL)
        run.wait()


def assert_undisturbed(project):
    cube = project.load("a")
    np.testing.assert_array_equal(cube.z, np.arange(1, CELLS + 1))
    assert (cube.status == 0).all() and not list(project.results.rglob("*.unfinished"))


@pytest.mark.parametrize(
    ("kill", "number"),
    [(os.killpg, signal.SIGKILL), (os.kill, signal.SIGKILL), (os.killpg, signal.SIGINT)],
    ids=["kill all", "kill the controller", "ctrl-c"],
)
def test_a_killed_run_is_finished_by_the_same_command(project, kill, number):
    old = project.write("results/a/cube.nc", "an earlier cube")
    with held_run(project) as (run, family):
        kill(run.pid, number)
        assert run.wait(60) != 0
        wait_for(lambda: not any(map(alive, family)))
    assert old.read_text() == "an earlier cube"
    assert "Traceback" not in (project.folder / "output").read_text()
    (project.folder / "hold").unlink()
    project.calls()
    project.run()
    assert_undisturbed(project)
    assert 20 <= len(project.calls()) < 40


def test_a_second_run_is_refused_and_killed_workers_are_replaced(project):
    with held_run(project) as (run, _):
        assert f"already working in results (process {run.pid}" in project.run(ok=False)
        before = set(project.folder.rglob("*.json"))
        assert "already working" in project.run("--delete-all-output", report=True, ok=False)
        assert before <= set(project.folder.rglob("*.json"))
        first, second = (psutil.Process(int(p.name[5:])) for p in project.folder.glob("held-*"))
        first.kill()
        wait_for(lambda: len(list(project.folder.glob("held-*"))) == 3)
        second.parent().kill()
        project.write("results/.cells/.as-if-killed-while-writing.unfinished", "half a file")
        (project.folder / "hold").unlink()
        assert run.wait(120) == 0
    assert_undisturbed(project)
    assert len(project.calls()) < CELLS + 30


def test_a_crash_or_a_hang_costs_only_its_own_cell(project):
    faults = (
        "import ctypes\n"
        "    if x == 3: ctypes.string_at(0)\n"
        "    if x == 5: os._exit(0)\n"
        "    if x == 6: os.kill(os.getpid(), 9)\n"
        "    while x == 8: pass\n"
        "    if x == 9: ctypes.PyDLL(None).sleep(1000)"
    )
    project.write("model.py", counting_model(faults))
    configure(project, 200, timeout=1)
    output = project.run()
    assert "5 of 200 cells failed. The first, at x=3.0: the model crashed" in output
    cube = project.load("a")
    assert list(cube.x[cube.status != 0]) == [3, 5, 6, 8, 9]
    np.testing.assert_array_equal(cube.z, cube.x.where(cube.status == 0))


def test_damaged_kept_cells_are_solved_again(project):
    project.write("model.py", counting_model())
    configure(project, CELLS - 1)
    project.run("--cores", "2")
    truncated, deleted, emptied, flipped, *whole = project.results.glob(".cells/*/*.npz")
    os.truncate(truncated, truncated.stat().st_size // 2)
    deleted.unlink()
    emptied.write_bytes(b"")
    data = bytearray(flipped.read_bytes())
    data[data.index(b"\n", data.index(b"'<f8'", data.index(b"arr_0.npy"))) + 7] ^= 1
    flipped.write_bytes(data)

    project.calls()
    configure(project, CELLS)
    project.run()
    assert_undisturbed(project)
    assert whole and 5 <= len(project.calls()) < CELLS


@contextmanager
def small_disk(folder):
    if subprocess.run(["mount", "-t", "tmpfs", "-o", "size=2m", "none", folder]).returncode:
        pytest.skip("this user cannot mount a small disk")
    try:
        yield
    finally:
        subprocess.run(["umount", folder], check=True)


def test_a_full_disk_is_named_and_costs_no_old_cube(project):
    project.write("model.py", counting_model())
    project.results.mkdir()
    with small_disk(project.results):
        configure(project, 2)
        project.run()
        configure(project, CELLS)
        space = os.statvfs(project.results)
        for left in (8192, 95_000):  # too little for the cells, then for the cube
            (project.results / "filler").write_bytes(bytes(space.f_bavail * space.f_bsize - left))
            assert "No space left on device" in project.run("--cores", "1", ok=False)
            assert list(project.load("a").z) == [1, 2]
        (project.results / "filler").unlink()
        project.run()
        assert_undisturbed(project)


def test_a_write_that_fails_inside_netcdf_is_named(project):
    # The limit lets through the cells, 40 kB a file, but not the cube that holds them all.
    grid = {"initial": [1, 2, 3, 4], "years": [300, 301, 302, 303, 304, 305]}
    project.configure(
        a={"model": "gompertz", "grid": grid, "details": ["trajectory"], "figures": {}}
    )
    old = project.write("results/a/cube.nc", "an earlier cube")
    limit = (resource.RLIMIT_FSIZE, (400_000, 400_000))
    output = project.run(ok=False, preexec_fn=lambda: resource.setrlimit(*limit))
    assert "cannot write results/a/cube.nc" in output and old.read_text() == "an earlier cube"
    assert "0 solved, 24 reused" in project.run()


def test_a_model_edited_during_a_run_is_not_kept_under_its_old_name(project):
    project.write("model.py", counting_model("Path(__file__).write_text('# edited')"))
    configure(project, 1)
    assert "model.py changed during the run" in project.run(ok=False)
    assert not list(project.results.glob(".cells/*/*"))


def test_results_do_not_depend_on_cores_or_shards(project):
    pair = {
        "model": "stochastic_pair",
        "grid": {"beta12": [-1, 0.3, 1], "n": [1, 2]},
        "figures": {},
    }
    project.configure(a=pair)
    project.run("--cores", "1")
    project.configure(
        {"results": "other", "jobs": {"minutes": 1e-4, "most": 3}}, a=pair | {"timeout": 60}
    )
    project.run("--cores", "2")
    xr.testing.assert_identical(project.load("a"), xr.load_dataset("other/a/cube.nc"))
