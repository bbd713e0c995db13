import numpy as np
import pytest
import xarray as xr
from twins.repeated_game import play

import fishwar
from fishwar.models.repeated_game import STRATEGIES, experiment


def solve(first="tit_for_tat", second=None, **parameters):
    return fishwar.solve("repeated_game", strategy1=first, strategy2=second or first, **parameters)


@pytest.mark.parametrize("sigma", [0.1, 0.2, 0.3])
def test_unconditional_play_agrees_with_the_dynamic_programme(sigma):
    cell = solve("always_cooperate", sigma=sigma, runs=10_000)
    exact = fishwar.solve("stochastic_stock", sigma=sigma)
    assert (abs(cell.joint_value - exact.joint_value.values) < 4 * cell.joint_value_error).all()
    for name in ("stock", "harvest"):
        np.testing.assert_allclose(cell[name], exact[name], rtol=0.02)
    np.testing.assert_allclose(cell.extirpation, exact.extirpation, rtol=0.08, atol=1e-4)
    assert list(cell.cooperation_rate) == [0, 1] and "nash_gap" not in cell


@pytest.mark.parametrize(("sigma", "value"), [(0.02, 1.35), (0.1, 0.99), (0.3, 0.75)])
def test_noise_wears_tit_for_tat_down(sigma, value):
    cell = solve(sigma=sigma).sel(regime="played")
    assert abs(cell.joint_value - value) < 0.005 + 3 * cell.joint_value_error


@pytest.mark.parametrize(
    "pair", list(zip(STRATEGIES, np.roll(STRATEGIES, 2).tolist(), strict=True))
)
def test_agrees_with_a_plain_loop_on_the_same_noise(pair):
    stock = fishwar.solve("stochastic_stock", sigma=0.15)
    noise, luck = experiment.chances(0, 0, 60)
    expected = play(pair, stock.state.values, stock.policy.values, 0.15 * noise[:, :200], luck)
    cell = solve(*pair, sigma=0.15, years=40, runs=200)
    np.testing.assert_allclose(cell.payoff.sel(regime="played"), expected, atol=0.002)


def test_both_regimes_see_the_same_noise():
    assert solve("always_defect", sigma=0.3).jsv == 0


def test_forgiveness_runs_from_tit_for_tat_to_always_cooperating():
    for forgiveness, twin in ((0, "tit_for_tat"), (1, "always_cooperate")):
        generous = solve("generous_tit_for_tat", forgiveness=forgiveness)
        np.testing.assert_array_equal(generous.payoff, solve(twin).payoff)


def test_a_seed_gives_the_same_cube_however_it_is_shared_out():
    grid = {"sigma": [0.07, 0.21], "strategy1": STRATEGIES, "seed": [0, 1], "runs": [30, 700]}
    solved_before = experiment.policies.cache_info().misses
    whole = fishwar.sweep("repeated_game", grid)
    assert experiment.policies.cache_info().misses - solved_before == 2
    turned = fishwar.sweep("repeated_game", dict(reversed(grid.items())), jobs=2)
    xr.testing.assert_equal(turned.transpose(*grid, ...), whole)
    assert (whole.joint_value.diff("seed") != 0).all()


@pytest.mark.parametrize("seed", range(5))
def test_a_cell_in_which_few_runs_survive_is_not_ok(seed):
    cell = solve("always_cooperate", sigma=0.3, cost=0.1, seed=seed)
    assert cell.status == 1 and cell.runs_needed > 500


def test_the_runs_that_it_asks_for_give_the_right_gain():
    settings = {"sigma": 0.3, "cost": 0.1}
    runs = int(solve("always_cooperate", **settings).runs_needed)
    cell = solve("always_cooperate", **settings, runs=runs)
    assert cell.status == 0 and abs(cell.jsv - 355) < cell.jsv_margin < 0.1 * (100 + cell.jsv)


def test_a_cell_in_which_no_run_survives_is_infeasible():
    assert solve(sigma=0.5, burn_in=500, runs=10).status == 2


def test_a_misspelt_strategy_is_refused_with_the_valid_ones():
    with pytest.raises(ValueError, match=f"did you mean `tit_for_tat`.*{', '.join(STRATEGIES)}"):
        solve("tit-for-tat")
