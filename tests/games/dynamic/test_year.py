"""How a user's `year` is called, and what is said of bad arguments."""

import math
import warnings

import numpy as np
import pytest
from scipy import stats

import fishwar

pytestmark = pytest.mark.filterwarnings("ignore:JSV is a percent")


def fish_war(stock, share):
    return np.log(share * stock), (stock * (1 - share.sum(axis=0))) ** 0.6


def solve(year=fish_war, bounds=((0, 1), (0, 1)), **keys):
    usual = {"stocks": [(0, 1)], "initial": [0.5], "delta": 0.9}
    return fishwar.solve_dynamic_game(year, bounds, **usual | keys)


def with_sum(stock, share):
    return np.log(share * stock), (stock * (1 - share.sum())) ** 0.6


def with_math(stock, share):
    x, left = float(stock[0]), 1 - sum(share)
    if left < 0:
        raise fishwar.Infeasible
    return [math.log(u * x) for u in share], math.pow(max(0, x * left), 0.6)


def with_a_rule_for_all(stock, share):
    """In a batch with one greedy state, all the others would be changed too."""
    payoffs, later = fish_war(stock, share)
    return payoffs - np.any(share > 0.99), later


@pytest.mark.parametrize("year", [with_sum, with_math, with_a_rule_for_all])
def test_a_function_of_one_state_is_called_singly_and_told_so_once(year):
    with pytest.warns(fishwar.InputWarning) as said:
        found = solve(year)
    assert sum("one state at a time" in str(each.message) for each in said) == 1
    assert found.status == 0 and {each.filename for each in said} == {__file__}
    np.testing.assert_allclose(found.action[0], 0.46 / 1.46, 1e-4)


def test_batches_are_used_without_a_word_though_the_arguments_are_changed():
    sizes = []

    def year(stock, share):
        sizes.append(stock.size)
        share *= stock
        stock -= share.sum(axis=0)
        return np.log(1e3 * share), stock**0.6

    with warnings.catch_warnings(action="error"):
        found = solve(year)
    assert max(sizes) > 100
    np.testing.assert_allclose(found.action[0], 0.46 / 1.46, 1e-4)


@pytest.mark.parametrize("error", [KeyError("mine"), ValueError("mine"), ZeroDivisionError("mine")])
def test_an_exception_reaches_the_user_as_it_is(error):
    def year(stock, share):
        raise error

    with pytest.raises(type(error)) as caught:
        solve(year)
    assert caught.value is error


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"year": 3}, "year: expected a function"),
        ({"year": lambda x: 0}, r"without `shocks`, it is called as year\(stock, action\)"),
        ({"shocks": [stats.norm()]}, r"called as year\(stock, action, shock\)"),
        ({"year": lambda x, u: 1.0}, r"must return \(payoffs, next year's stocks\)"),
        ({"year": lambda x, u: (u[:1], x)}, "must return 2 payoffs first"),
        ({"year": lambda x, u: (u, u)}, "must return 1 of next year's stocks"),
        ({"year": lambda x, u: (u * np.random.rand(), x)}, "Pass its noise as `shocks`"),
        ({"year": lambda x, u, t: (u, x)}, "needs a `horizon`"),
        ({"bounds": [(0, np.inf)]}, "bounds: expected a finite"),
        ({"stocks": None}, r"stocks: expected a finite \(low, high\) for each stock"),
        ({"stocks": [(0, 1)] * 4, "initial": [1] * 4}, "up to 3 stocks"),
        ({"initial": [2]}, "stock 1 starts at 2, outside its range of 0 to 1"),
        ({"initial": [0.5, 0.5]}, "a number for each of the 1 `stocks`"),
        ({"initial": ["half"]}, "initial: expected a number"),
        ({"delta": [0.9] * 3}, "one for each of the 2 players"),
        ({"delta": 1}, "needs a `horizon`"),
        ({"delta": 1.05}, "delta: .*outside the range"),
        ({"horizon": 2.5}, "horizon: "),
        ({"tolerance": 0}, "tolerance: "),
        ({"shocks": [0.2]}, r"shocks\[0\]: expected a frozen distribution"),
        ({"shocks": [stats.norm([0, 1])]}, "frozen distribution of one number"),
        ({"shocks": [stats.norm(0, -1)]}, "check its parameters"),
        ({"details": ["path"]}, "did you mean `paths`"),
        ({"strategies": "open loop"}, "did you mean `open_loop`"),
        ({"strategies": "open_loop"}, "need a `horizon`"),
        ({"strategies": "open_loop", "horizon": 3, "shocks": [stats.norm()]}, "cannot respond"),
        ({"strategies": "open_loop", "details": ["policy"]}, "needs feedback strategies"),
        ({"bounds": [(0, 1)], "coalitions": True}, "coalitions need 2 to 12 players"),
    ],
)
def test_a_bad_argument_is_named(keys, message):
    with pytest.raises(fishwar.InputError, match=message):
        solve(**keys)
