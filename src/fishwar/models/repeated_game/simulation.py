"""Many runs of the repeated game, a year at a time."""

from typing import NamedTuple

import numpy as np

from fishwar.declaration.model import Array
from fishwar.kernels.jit import hot
from fishwar.models.repeated_game import STRATEGIES

COOPERATE, DEFECT, TIT_FOR_TAT, GENEROUS, GRIM = range(len(STRATEGIES))
# The rows of what `simulate` returns: two payoffs, then sums over the years after the burn-in
YEARS, STOCK, EFFORT, COOPERATIONS, DEATHS = range(2, 7)


class Setting(NamedTuple):
    growth: float
    capacity: float
    price: float
    cost: float
    sigma: float
    delta: float
    burn_in: int


@hot
def _share(own: float, total: float, left: float) -> float:
    """The part of the recruits that an agent catches, when the part `left` escapes."""
    return own / (total + 1e-300) * (1 - left)


@hot
def _cooperates_next(strategy: int, did: bool, trusts: bool, forgives: bool) -> bool:
    if strategy < TIT_FOR_TAT:
        return strategy == COOPERATE
    if strategy == GRIM:
        return did and trusts
    return trusts or (strategy == GENEROUS and forgives)


@hot
def simulate(
    setting: Setting, strategies: tuple[int, int], policy: Array, noise: Array, forgives: Array
) -> Array:
    """Totals as (row, run), from `noise` (year, run) and `forgives` (year, run, agent).

    `policy` holds one agent's effort when it defects and when it cooperates, at even steps of
    x / (x + K) from 0 to 1.
    """
    runs, k, decay = noise.shape[1], setting.capacity, np.exp(-setting.growth)
    totals, stock = np.zeros((7, runs)), np.full(runs, k)
    cooperates = np.empty((runs, 2), np.bool_)
    cooperates[:, 0], cooperates[:, 1] = strategies[0] != DEFECT, strategies[1] != DEFECT
    for year in range(len(noise)):
        weight = setting.delta ** (year - setting.burn_in)
        for run in range(runs):
            x = stock[run]
            if x <= 0:
                continue
            place = (len(policy) - 1) * x / (x + k)
            row = min(int(place), len(policy) - 2)
            greedy = policy[row, 0] + (place - row) * (policy[row + 1, 0] - policy[row, 0])
            modest = policy[row, 1] + (place - row) * (policy[row + 1, 1] - policy[row, 1])
            after_greedy, after_modest = np.exp(-greedy), np.exp(-modest)
            did = (cooperates[run, 0], cooperates[run, 1])
            effort = (modest if did[0] else greedy, modest if did[1] else greedy)
            after = (
                after_modest if did[0] else after_greedy,
                after_modest if did[1] else after_greedy,
            )
            expected = k * x / (x + (k - x) * decay)
            recruits = max(0.0, expected + setting.sigma * noise[year, run])
            total, left = effort[0] + effort[1], after[0] * after[1]

            for i in range(2):
                own = effort[i]
                catch = recruits * _share(own, total, left)
                if_cooperated = _share(own, own + modest, after[i] * after_modest)
                if_defected = _share(own, own + greedy, after[i] * after_greedy)
                trusts = catch > expected * (if_cooperated + if_defected) / 2
                cooperates[run, i] = _cooperates_next(
                    strategies[i], did[i], trusts, forgives[year, run, i]
                )
                if year >= setting.burn_in:
                    totals[i, run] += weight * (setting.price * catch - setting.cost * own)
            stock[run] = recruits * left
            if year >= setting.burn_in:
                totals[YEARS, run] += 1
                totals[STOCK, run] += x
                totals[EFFORT, run] += total
                totals[COOPERATIONS, run] += did[0] + did[1]
                totals[DEATHS, run] += stock[run] <= 0
    return totals
