"""The workflow on a real Slurm. `make test-slurm` starts one and runs these."""

import os
import subprocess
from pathlib import Path

import pytest
import xarray as xr
from helpers import ROOT, Project, counting_model

pytestmark = [
    pytest.mark.slurm,
    pytest.mark.skipif("FISHWAR_TEST_SLURM" not in os.environ, reason="run `make test-slurm`"),
]

# This cluster has no accounting database, and its jobs are short.
OPTIONS = ["--slurm-status-command", "squeue", "--slurm-no-account"]
OPTIONS += [
    "--slurm-init-seconds-before-status-checks",
    "1",
    "--seconds-between-status-checks",
    "1",
]


@pytest.fixture
def plain(project, monkeypatch):
    folder = project.folder.rename(project.folder.with_name("my study (v2)"))
    monkeypatch.chdir(folder)
    return Project(folder)


def jobs():
    """State, minutes, memory and cores of each job that ran in this folder, oldest first."""
    words = ["squeue", "--states=all", "--noheader", "--sort=i", "--format=%Z|%T|%l|%m|%C"]
    rows = [row.split("|") for row in subprocess.check_output(words, text=True).splitlines()]
    return [row[1:] for row in rows if Path(row[0]) == Path.cwd()]


def test_the_cluster_gives_the_laptops_numbers(plain):
    project = plain
    project.write("model.py", counting_model("import time; time.sleep(0.02)"))
    pair = {
        "model": "stochastic_pair",
        "grid": {"beta12": {"start": -1, "stop": 1, "num": 6}, "beta21": [-0.5, 0.5], "n": [1, 2]},
        "sensitivity": {"vary": {"sigma": {"low": 0.1, "high": 0.3}}, "samples": 4},
    }
    own = {"model": "model.py:solve", "grid": {"x": {"start": 1, "stop": 250, "step": 1}}}
    project.configure({"jobs": {"minutes": 0.001, "most": 1}}, pair=pair, own=own)

    assert "250 cells, 250 solved" in project.run("--profile", "slurm", *OPTIONS)
    assert [state for state, *_ in jobs()] == ["COMPLETED"] * 4  # a pilot, and three shards
    assert len(set(project.calls())) == 250
    project.run("--config", "results=local")
    for name in ("pair/cube.nc", "pair/samples.nc", "pair/sobol.nc", "own/cube.nc"):
        xr.testing.assert_identical(*(xr.load_dataset(f"{r}/{name}") for r in ("results", "local")))


def test_a_job_that_dies_is_sent_again_with_more_and_goes_on(plain):
    project = plain
    cancel = (
        "import time; time.sleep(0.1)\n"
        "    if x == 70 and not os.path.exists('cancelled'):\n"
        "        Path('cancelled').touch(); os.system('scancel $SLURM_JOB_ID'); time.sleep(60)"
    )
    project.write("model.py", counting_model(cancel))
    project.configure(a={"model": "model.py:solve", "grid": {"x": [1]}, "figures": {}})
    project.run()  # which times the model
    project.configure(a={"model": "model.py:solve", "grid": {"x": [*range(1, 76)]}, "figures": {}})

    profile = ROOT / "workflow" / "profiles" / "slurm"
    project.command("snakemake", "-s", ROOT / "Snakefile", "--profile", profile, *OPTIONS)
    assert jobs() == [["CANCELLED", "6:00", "1100M", "1"], ["COMPLETED", "12:00", "2200M", "1"]]
    assert list(project.load("a").z) == [*range(1, 76)] and len(project.calls()) < 100


def test_a_folder_that_the_plugin_would_misquote_is_refused(project):
    project.configure(a={"model": "gompertz"})
    assert "rename it without '$'" in project.run("--profile", "slurm", *OPTIONS, ok=False)
    assert jobs() == []


def test_a_job_that_sbatch_refuses_shows_why_and_is_not_sent_again(plain):
    plain.configure(a={"model": "gompertz", "figures": {}})
    short = ["--profile", "slurm", *OPTIONS, "--default-resources", "slurm_partition=short"]
    said = plain.run(*short, ok=False)
    assert said.count("Requested time limit is invalid") == 1 and "jobs.max_minutes" in said
    assert "1 ok" in plain.run("--set", "jobs.max_minutes=3", *short)
    assert jobs() == [["COMPLETED", "3:00", "1100M", "1"]]


def test_a_job_that_is_preempted_and_not_requeued_is_sent_again(plain):
    urgent = (
        "import time\n"
        "    if x == 2 and not os.path.exists('preempted'):\n"
        "        Path('preempted').touch()\n"
        "        os.system('env -i /usr/bin/sbatch -p urgent -c 2 --mem 10 -D / -o /dev/null '\n"
        "                  '--wrap true')\n"
        "        time.sleep(100)"
    )
    plain.write("model.py", counting_model(urgent))
    for x in (1, 2):  # the first run times the model
        plain.configure(a={"model": "model.py:solve", "grid": {"x": [x]}, "figures": {}})
        plain.run(*(["--profile", "slurm", *OPTIONS] if x == 2 else []))
    assert [state for state, *_ in jobs()] == ["PREEMPTED", "COMPLETED"]
    assert plain.load("a").z == 2
