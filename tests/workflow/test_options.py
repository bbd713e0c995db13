"""Snakemake's options do what its users expect."""

import shutil
import subprocess
import threading

import numpy as np
import pytest
import xarray as xr
from helpers import BIN, ROOT, counting_model

from fishwar.config import load
from fishwar.errors import RunError, refuse_windows
from fishwar.jobs import gather
from fishwar.jobs.design import Design
from fishwar.run.tasks import Tasks


def configure(project, *xs, **others):
    project.write("model.py", counting_model("assert x < 100, 'too big'"))
    project.configure(a={"model": "model.py:solve", "grid": {"x": xs}, "figures": {}}, **others)


@pytest.mark.long
def test_until_forcerun_touch_and_delete_all_output(project):
    configure(project, 1, 2)
    project.run("--until", "gather", report=True)
    first = project.stamps()
    assert list(project.load("a").z) == [1, 2] and not (project.results / "report.html").exists()
    project.calls()

    project.run("--forcerun", "gather", "--", "./results/a/cube.nc", report=True)
    assert project.stamps() != first and project.calls() == []

    configure(project, 1, 2, 3)
    project.run("--touch", "results/a/cube.nc")
    assert "Nothing to be done" in project.run("--dry-run", "results/a/cube.nc")
    assert list(project.load("a").z) == [1, 2]

    project.run("--delete-all-output", report=True)
    assert not project.stamps()
    assert "1 solved, 2 reused" in project.run("results/a/cube.nc")


@pytest.mark.long
def test_an_edit_is_followed_even_without_snakemakes_records(project):
    for x in (1, 2):
        configure(project, x)
        project.run("results/a/cube.nc", "--drop-metadata", "--rerun-triggers", "mtime")
        assert project.load("a").z == x


@pytest.mark.parametrize(("option", "start"), [("--dag", "digraph"), ("--summary", "output_file")])
def test_what_is_asked_for_stands_alone_on_standard_output(project, option, start):
    project.configure(a={"model": "gompertz"})
    said = subprocess.run([BIN / "fishwar", "run", option], capture_output=True, text=True).stdout
    assert said.startswith(start) and "gompertz" not in said and not project.results.exists()


def test_a_typed_config_beats_a_profiles(project):
    project.write("theirs.yaml", "studies: {theirs: {model: gompertz}}")
    project.write("mine.yaml", "studies: {mine: {model: gompertz}}")
    project.write("profiles/default/config.yaml", "configfile: theirs.yaml")
    said = project.run("mine.yaml", "--dry-run")
    assert "results/mine/cube.nc" in said and "results/theirs" not in said


def test_if_one_study_fails_the_report_covers_the_others_and_says_so(project):
    configure(project, 100, b={"model": "gompertz"})
    project.run(report=True, ok=False)
    page = (project.results / "report.html").read_text()
    assert "This study did not finish" in page and "too big" in page
    assert "Cooperation changes joint value" in page


def test_a_folder_from_the_first_release_is_taken_over(project):
    stored = shutil.copytree(ROOT / "tests/formats/1", project.results / "stored")
    shutil.copytree(stored, project.results / "no longer asked for")
    project.write("results/.stamps/stored/cube.json", "{}")
    project.write("results/stored/figures/mine.png", "drawn by hand")
    old, before = project.load("stored"), set(project.results.rglob("*.*"))
    project.run(stored / "config.yaml", "--set", "results=results", "results/stored/cube.nc")
    xr.testing.assert_allclose(project.load("stored")[list(old)], old)
    assert before <= set(project.results.rglob("*.*")) and project.load("stored").title


def test_gathering_waits_for_cells_that_are_slow_to_be_listed(project):
    project.configure(a={"model": "gompertz"})
    task = Tasks(load(project.folder / "config/config.yaml")).find("a", "cube")
    design = Design(task)
    ((block,),) = design.problem.steps(np.arange(1))
    threading.Timer(0.5, design.store.keep, (design.problem, block, 0.0)).start()
    gather.main(task, "60")
    assert project.load("a").status == 0


def test_windows_gets_one_clear_sentence(monkeypatch):
    with monkeypatch.context() as patch, pytest.raises(RunError, match="inside WSL"):
        patch.setattr("sys.platform", "win32")
        refuse_windows()
