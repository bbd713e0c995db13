"""Open-loop games against a linear-quadratic closed form, and against SciPy's best replies."""

import numpy as np
import pytest
from twins import open_loop

import fishwar

pytestmark = pytest.mark.filterwarnings("ignore:JSV is a percent", "ignore:TRA and EVE")


def solve(year, bounds, **keys):
    return fishwar.solve_dynamic_game(year, bounds, strategies="open_loop", details="paths", **keys)


@pytest.mark.parametrize("seed", [0, *(pytest.param(k, marks=pytest.mark.long) for k in (1, 2, 3))])
def test_a_linear_quadratic_game_and_its_coalitions(seed):
    rng, years, count, players = np.random.default_rng(seed), 6, 4, 3
    a, b = rng.uniform(-0.4, 0.4, (count, count)), rng.uniform(-1, 1, (count, players))
    seen, start = rng.uniform(-1, 1, (players, count)), rng.uniform(-3, 3, count)
    cost, delta = rng.uniform(0.5, 2, players), rng.uniform(0.7, 1, players)

    def year(x, u, t):
        return -((seen @ x - t) ** 2) - (cost * u.T**2).T, a @ x + b @ u

    # What each player sees is linear in all the actions: free + effect · u, by (year, player).
    powers = [np.linalg.matrix_power(a, t) for t in range(years)]
    free = np.array([seen @ power @ start - t for t, power in enumerate(powers)])
    blocks = [[seen @ powers[t - s - 1] @ b * (s < t) for s in range(years)] for t in range(years)]
    effect, weights = np.block(blocks), (delta ** np.arange(years)[:, None]).ravel()

    def exact(together):
        counts = np.tile(together, (years, years)) * effect.T * weights
        own = np.diag(weights * np.tile(cost, years))
        u = np.linalg.solve(own + counts @ effect, -counts @ free.ravel())
        losses = weights * ((free.ravel() + effect @ u) ** 2 + np.tile(cost, years) * u**2)
        return u.reshape(years, players).T, -losses.reshape(years, players).sum(axis=0)

    found = solve(
        year, [(-100, 100)] * 3, initial=start, delta=delta, horizon=years, coalitions=True
    )
    assert found.status == 0 and "jsv_margin" not in found
    for regime, together in enumerate((np.eye(3), np.ones((3, 3)))):
        np.testing.assert_allclose(found.action_path[regime], exact(together)[0], atol=3e-3)
        np.testing.assert_allclose(found.payoff[regime], exact(together)[1], 1e-3)
    pair = exact(np.array([[1, 0, 1], [0, 1, 0], [1, 0, 1]]))[1]
    np.testing.assert_allclose(found.coalition_payoff.sel(coalition="1 + 3"), pair, 1e-3)


def test_two_fleets_on_eight_ages():
    keys = {"initial": open_loop.INITIAL, "delta": open_loop.DELTA, "horizon": 15}
    found, paths = solve(open_loop.year, [(0, open_loop.MOST)] * 2, **keys), open_loop.by_scipy(15)
    assert found.status == 0 and found.nash_gap < 1e-6 and found.sizes["species"] == 1
    np.testing.assert_allclose(found.action_path.transpose("regime", "year", ...), paths, atol=2e-3)
    np.testing.assert_allclose(found.payoff, [open_loop.values(path) for path in paths], 1e-3)


@pytest.mark.long
def test_a_stock_that_is_used_up_binds_the_whole_path():
    def year(stock, catch):
        return np.sqrt(catch), stock - catch

    found = solve(year, [(0, 500)], stocks=[(0, 100)], initial=[100], delta=0.8, horizon=5)
    shares = 0.64 ** np.arange(5)
    np.testing.assert_allclose(found.action_path[0, 0], 100 * shares / shares.sum(), 2e-3)


def test_a_game_with_no_equilibrium_is_uncertified():
    def year(stock, action):
        distance = (action[0] - action[1]) ** 2
        return [distance, -distance], stock

    with pytest.warns(fishwar.InputWarning, match="there may be none"):
        found = solve(year, [(0, 1)] * 2, initial=[1], delta=0.9, horizon=2)
    assert found.status == 1 and found.nash_gap > 0.1
