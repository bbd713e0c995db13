"""A stock that moves from the south's waters into the north's, as the sea warms. Illustrative."""

import numpy as np

import fishwar

CAPACITY = 500  # thousand tonnes


def solve(speed: float = 0.2, delta: float = 0.9):
    def year(stock, share, t):
        (x,), (u_south, u_north) = stock, share
        in_north = 0.1 + 0.8 / (1 + np.exp(-speed * (t - 15)))
        catches = u_south * (1 - in_north) * x, u_north * in_north * x  # each in its own waters
        left = x - sum(catches)
        return np.sqrt(catches), [left * np.exp(0.6 * (1 - left / CAPACITY))]

    game = fishwar.solve_dynamic_game(
        year,
        bounds=[(0, 0.9), (0, 0.9)],
        stocks=[(0, 2 * CAPACITY)],
        initial=[0.6 * CAPACITY],
        delta=delta,
        horizon=40,
        details=["paths"],
    )
    # In the last years nobody has a future to care for, so only the first 30 are kept.
    return game.sel(year=slice(0, 30)).assign_coords(player=["south", "north"])
