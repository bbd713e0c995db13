"""The real workflow, with a model that counts its own calls."""

import shutil
import subprocess
import sys

import numpy as np
import pytest
import xarray as xr
from helpers import counting_model

UNIT = {"low": 0, "high": 1}


def study(model="model.py:solve", **keys):
    return {"model": model, "figures": {}, **keys}


@pytest.mark.long
def test_no_change_a_comment_the_order_of_keys_and_a_figure_solve_nothing(project):
    project.write("model.py", counting_model())
    text = """
        studies:
          a:
            model: model.py:solve
            parameters: {k: 2, y: 1}
            grid: {x: [1, 2, 3]}
            figures: {old: {kind: line, x: x}}
        """
    project.write("config/config.yaml", text)
    assert "3 cells, 3 solved, 0 reused" in project.run(report=True)
    assert len(project.calls()) == 3 + 1  # a new model has one cell solved twice
    everything = project.stamps("a/**/*.*")

    reordered = text.replace("{k: 2, y: 1}", "{y: 1.0, k: 2}  # a comment")
    for each in (text, reordered):
        project.write("config/config.yaml", each)
        assert "0 solved, 3 reused" in project.run(report=True)
        assert project.calls() == [] and project.stamps("a/**/*.*") == everything

    cubes = project.stamps()
    project.write("config/config.yaml", text.replace("old", "new"))
    project.run()
    assert project.calls() == [] and project.stamps() == cubes
    assert {path.name for path in project.stamps("a/figures/*")} == {"new.png", "new.pdf"}


def test_only_cells_never_solved_before_are_solved(project):
    project.write("model.py", counting_model())
    coarse = study(grid={"x": {"start": 0, "stop": 0.3, "num": 4}})
    project.configure(a=coarse, overlap=study(grid={"y": [0, 1], "x": [0.1]}))
    project.run()
    assert len(project.calls()) == 5 + 1
    first = project.load("a")

    project.configure(a=study(grid={"x": {"start": 0, "stop": 0.4, "step": 0.05}}))
    assert "9 cells, 4 solved already, 5 to solve" in project.command("fishwar", "plan")
    project.run()
    assert [float(call.split()[1]) for call in project.calls()] == [0.05, 0.15, 0.25, 0.35, 0.4]
    np.testing.assert_array_equal(project.load("a").z, project.load("a").x)

    project.configure(a=coarse, renamed=coarse)  # an edit undone, and a new name
    project.run()
    assert project.calls() == []
    for name in ("a", "renamed"):
        xr.testing.assert_identical(project.load(name), first)


@pytest.mark.long
def test_more_sobol_samples_add_to_those_solved(project):
    project.write("model.py", counting_model())
    for samples, new in ((16, 64 + 1), (64, 192)):
        project.configure(a=study(sensitivity={"vary": {"x": UNIT, "y": UNIT}, "samples": samples}))
        project.run("results/a/samples.nc" if samples == 16 else "results/a/figures")
        assert len(project.calls()) == new
    points = project.load("a", "samples")
    np.testing.assert_array_equal(points.z, points.x + points.y**2)
    assert project.load("a", "sobol").S1.dims == ("output", "parameter")
    assert (project.results / "a/sobol.csv").read_text().startswith("output,parameter,S1,S1_conf")
    assert (project.results / "a/figures/sobol.png").exists()
    assert not (project.results / "a/cube.nc").exists()


@pytest.mark.long
def test_a_parameter_the_code_or_its_data_solve_that_study_alone(project):
    reading = counting_model("k *= float(Path('data.txt').read_text())")
    project.write("model.py", reading)
    project.write("other.py", counting_model())
    project.write("data.txt", "1")

    def run(k):
        ours = study(grid={"x": [1, 2]}, parameters={"k": k})
        project.configure(a=ours, b=study("other.py:solve"))
        project.run()
        return [call.split()[0] for call in sorted(set(project.calls()))], project.load(
            "a"
        ).z.values.tolist()

    assert run(1) == (["model", "model", "other"], [1, 2])
    others = project.stamps("b/*.nc")
    assert run(2) == (["model"] * 2, [2, 4])
    project.write("data.txt", "3")
    assert run(2) == (["model"] * 2, [6, 12])
    project.write("model.py", reading.replace("k *=", "k +="))
    assert run(2) == (["model"] * 2, [5, 10])
    assert project.stamps("b/*.nc") == others


