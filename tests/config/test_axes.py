"""Elements, cases and tables are just points."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from helpers import counting_model

import fishwar
from fishwar.config.schema import StudySection
from fishwar.config.study import make_study
from fishwar.storage.stored import open_results

PAIR = {"growth": [0.5, 0.4], "interactions": [[-0.5, 0], [0, -0.4]], "preferences": [1, 1]}


def keys(model, **section):
    points = make_study("", StudySection(model=model, **section)).grid.points
    return [tuple(key) for key in points.keys(np.arange(len(points)))]


def test_elements_are_the_cells_of_the_lists_written_out():
    grid = {"growth[2]": [0.3, 0.6], "interactions[1, 2]": [0, 0.1], "growth[1]": [0.2, 0.7]}
    cube = fishwar.sweep("gompertz", grid, PAIR)
    whole = PAIR | {"growth": [0.2, 0.6], "interactions": [[-0.5, 0.1], [0, -0.4]]}
    np.testing.assert_array_equal(cube.stock[1, 1, 0], fishwar.sweep("gompertz", {}, whole).stock)
    assert keys("gompertz", grid=grid, parameters=PAIR)[6] == keys("gompertz", parameters=whole)[0]
    assert fishwar.plot.contour(cube, "growth[1]", "growth[2]", "tra").axes


def test_elements_of_a_users_array_and_mapping():
    def model(weights=np.ones(2), price={"hake": 1.0, "cod": 2.0}):  # noqa: B006, B008
        return (2 * weights).sum() * price["hake"] + price["cod"]

    cube = fishwar.sweep(model, {"weights[2]": [1, 3], "price[hake]": [1, 10]})
    assert cube.value.values.tolist() == [[6, 42], [10, 82]]


@pytest.mark.parametrize("given", [np.array([1.0, 3.0]), (1.0, 3.0)])
def test_an_element_leaves_an_untyped_array_or_tuple_what_it_was(given):
    cube = fishwar.sweep(lambda w: (np.mean(2 * w), type(w).__name__), {"w[1]": [1]}, {"w": given})
    assert cube.value1 == np.mean(2 * given) and cube.value2 == type(given).__name__


@pytest.mark.long
def test_a_change_to_the_other_elements_makes_the_cube_again(project):
    project.write("m.py", "def solve(w=[0.0, 0.0]): return sum(w)")
    for other in (10, 20):
        study = {"model": "m.py:solve", "parameters": {"w": [0, other]}, "grid": {"w[1]": [1]}}
        project.configure(a=study)
        project.run("results/a/cube.nc")
        assert project.load("a").value == 1 + other


def test_cases_move_together_and_take_what_they_leave_out():
    cases = {"slow": {"growth1": 0.3, "capacity1": 2}, "fast": {"growth1": 1.2}, "plain": None}
    cube = fishwar.sweep("two_species", {"kind": {"cases": cases}, "n": [1, 2]}, {"capacity1": 0.5})
    assert list(cube.capacity1) == [2, 0.5, 0.5] and cube.growth1.dims == ("kind",)
    alone = fishwar.solve("two_species", growth1=1.2, capacity1=0.5, n=2)
    np.testing.assert_array_equal(cube.stock.sel(kind="fast", n=2), alone.stock)


@pytest.mark.parametrize(
    "text",
    [
        "draw,growth1,n\na,0.5,2\nb,1.5,3\n",
        "Draws of 2024\n\nDraw;Growth1;n\r\na;0,5;2\r\nb;1,5;3\r\n",
        '"","draw","growth1","n"\n"1","a",0.5,2\n"2","b",1.5,3\n',
    ],
)
def test_a_table_is_read_as_people_save_it(project, text):
    project.write("t.csv", text)
    frame = pd.DataFrame({"draw": ["a", "b"], "growth1": [0.5, 1.5], "n": [2, 3]})
    ours, theirs = (fishwar.sweep("two_species", {"draw": {"table": t}}) for t in ("t.csv", frame))
    xr.testing.assert_identical(ours, theirs)
    assert ours.n.sel(draw="b") == 3 and ours.growth1.sel(draw="b") == 1.5


@pytest.mark.parametrize("marks", [",.", ";,"])
def test_a_long_table_is_read_to_the_bit(project, marks):
    frame = pd.DataFrame(np.random.default_rng(0).random((30_000, 2)), columns=["beta12", "beta21"])
    frame.to_csv("t.csv", sep=marks[0], decimal=marks[1], index=False)
    grid = make_study("", StudySection(model="two_species", grid={"d": {"table": "t.csv"}})).grid
    np.testing.assert_array_equal(grid.points.levels["beta21"], frame.beta21)


@pytest.mark.parametrize(
    ("grid", "table", "message"),
    [
        ({"growth[3]": [1]}, "", "elements 1 to 2, not 3"),
        ({"growth[1]": [1], "d": {"cases": {"a": {"growth": [1, 1]}}}}, "", "is set by `growth"),
        ({"n": [2], "d": {"table": "t.csv"}}, "n\n2", "`n` is set by `n` too"),
        ({"n": {"cases": {"a": {}}}}, "", "needs a name of its own"),
        ({"d": {"table": "t.csv"}}, "n,lp\n2,1", "t.csv: unknown parameter `lp`.*`columns`"),
        ({"d": {"table": "t.csv"}}, "n,delta\n2,0.9\n3,", "t.csv, row 3: `delta` has no value"),
        ({"d": {"table": "t.csv"}}, "delta\n0.9\n1.9", "case 2, `delta`: 1.9 is outside"),
        ({"d": {"table": "t.csv"}}, "d,n\na,2\na,3", "comes twice"),
        ({"d": {"table": "t.csv"}}, "d,n\na,2\nTotal,2", "the last row is a `Total`"),
    ],
)
def test_a_fault_is_named(project, grid, table, message):
    project.write("t.csv", table)
    with pytest.raises(ValueError, match=message):
        fishwar.sweep("gompertz", grid, PAIR)


@pytest.mark.long
def test_a_new_row_solves_only_itself_and_goes_through_every_file(project):
    project.write("model.py", counting_model())
    grid = {"draw": {"table": "t.csv", "columns": ["x", "k"]}, "y": [0, 1]}
    elements = {"model": "gompertz", "parameters": PAIR, "figures": {}}
    elements["grid"] = {"d": {"cases": {"a": {"interactions[1, 2]": 0.1}, "b": {}}}}
    project.configure(a={"model": "model.py:solve", "grid": grid}, b=elements)
    for rows in (21, 22):
        project.write("t.csv", "x,k,note\n" + "".join(f"{i / 2},2,\n" for i in range(rows)))
        project.calls()
        project.run(*(["results/a/cube.nc"] if rows == 21 else []), report=True)
    assert project.calls() == ["model 10.5 0.0 2", "model 10.5 1.0 2"]
    assert [path.name for path in project.stamps("a/figures/*.png")] == ["by_y.png"]
    assert "mean over draw" in (project.results / "report.html").read_text()
    with open_results(project.results / "b/cube.nc") as cube:
        assert list(cube.coords["interactions[1, 2]"]) == [0.1, 0]
    project.command("fishwar", "export", "results/a/cube.nc", "out.csv")
    table = pd.read_csv("out.csv")
    np.testing.assert_array_equal(table.z, table.k * table.x + table.y**2)
