import os
import shutil
from pathlib import Path
from typing import Literal

import numpy as np
import pytest
import xarray as xr
from helpers import ROOT

import fishwar
from fishwar.config.study import find_model
from fishwar.storage.digests import PACKAGE, package_files


def test_parameters_are_typed_by_annotation_or_default():
    def model(a: float = 1, n=2, rule: Literal["x", "y"] = "x", on=True, cap: int | None = None):
        assert (type(a), type(n), type(on)) == (float, int, bool)
        return {"out": a * n * (rule == "y") + on + (cap or 0)}

    cube = fishwar.sweep(model, {"n": [1.0, 3], "rule": ["x", "y"], "cap": [None, 10]})
    assert cube.n.dtype.kind == "i" and cube.out.sel(n=3, rule="y", cap=10) == 14
    with pytest.raises(ValueError, match="whole number"):
        fishwar.solve(model, cap=2.5)
    with pytest.raises(ValueError, match="Valid: x, y"):
        fishwar.solve(model, rule="z")


def test_a_parameter_without_a_default_must_be_given():
    with pytest.raises(ValueError, match="`x` has no default"):
        fishwar.solve(lambda x: {"y": x})


def test_infeasible_and_failed_cells_spare_the_rest():
    def model(x=0.0):
        if x == 1:
            raise fishwar.Infeasible
        if x == 3:
            raise SystemExit
        return {"y": 1 / (x - 2)}

    with pytest.warns(RuntimeWarning, match=r"2 of 4 cells failed.*x=2.0: ZeroDivisionError"):
        cube = fishwar.sweep(model, {"x": [0, 1, 2, 3]})
    assert list(cube.status) == [0, 2, 3, 3]
    np.testing.assert_array_equal(cube.y, [-0.5, np.nan, np.nan, np.nan])


@pytest.mark.parametrize(
    ("result", "message"),
    [
        (None, "must return a number or some outputs"),
        ({}, "must return a number or some outputs"),
        ({"y": 1j}, "must be a real number"),
        ({"y": [[1], [1, 2]]}, "rows differ in length"),
        ({"a/b": 1.0, "a_b": 2.0}, "would be called `a_b`"),
        ({"status": 7}, "must be 0, 1 or 2"),
        ({"x": 1.0}, "names two things"),
    ],
)
def test_a_result_that_cannot_be_stored_says_why(result, message):
    with pytest.raises(RuntimeError, match=message):
        fishwar.sweep(lambda x=0.0: result, {"x": [1, 2]})


def test_outputs_whose_labels_differ_between_cells_are_aligned():
    def model(k=1):
        path = xr.DataArray(np.arange(k) + 10.0, {"t": np.arange(k)[::-1]}, attrs={"units": "kg"})
        return {"path": path} | ({"extra": 1} if k == 3 else {})

    cube = fishwar.sweep(model, {"k": [2, 3]})
    np.testing.assert_array_equal(cube.path, [[11, 10, np.nan], [12, 11, 10]])
    np.testing.assert_array_equal(cube.extra, [np.nan, 1])
    assert cube.path.units == "kg"


def test_a_model_cannot_spoil_the_next_cell():
    reused = {}

    def model(x=0.0, stack=[1.0]):  # noqa: B006
        stack.append(x)
        reused["y"] = sum(stack)
        return reused

    assert list(fishwar.sweep(model, {"x": [1, 2, 3]}).y) == [2, 3, 4]


def test_a_model_may_return_a_solved_cell():
    cube = fishwar.sweep(lambda b=0.0: fishwar.solve("two_species", beta12=b), {"b": [-1, 1]})
    direct = fishwar.sweep("two_species", {"beta12": [-1, 1]})
    np.testing.assert_array_equal(cube.stock, direct.stock)


@pytest.mark.parametrize(
    "where", ["import shared_name\ndef solve():", "def solve():\n    import shared_name"]
)
def test_a_model_gets_its_own_helper_as_it_is_now(project, where):
    for folder, k in (("a", 1), ("b", 20), ("a", 300)):
        project.write(f"{folder}/model.py", f"{where}\n    return {{'k': shared_name.k}}")
        project.write(f"{folder}/shared_name.py", f"k = {k}")
        assert fishwar.solve(f"{folder}/model.py:solve").k == k


def test_a_fingerprint_is_the_same_when_installed_beside_other_libraries(project):
    site = project.folder / "site"
    shutil.copytree(ROOT / "src" / "fishwar", site / "fishwar")
    (site / "numpy").symlink_to(Path(np.__file__).parent)
    code = "import fishwar.models as m; print(m.__file__, m.built_in('gompertz').fingerprint)"
    said = project.command("python", "-c", code, env=os.environ | {"PYTHONPATH": str(site)})
    assert str(site) in said and find_model("gompertz").fingerprint in said


def test_a_built_in_model_does_not_depend_on_another():
    files = {path.name for path in package_files(PACKAGE / "models/two_species/__init__.py")}
    assert {"nash.py", "search.py", "indicators.py", "jit.py"} <= files
    assert not {"gompertz.py", "errors.py", "units.py"} & files


def test_only_code_that_shapes_numbers_is_in_a_built_in_models_fingerprint(project):
    copy = shutil.copytree(PACKAGE, project.folder / "site" / "fishwar")
    code = "import fishwar.models as m; print(m.built_in('gompertz').fingerprint)"

    def after(name, addition):
        (copy / name).write_text((copy / name).read_text() + addition)
        return project.command("python", "-c", code, env=os.environ | {"PYTHONPATH": "site"})

    first = after("errors.py", "SOMETHING = 1\n")
    assert first.strip() == find_model("gompertz").fingerprint
    assert after("models/gompertz.py", "# a comment\n") == first
    assert after("cells/batches.py", "SOMETHING = 1\n") != first
