import numpy as np
import pytest
import xarray as xr
from helpers import analyse, sample
from scipy import stats

import fishwar
from fishwar.plot.sensitivity import figures
from fishwar.report.findings import unranked

UNIT = {"low": 0, "high": 1}
CUBE = {"x": UNIT, "y": {"low": 0, "high": 2}, "z": UNIT}


def model(x=0.0, y=0.0, z=0.0):
    return {"linear": 3 * x - 2 * y, "product": x * y}


def test_convergence_is_what_smaller_designs_give():
    large, small = (analyse(model, CUBE, samples=size) for size in (128, 32))
    assert list(large.samples) == [8, 16, 32, 64, 128]
    for name in ("S1", "ST", "ST_conf"):
        np.testing.assert_allclose(
            large[f"{name}_by_samples"].sel(samples=32), small[name], atol=1e-12
        )
    assert figures(large, "convergence")["convergence"].axes


def test_morris_gives_a_linear_functions_slopes_and_flags_an_interaction():
    result = analyse(model, CUBE, method="morris")
    np.testing.assert_allclose(result.mu.sel(output="linear"), [3, -4, 0], atol=1e-12)
    np.testing.assert_allclose(result.mu_star.sel(output="linear"), [3, 4, 0], atol=1e-12)
    assert (result.sigma > 0.1).values.tolist() == [[False] * 3, [True, True, False]]
    xr.testing.assert_identical(result, analyse(model, CUBE, method="morris"))
    assert all(figures(result, name)[name].axes for name in ("morris", "convergence"))


def test_more_trajectories_add_to_those_solved_and_a_normal_stays_finite():
    vary = CUBE | {"z": {"mean": 0, "sd": 1}}
    few, many = (sample(model, vary, method="morris", samples=size) for size in (5, 12))
    xr.testing.assert_equal(few, many.isel(point=slice(20)))
    np.testing.assert_allclose(np.unique(many.z), stats.norm.ppf([1 / 8, 3 / 8, 5 / 8, 7 / 8]))


@pytest.mark.parametrize("method", ["sobol", "morris"])
def test_pawn_ranks_over_the_feasible_points(method):
    def holed(x=0.0, y=0.0, z=0.0):
        if z > 0.8:
            raise fishwar.Infeasible
        return {"out": x}

    result = analyse(holed, CUBE, method=method, samples=256)
    x, y, z = result.PAWN_feasible.sel(output="out")
    assert (
        x > 0.45 and max(y, z) < 0.15 and "feasible points only" in result.PAWN_feasible.long_name
    )
    assert "pawn" in figures(result, method)
    assert "PAWN_feasible" not in analyse(model, CUBE, samples=8)


def test_feasible_is_drawn_however_many_outputs_have_holes():
    def wide(x=0.0):
        return {f"out{i}": x if x < 0.5 else np.nan for i in range(30)}

    drawn = figures(analyse(wide, {"x": UNIT}, samples=8), "sobol")
    assert drawn["sobol"].axes[0].get_title() == "feasible"


def test_a_normal_is_truncated_to_the_parameters_range():
    vary = {"delta": {"distribution": "normal", "mean": 0.95, "sd": 0.1}, "n": {"mean": 2, "sd": 2}}
    points = sample("gompertz", vary, samples=512)
    assert stats.kstest(points.delta, stats.truncnorm(-9.5, 0.5, 0.95, 0.1).cdf).statistic < 0.005
    share_of_one = np.diff(stats.norm.cdf([0.5, 1.5], 2, 2))[0] / stats.norm.sf(0.5, 2, 2)
    assert points.delta.max() < 1 and (points.n == 1).mean() == pytest.approx(
        share_of_one, abs=0.005
    )


def test_triangular_and_choices():
    def mixed(x=0.0, rule="a"):
        return {"out": x + (rule == "b")}

    vary = {"x": {"low": 0, "mode": 1, "high": 3}, "rule": {"choices": ["a", "b"]}}
    points = sample(mixed, vary, samples=512)
    assert stats.kstest(points.x, stats.triang(1 / 3, 0, 3).cdf).statistic < 0.005
    variances = np.array([7 / 18, 1 / 4])
    np.testing.assert_allclose(analyse(mixed, vary).S1[0], variances / variances.sum(), atol=0.01)


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ({"delta": {"mean": 2, "sd": 1}}, "outside the range"),
        ({"delta": {"mean": 0.5}}, "`sd` is missing"),
        ({"delta": {"mean": 0.5, "sd": 1, "log": True}}, "has no `log`"),
        ({"delta": {"distribution": "norml"}}, "did you mean `normal`"),
        ({"sigma": {"low": 0, "mode": 2, "high": 1}}, "outside the range"),
        ({"strategy1": UNIT}, "under `choices`"),
        ({"strategy1": ["grim"]}, "unknown value `grim`"),
    ],
)
def test_bad_distributions(vary, message):
    with pytest.raises(ValueError, match=message):
        sample("repeated_game", vary)


def test_only_overlapping_intervals_are_too_wide_to_rank():
    rough, fine = (analyse(model, CUBE, samples=size).sel(output="linear") for size in (8, 2048))
    assert "y and x" in unranked(rough, "ST") and unranked(fine, "ST") == []
