"""A stock that moves from the south's waters into the north's, as the sea warms. Illustrative."""

import numpy as np

import fishwar

CAPACITY = 500  # thousand tonnes


def solve(speed: float = 0.2, cost: float = 3.0, delta: float = 0.9):
    def year(stock, effort, t):
        north = 0.1 + 0.8 / (1 + np.exp(-speed * (t - 15)))  # its part of the stock
        zones = np.array([(1 - north) * stock[0], north * stock[0]])
        catches = zones * (1 - np.exp(-effort))  # each country fishes only its own waters
        left = stock[0] - catches.sum(axis=0)
        return 2 * np.sqrt(catches) - cost * effort, [left * np.exp(0.6 * (1 - left / CAPACITY))]

    game = fishwar.solve_dynamic_game(
        year,
        bounds=[(0, 5), (0, 5)],
        stocks=[(0, 2 * CAPACITY)],
        initial=[0.6 * CAPACITY],
        delta=delta,
        horizon=40,
        details=["paths"],
    )
    # In the last years nobody has a future to care for, so only the first 30 are kept.
    return game.sel(year=slice(0, 30)).assign_coords(player=["south", "north"])
