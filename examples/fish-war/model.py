"""The great fish war of Levhari and Mirman (1980), between countries of unequal patience."""

import numpy as np

import fishwar

CAPACITY = 1000  # thousand tonnes


def solve(delta1: float = 0.8, delta2: float = 0.8, alpha: float = 0.6):
    def year(stock, share):
        (x,), (u1, u2) = stock, share
        left = x * (1 - u1 - u2)
        return np.log([u1 * x, u2 * x]), [CAPACITY * (left / CAPACITY) ** alpha]

    game = fishwar.solve_dynamic_game(
        year,
        bounds=[(0, 1), (0, 1)],  # each country's share of the stock
        stocks=[(0, CAPACITY)],
        initial=[CAPACITY / 2],
        delta=[delta1, delta2],
    )
    # A percent of log utility would depend on the catch's unit. `value_gain` does not.
    return game.drop_vars(["jsv", "jsv_margin"])
