"""A trawl and a gillnet fleet commit to 25 years of effort on a cod stock. All is illustrative."""

import numpy as np

import fishwar

AGES = np.arange(1, 9)  # the last holds all older fish
WEIGHT = 8 * (1 - np.exp(-0.25 * AGES)) ** 3
MATURE = 1 / (1 + np.exp(-2 * (AGES - 4)))
SELECTED = 1 / (1 + np.exp(-2 * (AGES - np.array([[3], [6]]))))  # (gear, age): the trawl's first


def solve(cost: float = 0.5, delta: float = 0.95):
    def year(numbers, effort):
        deaths = 0.2 + SELECTED.T @ effort
        mean_numbers = numbers * -np.expm1(-deaths) / deaths
        profits = effort * (SELECTED * WEIGHT @ mean_numbers) - cost * effort - 1.5 * effort**2
        alive, spawners = numbers * np.exp(-deaths), WEIGHT * MATURE @ numbers
        recruits = 2 * spawners / (2 + spawners)
        return profits, [recruits, *alive[:-2], alive[-2] + alive[-1]], [spawners]

    game = fishwar.solve_dynamic_game(
        year,
        bounds=[(0, 2), (0, 2)],
        initial=np.exp(-0.4 * (AGES - 1)),
        delta=delta,
        horizon=25,
        strategies="open_loop",
        details=["paths"],
    )
    return game.assign_coords(player=["trawl", "gillnet"])
