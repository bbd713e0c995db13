import shutil
import subprocess

import pytest
import xarray as xr
from click.testing import CliRunner
from helpers import ROOT

import fishwar
from fishwar.commands.cli import main
from fishwar.models import NAMES


def test_init_then_run_gives_every_file(project):
    project.command("fishwar", "init")
    assert "3,362 cells, 3,362 solved, 0 reused; 3,362 ok" in project.run(report=True)
    written = project.stamps("report.html")
    assert "Report: results/report.html" in project.run(report=True)
    assert written and project.stamps("report.html") == written
    made = {path.name for path in project.stamps("interactions/**/*.*")}
    assert made >= {"cube.nc", "samples.nc", "sobol.nc", "sobol.csv", "map.pdf", "sobol.png"}

    cube, axis = project.load("interactions"), {"start": -1, "stop": 1, "num": 41}
    grid = {"beta12": axis, "beta21": axis, "n": [1, 2]}
    xr.testing.assert_identical(cube, fishwar.sweep("two_species", grid))
    assert cube.sel(beta12=0.3, beta21=0).jsv.shape == (2,)
    if not shutil.which("ncdump"):
        pytest.skip("all passed but the check by ncdump, which is not installed")
    header = subprocess.check_output(["ncdump", "-h", "results/interactions/cube.nc"], text=True)
    assert "double jsv(beta12, beta21, n)" in header


@pytest.mark.long
def test_plain_snakemake_takes_a_whole_config_and_users_text_stays_text(project):
    name = "a {b} $(touch oops) 'c"
    project.write("config/config.yaml", "studies: {default: {model: gompertz}}")
    project.write(
        "other file.yaml",
        f"""
        results: out {{x}} $y
        studies:
          "{name}": {{model: gompertz, grid: {{n: [2, 3], delta: [0.9, 0.95], sigma: [0, 0.1]}}}}
        """,
    )
    words = ["-s", ROOT / "Snakefile", "--cores", "all", "--configfile", "other file.yaml"]
    project.command("snakemake", *words, "--dry-run")
    assert not (project.folder / "out {x} $y").exists()
    project.command("snakemake", *words)
    figures = (project.folder / "out {x} $y" / name / "figures").glob("*.png")
    assert {path.stem for path in figures} == {"map", "by_sigma"}
    assert not project.results.exists() and not list(project.folder.rglob("oops"))


def test_a_file_can_be_the_target_and_bad_input_leaves_it_alone(project):
    project.configure(a={"model": "gompertz", "grid": {"n": [2, 3]}})
    project.run("results/a/cube.nc")
    before = project.stamps("a/**/*")
    assert [path.name for path in before] == ["cube.nc"]

    text = "studies:\n  a:\n    model: gompertz\n    grid: {beta_12: [0]}"
    (project.folder / "c.yaml").write_text(text, encoding="utf-16")
    output = project.run("--cores", "1", "c.yaml", ok=False)
    assert "c.yaml, line 4" in output and "did you mean `beta12`" in output
    assert project.stamps("a/**/*") == before


def test_init_overwrites_nothing(project):
    path = project.write("sub/config/config.yaml", "mine")
    result = CliRunner().invoke(main, ["init", "sub"])
    assert result.exit_code == 1 and "exists" in result.output and path.read_text() == "mine"


@pytest.mark.parametrize("name", NAMES)
def test_models_lists_and_describes(name):
    assert name in CliRunner().invoke(main, ["models"]).output
    described = CliRunner().invoke(main, ["models", name]).output
    assert all(word in described for word in ("default", "range", "joint_value", "status"))
