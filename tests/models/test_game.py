import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from twins.two_species import Game

import fishwar


@settings(max_examples=15)
@given(st.lists(st.floats(0.1, 0.2), min_size=1, max_size=5), st.sampled_from([1, 50]))
def test_cournots_closed_form(costs, most):
    costs, n = np.array(costs), len(costs)
    cell = fishwar.solve_game(lambda q: (q * (1 - q.sum() - costs), [1 - q.sum()]), [(0, most)] * n)
    nash = (1 + costs.sum()) / (n + 1) - costs
    np.testing.assert_allclose(cell.action.sel(regime="nash"), nash, atol=1e-6)
    np.testing.assert_allclose(
        cell.joint_value, [nash @ nash, (1 - costs.min()) ** 2 / 4], rtol=1e-6
    )
    assert cell.status == 0 and cell.nash_gap < 1e-6 and "eve" not in cell and "harvest" not in cell


@pytest.mark.parametrize(("beta12", "beta21"), [(-1, -1), (1, -1), (0.5, 0.7)])
def test_reproduces_two_species(beta12, beta21):
    game = Game(beta12, beta21)
    ours = fishwar.solve_game(lambda h: (h * game.margins(h), game.steady_state(h)), [(0, 2)] * 2)
    exact = fishwar.solve("two_species", beta12=beta12, beta21=beta21)
    np.testing.assert_allclose(ours.action, exact.harvest, atol=1e-5)
    for name in ("jsv", "tra", "eve"):
        assert ours[name] == pytest.approx(float(exact[name]), abs=1e-3)


def test_a_game_with_no_pure_equilibrium_is_uncertified():
    def chase(x):
        apart = (x[0] - x[1]) ** 2
        return [1 - apart, 1 + apart], [1]

    cell = fishwar.solve_game(chase, [(0, 1)] * 2)
    assert cell.status == 1 and cell.nash_gap > 0.05


def test_the_optimum_is_the_global_one():
    def outcome(x):
        prize = 3 * np.exp(-(((x - 0.8) / 0.1) ** 2).sum())
        return 1 - (x - 0.2) ** 2 + prize / 2, x

    cell = fishwar.solve_game(outcome, [(0, 1)] * 2)
    np.testing.assert_allclose(cell.action, [[0.2, 0.2], [0.8, 0.8]], atol=0.005)


def test_actions_that_are_not_allowed_are_avoided():
    def outcome(x):
        if x.sum() > 0.5:
            raise fishwar.Infeasible
        return x * [1, 2], [1 - x.sum()]

    cell = fishwar.solve_game(outcome, [(0, 1)] * 2)
    assert cell.status == 0 and cell.joint_value.sel(regime="cooperative") == pytest.approx(
        1, abs=1e-3
    )
    assert fishwar.solve_game(lambda x: ([np.nan] * 2, [1]), [(0, 1)] * 2).status == 2


@pytest.mark.parametrize(
    ("outcome", "bounds", "message"),
    [
        (lambda x: (x, x), [(1, 0)], "bounds"),
        (lambda x: (x, x), [(0, np.inf)], "bounds"),
        (lambda x: (x, x), (0, 1), "bounds"),
        (lambda x: x, [(0, 1)] * 2, "with 2 payoffs"),
    ],
)
def test_bad_input(outcome, bounds, message):
    with pytest.raises(ValueError, match=message):
        fishwar.solve_game(outcome, bounds)
