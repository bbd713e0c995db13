"""fishwar inside a user's own Snakemake workflow."""

import os

import pandas as pd
import pytest
import xarray as xr
from helpers import BIN, ROOT, Project

FORMS = {
    "include": "include: fishwar.SNAKEFILE",
    "module": (
        "module studies:\n"
        "    snakefile: fishwar.SNAKEFILE\n"
        '    config: {"studies": config["studies"]}\n'
        "use rule * from studies"
    ),
}
SNAKEFILE = """
import fishwar
configfile: "config/config.yaml"

rule all:
    input: "table.csv"

FORM

rule table:
    input: "results/a/cube.nc"
    output: "table.csv"
    run: shell("fishwar export {input} {output}")  # for which Snakemake reads the rules again

rule data:
    output: "data/k.txt"
    params: k=config["k"]
    shell: "echo {params.k} > {output}"
"""
MODEL = """
from pathlib import Path

def solve(x, table: Path):
    return x * float(table.read_text())
"""


def snakemake(project, *words, **options):
    path = {"PATH": f"{BIN}:{os.environ['PATH']}"}
    return project.command("snakemake", *words, "-c1", env=os.environ | path, **options)


@pytest.mark.long
@pytest.mark.parametrize("form", ["include", "module"])
def test_a_users_rules_come_before_and_after_and_follow_the_config(project, monkeypatch, form):
    # Snakemake itself misquotes a $ in the folder when it starts a `run` rule.
    project = Project(project.folder.rename(project.folder.with_name("my study")))
    monkeypatch.chdir(project.folder)
    project.write("Snakefile", SNAKEFILE.replace("FORM", FORMS[form]))
    project.write("model.py", MODEL)
    study = "{model: 'model.py:solve', parameters: {table: data/k.txt}, grid: {x: [X]}}"
    for k, x in ((2, "1e0"), (2, "3"), (5, "3")):
        project.write("config/config.yaml", f"k: {k}\nstudies: {{a: {study.replace('X', x)}}}")
        snakemake(project)
        assert list(pd.read_csv("table.csv").value) == [k * float(x)]
    assert "Nothing to be done" in snakemake(project)
    assert "1 solved already" in project.command("fishwar", "plan")


def test_the_docs_example(project):
    project.write("Snakefile", (ROOT / "docs/snakemake.md").read_text().split("```")[1][7:])
    project.command("fishwar", "init")
    assert "rule table" in snakemake(project, "table.csv", "--dry-run")


def test_with_no_rule_of_the_users_everything_is_the_target(project):
    project.write("Snakefile", "import fishwar\ninclude: fishwar.SNAKEFILE")
    project.configure(a={"model": "gompertz"})
    assert "results/report.html" in snakemake(project, "--dry-run")


def test_a_file_that_is_no_longer_asked_for_is_not_passed_on(project):
    rule = (
        'rule mine:\n    input: "results/a/sobol.csv"\n    output: "mine"\n    shell: "touch mine"'
    )
    project.write("Snakefile", f"import fishwar\ninclude: fishwar.SNAKEFILE\n{rule}")
    request = {"vary": {"delta": {"low": 0.8, "high": 0.9}}, "method": "morris"}
    project.configure(a={"model": "gompertz", "sensitivity": request})
    project.write("results/a/sobol.csv", "from an earlier config")
    assert "asks for no sobol of the study `a`" in snakemake(project, "mine", ok=False)
    assert not (project.folder / "mine").exists()


@pytest.mark.long
def test_nothing_is_set_in_the_environment_of_a_users_rule(project):
    xr.Dataset({"delta": (("chain", "draw"), [[0.8]])}).to_netcdf("fit.nc", group="posterior")
    request = {"vary": {"n": {"name": "poisson", "mu": 2}}}
    grid = {"draw": {"table": "fit.nc"}}
    project.configure(
        a={"model": "gompertz", "grid": grid, "sensitivity": request}, b={"model": "food_web"}
    )
    found = []
    for top in ("", "import fishwar\ninclude: fishwar.SNAKEFILE\n"):
        project.write("Snakefile", f'{top}rule mine:\n    output: "mine"\n    shell: "env > mine"')
        snakemake(project, "mine", "--force")
        found.append(set((project.folder / "mine").read_text().splitlines()))
    assert found[0] == found[1]
