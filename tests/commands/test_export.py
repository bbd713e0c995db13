import pandas as pd
import pytest
import xarray as xr
from click.testing import CliRunner
from helpers import sample

import fishwar
from fishwar.commands import export
from fishwar.commands.cli import main


def run(cube, *options):
    cube.to_netcdf("cube.nc")
    result = CliRunner().invoke(main, ["export", "cube.nc", "out.csv", *options])
    assert result.exit_code == 0, result.output
    return pd.read_csv("out.csv"), result.output


@pytest.mark.parametrize("rows", [1, 7, 1000])
def test_the_table_holds_the_cube_to_the_last_digit(project, monkeypatch, rows):
    monkeypatch.setattr(export, "ROWS_AT_ONCE", rows)
    cube = fishwar.sweep("two_species", {"n": [2, 1], "beta12": [-0.3, 0, 1]})
    table, _ = run(cube)
    assert list(table)[:5] == ["n", "beta12", "regime", "species", "jsv"] and len(table) == 24
    expected = cube.to_dataframe(list(cube.stock.dims)).reset_index()
    pd.testing.assert_frame_equal(table, expected, check_dtype=False, check_exact=True)


def test_details_come_on_request_and_samples_keep_their_parameters(project, monkeypatch):
    cell = fishwar.solve("gompertz", years=3)
    table, said = run(cell)
    assert len(table) == 6 and "trajectory" in said
    assert run(cell, "--output", "trajectory")[0].shape == (24, 5)
    assert run(cell, "--output", "jsv")[0].jsv.tolist() == [float(cell.jsv)]
    monkeypatch.setattr(export, "ROWS_AT_ONCE", 5)
    table, _ = run(sample(lambda x=0.0: {"y": 2 * x}, {"x": {"low": 0, "high": 1}}, samples=4))
    assert (table.y == 2 * table.x).all() and list(table.point) == [*range(12)]


def test_text_that_a_spreadsheet_would_run_stays_text(project):
    table, _ = run(
        xr.Dataset({"=y": ("x", [-1.0, 2, 3])}, {"x": ["=1+1", "@a", "b"]}).rename({"=y": "y"})
    )
    assert list(table.x) == ["'=1+1", "'@a", "b"] and list(table.y) == [-1, 2, 3]


@pytest.mark.parametrize(
    ("words", "message"), [(["gone.nc", "a.csv"], "gone.nc"), (["a.nc", "a.nc"], ".csv")]
)
def test_bad_paths(project, words, message):
    result = CliRunner().invoke(main, ["export", *words])
    assert result.exit_code == 1 and message in result.output
