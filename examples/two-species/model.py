"""Fischer and Mirman (1992): each of two countries fishes one of two interacting species."""

import numpy as np

import fishwar

CAPACITY = 1000  # thousand tonnes of each


def solve(effect12: float = 0.0, effect21: float = 0.0, delta: float = 0.9):
    """`effect12` is that of species 1 on species 2: positive if it is food, negative if it eats."""
    growth = np.array([[0.5, effect21], [effect12, 0.6]])

    def year(stock, share):
        left = stock * (1 - share) / CAPACITY
        return np.log(share * stock), CAPACITY * np.exp(growth @ np.log(left))

    game = fishwar.solve_dynamic_game(
        year,
        bounds=[(0, 1), (0, 1)],
        stocks=[(0, 20 * CAPACITY)] * 2,
        initial=[500, 700],
        delta=delta,
    )
    # A percent of log utility would depend on the catch's unit. `value_gain` does not.
    return game.drop_vars(["jsv", "jsv_margin"])
