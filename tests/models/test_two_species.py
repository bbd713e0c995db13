import numpy as np
import pytest
from helpers import column, reference
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from twins.two_species import Game

import fishwar
from fishwar.models.two_species.ecology import Species, unharvested
from fishwar.models.two_species.nash import nash_gap

betas = st.floats(-1, 1)


@pytest.mark.parametrize("row", reference("two_species"))
def test_reference_values(row):
    cell = fishwar.solve("two_species", **{k: row[k] for k in ("beta12", "beta21", "n")})
    for name in list(row)[3:]:
        tolerance = 1e-3 if name in ("jsv", "tra", "eve") else 5e-6
        assert column(cell, name) == pytest.approx(row[name], abs=tolerance), name
    assert cell.status == 0 and cell.nash_gap < 1e-8


def test_statistics_of_the_papers_map():
    axis = {"start": -1, "stop": 1, "num": 21}
    cube = fishwar.sweep("two_species", {"beta12": axis, "beta21": axis})
    assert (cube.status == 0).all()
    assert round(float(cube.jsv.max()), 2) == 20.05
    assert round(100 * float((cube.jsv < 2).mean())) == 59
    assert round(100 * float((abs(cube.tra) > 5).mean())) == 71
    assert round(100 * float((cube.eve < -3).mean()), 1) == 1.6
    assert round(float(cube.eve.min()), 1) == -13.5
    assert round(float(cube.eve.max()), 1) == 10.7
    assert round(float(cube.tra.sel(beta12=1, beta21=1)), 1) == 10.7


@given(st.integers(1, 500), st.floats(0, 0.9), st.floats(0.1, 50))
def test_no_interaction_gives_cournots_closed_form(n, break_even, capacity):
    cell = fishwar.solve("two_species", n=n, break_even=break_even, capacity1=capacity)
    stock = capacity * np.array([(1 + n * break_even) / (n + 1), (1 + break_even) / 2])
    np.testing.assert_allclose(cell.stock.sel(species=1), stock, rtol=1e-10)
    assert cell.jsv == pytest.approx(100 * ((n + 1) ** 2 / (4 * n) - 1), abs=1e-6)


@pytest.mark.parametrize("seed", range(12))
def test_agrees_with_best_replies_over_harvest_rates(seed):
    rng = np.random.default_rng(seed)
    beta12, beta21 = rng.uniform(-0.8, 1, 2)
    pairs = {name: tuple(rng.uniform(0.8, 1.5, 2)) for name in ("growth", "capacity", "price")}
    n, break_even = int(rng.integers(1, 4)), rng.uniform(0, 0.4)
    game = Game(beta12, beta21, n, break_even=break_even, **pairs)
    numbered = {f"{name}{i + 1}": pair[i] for name, pair in pairs.items() for i in range(2)}
    cell = fishwar.solve(
        "two_species", beta12=beta12, beta21=beta21, n=n, break_even=break_even, **numbered
    )
    np.testing.assert_allclose(cell.harvest, [game.nash(), game.optimum(starts=3)], atol=1e-5)


@pytest.mark.parametrize(
    ("beta12", "beta21", "price2"),
    [(-1, -1, 0.2), (-1.3, -1, 1), (-1, 1, 0.1), (1, 1, 0.02), (-2, 0.5, 1), (1, -1.5, 4)],
)
def test_no_pair_of_rates_beats_the_optimum_in_a_corner(beta12, beta21, price2):
    game = Game(beta12, beta21, price=(1, price2))
    cell = fishwar.solve("two_species", beta12=beta12, beta21=beta21, price2=price2)
    best = cell.sel(regime="cooperative")
    rates = [np.linspace(0, most, 40) for most in game.most]
    assert best.joint_value >= max(game.joint_value((u, v)) for u in rates[0] for v in rates[1])
    assert game.joint_value(best.harvest.values) == pytest.approx(float(best.joint_value), rel=1e-3)
    assert min(best.stock.min(), best.harvest.min()) < 1e-7


@given(betas, betas, st.integers(1, 20))
def test_swapping_the_species_swaps_the_results(beta12, beta21, n):
    cell = fishwar.solve("two_species", beta12=beta12, beta21=beta21, n=n)
    twin = fishwar.solve("two_species", beta12=beta21, beta21=beta12, n=n, growth1=0.8, growth2=1)
    np.testing.assert_allclose(cell.stock, twin.stock[:, ::-1], atol=1e-6)
    assert cell.jsv >= 0


@given(betas, betas, st.floats(0, 1))
def test_strength_scales_both_effects(beta12, beta21, strength):
    scaled = fishwar.solve("two_species", beta12=beta12, beta21=beta21, strength=strength)
    plain = fishwar.solve("two_species", beta12=beta12 * strength, beta21=beta21 * strength)
    np.testing.assert_array_equal(scaled.stock, plain.stock)


def test_nash_gap_is_large_away_from_an_equilibrium():
    # One of two agents at the joint optimum earns 0.225 · 0.45, and 0.3375² by its best reply.
    alone = Species(1.0, 1.0, 0.0, 1.0, 0.1)
    assert nash_gap(alone, alone, 2.0, 0.55, 0.55) == pytest.approx(0.125)
    assert nash_gap(alone, alone, 2.0, 0.4, 0.4) < 1e-12


def test_past_one_every_reported_state_is_stable_and_doubt_is_flagged():
    axis = {"start": -3, "stop": 3, "num": 31}
    cube = fishwar.sweep("two_species", {"beta12": axis, "beta21": axis})
    x, y = cube.stock.sel(species=1), cube.stock.sel(species=2)
    determinant = 0.8 - cube.beta12 * cube.beta21 / ((1 + x) * (1 + y)) ** 2
    assert not ((determinant <= 0) & (x > 0) & (y > 0)).any()
    assert not (cube.harvest < 0).any() and not (cube.jsv < 0).any()
    assert ((cube.nash_gap >= 1e-8) == (cube.status == 1)).all() and (cube.status == 1).any()


@pytest.mark.parametrize("effects", [(-3, -3), (-2.2, -3), (-3, -1.7), (2, -3), (3, 3)])
def test_the_unharvested_state_is_where_the_dynamics_lead(effects):
    growth = np.array([1, 0.8])
    end = solve_ivp(
        lambda t, b: b * (growth * (1 - b) + effects * b[::-1] / (1 + b[::-1])),
        (0, 2000),
        [1, 1],
        rtol=1e-9,
        atol=1e-12,
    ).y[:, -1]
    a, b = (Species(g, g, float(e), 1.0, 0.0) for g, e in zip(growth, effects, strict=True))
    np.testing.assert_allclose(unharvested(a, b), end, atol=1e-6)


def test_the_predators_fleet_pays_the_preys():
    cell = fishwar.solve("two_species", beta12=0.8, beta21=-0.8)
    np.testing.assert_allclose(cell.payoff, [[0.09856, 0.25019], [0.09017, 0.27511]], atol=5e-6)
    np.testing.assert_allclose(cell.payoff_gain + cell.side_payment, cell.value_gain.item() / 2)


def test_an_axis_or_a_region_may_have_the_name_of_a_payoff():
    cases = {"cases": {"low": {"price1": 1}, "high": {"price1": 2}}}
    with pytest.warns(RuntimeWarning, match="`payoff` is an axis"):
        assert fishwar.sweep("two_species", {"payoff": cases}).jsv.dims == ("payoff",)
    vary, regions = {"beta12": {"low": -1, "high": 1}}, {"payoff": {"jsv": {"above": 1}}}
    assert "payoff" in fishwar.indices("two_species", vary, samples=16, regions=regions).output
