import json
from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import fishwar
from fishwar.cells import cube, netcdf, shards
from fishwar.cells.in_memory import solve_in_memory
from fishwar.cells.store import KeyIndex, Store
from fishwar.config.schema import StudySection
from fishwar.config.study import make_study
from fishwar.declaration.signature import from_function

GRID = {"beta12": [-0.004, 0, 0.01], "n": [1, 2, 5, 7], "delta": [0.9, 0.98]}


def problem(model="gompertz", **section):
    return make_study("", StudySection(model=model, **section)).grid


def keys(**section):
    points = problem(**section).points
    return {tuple(key) for key in points.keys(np.arange(len(points)))}


def test_a_cell_has_one_key_however_it_is_asked_for():
    assert len(keys(grid=GRID)) == 24
    assert keys(grid=dict(reversed(GRID.items()))) == keys(grid=GRID)
    assert keys(parameters={"beta12": -0.0, "n": 2.0}) < keys(grid=GRID)
    assert keys() < keys(grid={"beta12": [None, 0.1], "initial": [0.5, [1, 2, 3]]})
    assert keys(parameters={"beta12": 0.1}).isdisjoint(keys(parameters={"beta21": 0.1}))


@given(*[st.lists(st.tuples(st.integers(0, 4), st.integers(0, 2)), min_size=1)] * 2)
def test_looking_up_finds_every_match_among_repeats_and_half_matches(ours, theirs):
    places, rows = KeyIndex(np.array(ours, np.uint64)).matches(np.array(theirs, np.uint64))
    expected = {(i, j) for i, a in enumerate(ours) for j, b in enumerate(theirs) if a == b}
    assert set(zip(places, rows, strict=True)) == expected


@pytest.mark.parametrize("model", ["gompertz", "two_species"])
def test_a_cell_is_the_same_to_the_bit_alone_in_a_batch_and_in_a_worker(model):
    grid = {"beta12": np.linspace(-0.01, 0.01, 19), "n": [1, 3]}
    whole = fishwar.sweep(model, grid)
    for beta12 in grid["beta12"][::3]:
        alone = fishwar.sweep(model, parameters={"beta12": beta12, "n": 3})
        xr.testing.assert_equal(alone, whole.sel(beta12=beta12, n=3, drop=True))
    xr.testing.assert_identical(fishwar.sweep(model, grid, jobs=2), whole)


@pytest.mark.parametrize("slab_bytes", [8, 100, 700, 10**6])
@pytest.mark.parametrize("grid", [GRID, {}, {"years": [1, 3], "initial": [1, [1, 2, 3]]}])
def test_the_file_equals_the_dataset_whatever_the_slabs(tmp_path, monkeypatch, slab_bytes, grid):
    fixed = {} if "years" in grid else {"years": 2}
    solved = solve_in_memory(problem(grid=grid, parameters=fixed, details=["trajectory"]), 1)
    monkeypatch.setattr(cube, "SLAB_BYTES", slab_bytes)
    netcdf.write(solved, tmp_path / "cube.nc", {})
    xr.testing.assert_identical(xr.load_dataset(tmp_path / "cube.nc"), solved.to_dataset())


@pytest.mark.parametrize("grid", [{}, {"rule": ["a", "b"], "x": [1, 2]}])
def test_either_library_writes_the_same_file(tmp_path, monkeypatch, grid):
    model = from_function(lambda rule="a", x=1.0: {"y": [x, None], "kind": rule * 2})
    solved = solve_in_memory(make_study("", StudySection(model="", grid=grid), model).grid, 1)
    for engine in ("netcdf4", "h5netcdf"):
        monkeypatch.setattr(netcdf, "ENGINE", engine)
        netcdf.write(solved, tmp_path / "cube.nc", {})
        for reader in ("netcdf4", "h5netcdf"):
            found = xr.load_dataset(tmp_path / "cube.nc", engine=reader)
            xr.testing.assert_identical(found, solved.to_dataset())


def test_a_cube_describes_itself():
    data = fishwar.sweep("two_species", {"n": [2, 1], "beta12": np.array([0.0, 0.3])})
    assert data.stock.dims == ("n", "beta12", "regime", "species") and data.n.dtype.kind == "i"
    assert all({"long_name", "units"} <= set(each.attrs) for each in data.variables.values())
    assert data.status.flag_meanings == "ok uncertified infeasible failed"
    assert list(data.status.flag_values) == [0, 1, 2, 3]
    assert (data.fishwar_format, data.model) == (1, "two_species")
    assert data.Conventions.startswith("CF-") and "two_species" in data.title and data.history
    assert json.loads(data.parameters)["growth2"] == 0.8
    assert json.loads(data.config)["grid"] == {"n": [2, 1], "beta12": [0, 0.3]}


def test_a_batch_that_raises_costs_only_the_cell_to_blame():
    whole = problem(grid=GRID)

    def solve(batch, details):
        assert not ((batch["n"] == 5) & (batch["beta12"] == 0) & (batch["delta"] == 0.9)).any()
        return whole.model.solve(batch, details)

    solved = solve_in_memory(replace(whole, model=replace(whole.model, solve=solve)), 1)
    assert solved.counts()["failed"] == 1 and "beta12=0.0, n=5, delta=0.9" in solved.failures()


@given(st.floats(1e-3, 5), st.floats(0.5, 50), st.integers(1, 9))
def test_shards_hold_each_cell_once_at_even_cost(cost, seconds, most):
    cut = shards.cut(shards.Need(None, 0, np.arange(300), cost, 8), seconds, most)
    assert 1 <= len(cut) <= most and np.concatenate(cut).tolist() == [*range(300)]
    assert np.ptp([len(shard) for shard in cut]) <= 1


def test_cells_kept_with_details_serve_without_but_not_the_reverse(tmp_path):
    plain, detailed = problem(grid=GRID), problem(grid=GRID, details=["trajectory"])
    for kept, asked, expected in ((plain, detailed, 0), (detailed, plain, 24)):
        store = Store(tmp_path / str(expected))
        for blocks in kept.steps(np.arange(24)):
            store.keep(kept, blocks[0], 0.0)
        assert shards.survey({0: asked}, store)[0].kept == expected