@pytest.mark.long
def test_deleted_files_come_back_and_kept_cells_are_only_a_cache(project):
    project.write("model.py", counting_model())
    project.configure(a=study(grid={"x": [1, 2]}), b=study(grid={"x": [3]}))
    project.run()
    cube, _ = project.load("a"), project.calls()

    (project.results / "a/cube.nc").unlink()
    (project.results / "b/cube.nc").write_bytes(b"overwritten")
    project.run()
    assert project.calls() == [] and project.load("b").z == 3

    shutil.rmtree(project.results / ".cells")
    (project.results / "a/cube.nc").unlink()
    project.run()
    assert len(set(project.calls())) == 2
    xr.testing.assert_identical(project.load("a"), cube)


@pytest.mark.long
def test_failed_cells_are_reported_and_tried_again(project):
    project.write("model.py", counting_model("assert x < 2 or os.path.exists('mended'), 'too big'"))
    project.configure(a=study(grid={"x": [1, 2, 3]}))
    assert "2 of 3 cells failed. The first, at x=2.0: AssertionError: too big" in project.run()
    assert list(project.load("a").status) == [0, 3, 3] and len(set(project.calls())) == 3

    assert "2 of 3 cells failed" in project.run()
    assert len(project.calls()) == 2
    cubes = project.stamps()

    project.configure(a=study(grid={"x": [2, 3]}))
    assert "every cell failed" in project.run(ok=False)
    assert project.stamps() == cubes

    project.write("mended", "")
    project.run()
    assert list(project.load("a").z) == [2, 3]


@pytest.mark.long
def test_a_cube_held_open_is_replaced_without_harm(project):
    project.write("model.py", counting_model())
    project.configure(a=study(grid={"x": [1, 2]}))
    project.run()
    notebook = (
        "import netCDF4; cube = netCDF4.Dataset('results/a/cube.nc'); print('open', flush=True);"
        "input(); print(cube['z'][:].tolist())"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", notebook], **pipes) as reader:
        assert reader.stdout.readline() == "open\n"
        project.configure(a=study(grid={"x": [1, 2]}, parameters={"k": 5}))
        project.run()
        assert reader.communicate("\n")[0] == "[1.0, 2.0]\n"
    assert list(project.load("a").z) == [5, 10]


def test_defaults_that_are_not_data_stay_in_the_model(project):
    signature = "k: int = 1, shape=lambda v: v, marker=object(), weights=(1, 2))"
    project.write(
        "model.py", counting_model("x = shape(x) * weights[1]").replace("k: int = 1)", signature)
    )
    for xs, calls in (([1], 2), ([1, 2], 1)):
        project.configure(a=study(grid={"x": xs}))
        project.run()
        assert len(project.calls()) == calls
    assert list(project.load("a").z) == [2, 4]


@pytest.mark.long
def test_a_figure_follows_the_other_studies_that_it_draws(project):
    project.write("model.py", counting_model())
    both = {"both": {"kind": "line", "x": "x", "studies": ["a", "b"]}}
    seen = []
    for k in (2, 3):
        other = study(grid={"x": [1, 3]}, parameters={"k": k})
        project.configure(a=study(grid={"x": [1, 2]}, figures=both), b=other)
        project.run()
        seen.append(
            (project.stamps("a/*.nc"), (project.results / "a/figures/both.png").read_bytes())
        )
    assert seen[0][0] == seen[1][0] and seen[0][1] != seen[1][1]
