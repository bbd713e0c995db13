"""Searches over all efforts, which first-order conditions cannot replace.

Efforts are scanned as the squares of even steps, up to one that neither pays this year nor leaves
enough of a stock to matter next year.
"""

import numpy as np

from fishwar.models.declaration import Array
from fishwar.models.jit import hot
from fishwar.models.search import maximise
from fishwar.models.stochastic.expectation import weights
from fishwar.models.stochastic.space import Rules, States
from fishwar.models.stochastic.year import Future, caught, profit, settle

SCAN, CLIMB = 12, 12
WORTH_MOVING = 1e-6  # as a share of the payoff


@hot
def _most_effort(rules: Rules, states: States, s: int, i: int) -> float:
    return max(7.0, min(rules.price[i] * states.mean[s, i] / rules.cost, 30.0))


@hot
def _payoff(root: float, data: tuple[Rules, States, int, int, float, float, Array, Array]) -> float:
    """To an agent of fleet i whose effort is root², beside its rivals'."""
    rules, states, s, i, rivals, density, later, u = data
    own = root * root
    low, high = weights(states, s, i, rivals + own, density, len(later), u, False)
    expected = 0.0
    for k in range(low, high):
        expected += u[0, k] * later[k]
    revenue = rules.price[i] * states.mean[s, i] * caught(rivals + own)
    return own * (revenue - rules.cost) + rules.delta * expected / rules.n


@hot
def deviate(rules: Rules, states: States, future: Future, effort: Array, floor: float) -> float:
    """The most that an agent gains by deviating for one year, as a share of its payoff.

    Payoffs under `floor` count as that. Where the gain is real, `effort` takes the deviation.
    """
    c, gap = future.c, 0.0
    u = np.zeros((3, max(c.shape[1], c.shape[2])))
    for i in range(len(c)):
        table = np.ascontiguousarray(c[i].T if i == 0 else c[i])  # the other stock's basis first
        later = np.zeros(table.shape[1])
        for s in range(len(effort)):
            if states.dies[s, i] == 1:
                continue
            j = 1 - i
            low, high = weights(states, s, j, effort[s, j], future.density[j], len(table), u, False)
            later[:] = 0
            for m in range(low, high):
                for k in range(len(later)):
                    later[k] += u[0, m] * table[m, k]
            rivals = effort[s, i] * (1 - 1 / rules.n)
            data = (rules, states, s, i, rivals, future.density[i], later, u)
            now = _payoff(np.sqrt(effort[s, i] / rules.n), data)
            most = np.sqrt(_most_effort(rules, states, s, i))
            root, best = maximise(_payoff, data, 0.0, most, SCAN, CLIMB)
            gain = (best - now) / max(abs(now), floor)
            gap = max(gap, gain)
            if gain > WORTH_MOVING:
                effort[s, i] = rivals + root * root
    return gap


@hot
def _scan(rules: Rules, states: States, future: Future, s: int, trials: Array, u: Array) -> Array:
    """The owner's payoff at every pair of `trials`, which are (species, trial)."""
    c, count = future.c[0], trials.shape[1]
    partial, payoff = np.zeros((count, c.shape[1])), np.zeros((count, count))
    for a in range(count):
        low, high = weights(states, s, 0, trials[0, a], future.density[0], len(c), u, False)
        for k in range(np.uintp(low), np.uintp(high)):
            for m in range(c.shape[1]):
                partial[a, m] += u[0, k] * c[k, m]
        payoff[a] = profit(rules, states, s, 0, trials[0, a])
    for b in range(count):
        low, high = weights(states, s, 1, trials[1, b], future.density[1], c.shape[1], u, False)
        now = profit(rules, states, s, 1, trials[1, b])
        for a in range(count):
            later = 0.0
            for m in range(np.uintp(low), np.uintp(high)):
                later += partial[a, m] * u[0, m]
            payoff[a, b] += now + rules.delta * later
    return payoff


@hot
def _is_peak(payoff: Array, a: int, b: int) -> bool:
    for k in range(max(a - 1, 0), min(a + 2, len(payoff))):
        for m in range(max(b - 1, 0), min(b + 2, len(payoff))):
            if payoff[k, m] > payoff[a, b]:
                return False
    return True


@hot
def reconsider(rules: Rules, states: States, future: Future, effort: Array, floor: float) -> float:
    """Like `deviate`, for the owner of both stocks: climbs every peak over pairs of efforts."""
    size, gap = max(future.c.shape[1], future.c.shape[2]), 0.0
    u, v, trials = np.zeros((3, size)), np.zeros((3, size)), np.zeros((2, SCAN + 1))
    for s in range(len(effort)):
        for i in range(2):
            for k in range(SCAN + 1):
                trials[i, k] = _most_effort(rules, states, s, i) * (k / SCAN) ** 2
        payoff = _scan(rules, states, future, s, trials, u)
        f1, f2, now, _ = settle(rules, states, future, s, effort[s, 0], effort[s, 1], 1e-3, u, v)
        best = now + WORTH_MOVING * max(abs(now), floor)
        for a in range(SCAN + 1):
            for b in range(SCAN + 1):
                if _is_peak(payoff, a, b):
                    g1, g2, value, _ = settle(
                        rules, states, future, s, trials[0, a], trials[1, b], 1e-3, u, v
                    )
                    if value > best and abs(g1 - f1) + abs(g2 - f2) > 1e-2:
                        effort[s, 0], effort[s, 1], best = g1, g2, value
                        gap = max(gap, (value - now) / max(abs(now), floor))
    return gap
