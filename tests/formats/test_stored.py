"""What users stored with an earlier release, in a folder for each format."""

from pathlib import Path

import pandas as pd
import pytest
import xarray as xr

import fishwar
from fishwar.config import load
from fishwar.export import export
from fishwar.sweep.cube import FORMAT


@pytest.mark.parametrize("number", range(1, FORMAT + 1))
def test_stored_files_still_open(number, tmp_path):
    home = Path(__file__).parent / str(number)
    assert load(home / "config.yaml").studies[0].grid.points.dims == {
        "beta12": 3,
        "beta21": 3,
        "n": 2,
    }
    cube = xr.load_dataset(home / "cube.nc")
    assert cube.fishwar_format == number
    assert cube.jsv.sel(beta12=-1, beta21=-1, n=1) == pytest.approx(20.0499, abs=1e-4)
    assert fishwar.plot.contour(cube, "beta12", "beta21").axes
    for name, rows in (("cube", 72), ("samples", 192), ("sobol", 10)):
        export(home / f"{name}.nc", tmp_path / "table.csv", [])
        assert len(pd.read_csv(tmp_path / "table.csv")) == rows
