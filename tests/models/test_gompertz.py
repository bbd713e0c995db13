import numpy as np
import pytest
from helpers import column, reference
from hypothesis import assume, given
from hypothesis import strategies as st
from twins import gompertz as twin

import fishwar
from fishwar.models.gompertz import nash_gap

EXAMPLES = {
    1: {},
    2: {
        "growth": [-0.00002, 0.00018, 0.00027],
        "interactions": [
            [-0.01902, 0.00072, 0.00030],
            [-0.01819, -0.01766, 0.00054],
            [-0.00757, -0.01364, -0.01254],
        ],
    },
}
PAIR = {"growth": [0.5, 0.4], "interactions": [[-0.5, 0], [0, -0.4]], "preferences": [1, 1]}


@st.composite
def ecosystems(draw, least_effect=-0.1):
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    m = draw(st.integers(2, 6))
    s = rng.uniform(least_effect, 0.1, (m, m))
    np.fill_diagonal(s, rng.uniform(-0.8, -0.3, m))
    return {
        "growth": rng.uniform(-0.2, 1, m),
        "interactions": s,
        "preferences": rng.uniform(0.5, 3, m),
        "n": draw(st.integers(2, 10)),
        "delta": draw(st.floats(0.5, 0.99)),
        "sigma": draw(st.floats(0, 0.5)),
    }


@pytest.mark.parametrize("row", reference("gompertz"))
def test_reference_values(row):
    settings = {name: row[name] for name in ("n", "sigma", "strength")}
    cell = fishwar.solve("gompertz", **EXAMPLES[row["example"]], **settings)
    for name in list(row)[4:]:
        assert column(cell, name) == pytest.approx(row[name], rel=1e-5, abs=1e-12), name
    assert cell.status == 0


@given(ecosystems())
def test_agrees_with_the_formulas(system):
    cell, expected = fishwar.solve("gompertz", years=1, **system), twin.solve(*system.values())
    if expected is None:
        assert cell.status == 2 and cell.stock.isnull().all()
    for name, value in (expected or {}).items():
        np.testing.assert_allclose(cell[name], value, rtol=1e-9, atol=1e-11, err_msg=name)


@given(ecosystems())
def test_propositions_3_and_7_cooperation_takes_less_and_leaves_a_richer_ecosystem(system):
    cell = fishwar.solve("gompertz", years=1, **system)
    assume(cell.status == 0)
    assert (cell.harvest_difference > 0).all() and cell.jsv > 0
    assert cell.ecosystem_richness.diff("regime") > 0


@given(ecosystems(least_effect=0))
def test_propositions_4_to_6_and_8_among_mutualists(system):
    cell = fishwar.solve("gompertz", years=30, **system | {"n": 10**15})
    assume(cell.status != 2)
    nash, joint = (cell.sel(regime=regime) for regime in ("nash", "cooperative"))
    assert (nash.trajectory.sel(year=30) < 1e-3).all() and (joint.trajectory > 0).all()
    assert joint.species_richness > nash.species_richness
    assert (joint.ecosystem_value_trajectory >= nash.ecosystem_value_trajectory).all()


def test_noise_moves_the_stocks_and_nothing_that_agents_choose():
    cube = fishwar.sweep("gompertz", {"sigma": [0, 0.1, 0.3]})
    assert np.ptp(cube.jsv.values) == 0 and np.ptp(cube.harvest.values, axis=0).max() == 0
    assert (cube.stock.diff("sigma") > 0).all()


def test_a_simulation_with_noise_averages_the_stock():
    cell = fishwar.solve("gompertz", **PAIR, beta12=0.15, beta21=-0.1, sigma=0.3).sel(regime="nash")
    s, rng = np.array([[-0.5, -0.1], [0.15, -0.4]]), np.random.default_rng(0)
    x = np.ones((100_000, 2))
    for _ in range(40):
        left = x * (1 - cell.harvest.values)
        x = left * np.exp(PAIR["growth"] + np.log(left) @ s.T + rng.normal(0, 0.3, x.shape))
    np.testing.assert_allclose(x.mean(axis=0), cell.stock, rtol=0.005)


def test_trajectories_lead_from_the_initial_stock_to_the_steady_state():
    cell = fishwar.solve("gompertz", **PAIR, beta12=0.1, initial=[0.2, 3], years=200)
    np.testing.assert_allclose(cell.trajectory.sel(year=0, regime="nash"), [0.2, 3])
    np.testing.assert_allclose(cell.trajectory.sel(year=200), cell.stock)
    share = cell.stock / cell.stock.sum("species")
    np.testing.assert_allclose(cell.simpson, 1 - (share**2).sum("species"))
    gamma = -np.ones(2) @ np.linalg.inv(np.eye(2) + np.linalg.inv([[-0.5, 0], [0.1, -0.4]]))
    np.testing.assert_allclose(cell.ecosystem_richness, np.exp(np.log(cell.stock.values) @ gamma))


@pytest.mark.parametrize("beta21", [0, 0.1])
def test_an_unwanted_species_is_unharvested(beta21):
    cell = fishwar.solve("gompertz", **PAIR | {"preferences": [1, 0]}, beta21=beta21)
    assert cell.status == 0 and (cell.harvest.sel(species=2) == 0).all() and cell.jsv > 0


def test_an_infeasible_cell_spares_its_batch():
    cube = fishwar.sweep("gompertz", {"beta21": [0.1, 0.5, 2]}, PAIR | {"beta12": 0.4})
    assert list(cube.status) == [0, 2, 2] and list(cube.jsv.isnull()) == [False, True, True]


def test_one_species_has_no_evenness():
    cell = fishwar.solve("gompertz", growth=[0.5], interactions=[[-0.5]], preferences=[1], n=2)
    assert "eve" not in cell
    assert cell.harvest.sel(regime="cooperative").item() == pytest.approx(1 - 0.98 * 0.5)


def test_nash_gap_is_large_at_the_cooperative_fractions():
    # With a = future = 1, two agents taking 1/4 each earn log(1/4 · 1/2); one can get log((3/8)²).
    arguments = np.array([2]), np.array([1.0]), np.array([[1.0]])
    assert nash_gap(np.array([[1 / 2]]), *arguments) == pytest.approx(0.125)
    assert nash_gap(np.array([[2 / 3]]), *arguments) < 1e-12
