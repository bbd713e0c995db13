"""The noisy stock of Hackney, James and Plank, fished by two fleets whose costs differ."""

import numpy as np
from scipy import stats
from scipy.special import exprel

import fishwar


def solve(cost1: float = 0.2, cost2: float = 0.3, sigma: float = 0.2, delta: float = 0.9):
    def year(stock, effort, shock):
        (x,), (e1, e2), (z,) = stock, effort, shock
        grown = x / (x + (1 - x) * np.exp(-1))
        recruits = np.where(x > 0, np.maximum(0, grown + z), 0)  # a dead stock stays dead
        catch_rate = recruits * exprel(-e1 - e2)  # for a unit of effort
        profits = e1 * (catch_rate - cost1), e2 * (catch_rate - cost2)
        return profits, [recruits * np.exp(-e1 - e2)]

    return fishwar.solve_dynamic_game(
        year,
        bounds=[(0, 5), (0, 5)],
        stocks=[(0, 3)],
        initial=[1],
        delta=delta,
        shocks=[stats.norm(0, sigma)],
    )
