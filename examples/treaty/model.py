"""When does a treaty hold in Levhari and Mirman's fish war between three countries?"""

import numpy as np

import fishwar

CAPACITY = 1000  # thousand tonnes


def solve(delta: float = 0.9, alpha: float = 0.6):
    def year(stock, share):
        left = stock[0] * (1 - share.sum(axis=0))
        return np.log(share * stock[0]), [CAPACITY * (left / CAPACITY) ** alpha]

    game = fishwar.solve_dynamic_game(
        year,
        bounds=[(0, 1)] * 3,
        stocks=[(0, CAPACITY)],
        initial=[CAPACITY / 2],
        delta=delta,
        coalitions=True,
        details=["temptation"],
    )
    # A percent of log utility would depend on the catch's unit. `value_gain` does not.
    return game.drop_vars(["jsv", "jsv_margin"])
