"""Searches over all efforts, which first-order conditions cannot replace.

Efforts are scanned as the squares of even steps, up to one that neither pays this year nor leaves
enough of a stock to matter next year. The scan uses a rough quadrature, and its peaks the full one.
"""

from typing import NamedTuple

import numpy as np

from fishwar.declaration.model import Array
from fishwar.kernels.jit import hot, leaf
from fishwar.models.search import maximise
from fishwar.models.stochastic.expectation import weights
from fishwar.models.stochastic.game import Rules, States
from fishwar.models.stochastic.mesh import Basis
from fishwar.models.stochastic.year import Anchors, Future, caught, profit, settle

SCAN, CLIMB = 12, 12
ROUGH_POINTS = 6
WORTH_MOVING = 1e-5  # as a share of the payoff


class Agent(NamedTuple):
    """One agent of fleet i at state s, while all the others keep to their efforts."""

    rules: Rules
    states: States
    basis: Basis
    s: int
    i: int
    rivals: float  # the effort of the rest of its fleet
    later: Array  # coefficients of next year's value over its own stock
    u: Array  # room to work in


@leaf
def _most_effort(rules: Rules, states: States, s: int, i: int) -> float:
    return max(7.0, min(rules.price[i] * states.mean[s, i] / rules.cost, 30.0))


@leaf
def _rough_lump(states: States) -> int:
    return states.weight.shape[2] // ROUGH_POINTS + 1


@leaf
def _lumped_payoff(root: float, agent: Agent, lump: int) -> float:
    """To an agent whose effort is root²."""
    rules, states, basis, s, i, rivals, later, u = agent
    own = root * root
    low, high = weights(states, basis, s, i, rivals + own, u, False, lump)
    expected = 0.0
    for k in range(np.uintp(low), np.uintp(high)):
        expected += u[0, k] * later[k]
    revenue = rules.price[i] * states.mean[s, i] * caught(rivals + own)
    return own * (revenue - rules.cost) + rules.delta * expected / rules.n


@leaf
def _payoff(root: float, agent: Agent) -> float:
    return _lumped_payoff(root, agent, 1)


@leaf
def _best_reply(agent: Agent, present: float, now: float) -> tuple[float, float]:
    """The root of the best effort, and its payoff. The `present` root, if any, earns `now`."""
    step = np.sqrt(_most_effort(agent.rules, agent.states, agent.s, agent.i)) / SCAN
    root, best, on_peak = present, now, False
    if now > -np.inf:
        # The top of a parabola through its close neighbours, which may lie either side of zero
        near = step / 30
        below, above = _payoff(present - near, agent), _payoff(present + near, agent)
        on_peak = max(below, above) <= now
        if on_peak and below + above < 2 * now:
            best += (above - below) ** 2 / (8 * (2 * now - below - above))
            root += near * (above - below) / (2 * (2 * now - below - above))

    lump = _rough_lump(agent.states)
    before, here = -np.inf, _lumped_payoff(0.0, agent, lump)
    for k in range(SCAN + 1):
        after = _lumped_payoff((k + 1) * step, agent, lump) if k < SCAN else -np.inf
        beside = abs(k * step - present) < step
        peak = here > before and here >= after
        if (peak and not beside) or (beside and not on_peak):
            low, high = max(k - 1, 0) * step, (k + 1) * step
            found, value = maximise(_payoff, agent, low, high, 2, CLIMB)
            if value > best:
                root, best = found, value
        before, here = here, after
    return root, best


@hot
def _agent(
    rules: Rules,
    states: States,
    future: Future,
    effort: Array,
    s: int,
    i: int,
    later: Array,
    u: Array,
) -> Agent:
    """One of fleet i at state s. It fills `later`, given the other fleet's effort."""
    c, j = future.c, 1 - i
    low, high = weights(states, future.basis, s, j, effort[s, j], u, False, 1)
    for k in range(len(later)):
        total = 0.0
        for m in range(np.uintp(low), np.uintp(high)):
            total += u[0, m] * (c[0, k, m] if i == 0 else c[1, m, k])
        later[k] = total
    return Agent(rules, states, future.basis, s, i, effort[s, i] * (1 - 1 / rules.n), later, u)


@hot
def deviate(rules: Rules, states: States, future: Future, effort: Array, floor: float) -> float:
    """The most that an agent gains by deviating for one year, as a share of its payoff.

    Payoffs under `floor` count as that. Where the gain is real, `effort` takes the deviation.
    """
    c, gap = future.c, 0.0
    u = np.zeros((3, max(c.shape[1], c.shape[2])))
    for i in range(len(c)):
        later = np.zeros(c.shape[1 + i])
        for s in range(len(effort)):
            if states.dies[s, i] == 1:
                continue
            agent = _agent(rules, states, future, effort, s, i, later, u)
            present = np.sqrt(effort[s, i] / rules.n)
            now = _payoff(present, agent)
            root, best = _best_reply(agent, present, now)
            gain = (best - now) / max(abs(now), floor)
            gap = max(gap, gain)
            if gain > WORTH_MOVING:
                effort[s, i] = agent.rivals + root * root
    return gap


@hot
def best_replies(rules: Rules, states: States, future: Future, effort: Array) -> Array:
    """(species, state): the most that one agent can get, while all the others keep to `effort`."""
    c = future.c
    u, best = np.zeros((3, max(c.shape[1], c.shape[2]))), np.zeros((len(c), len(effort)))
    for i in range(len(c)):
        later = np.zeros(c.shape[1 + i])
        for s in range(len(effort)):
            if states.dies[s, i] < 1:
                agent = _agent(rules, states, future, effort, s, i, later, u)
                best[i, s] = _best_reply(agent, np.inf, -np.inf)[1]
    return best


@leaf
def _scan(
    rules: Rules,
    states: States,
    future: Future,
    s: int,
    trials: Array,
    u: Array,
    partial: Array,
    payoff: Array,
) -> None:
    """Write the owner's `payoff` at every pair of `trials`. `u` and `partial` are room to work."""
    c, count, lump = future.c[0], trials.shape[1], _rough_lump(states)
    for a in range(count):
        low, high = weights(states, future.basis, s, 0, trials[0, a], u, False, lump)
        for m in range(c.shape[1]):
            total = 0.0
            for k in range(np.uintp(low), np.uintp(high)):
                total += u[0, k] * c[k, m]
            partial[a, m] = total
        payoff[a] = profit(rules, states, s, 0, trials[0, a])
    for b in range(count):
        low, high = weights(states, future.basis, s, 1, trials[1, b], u, False, lump)
        now = profit(rules, states, s, 1, trials[1, b])
        for a in range(count):
            later = 0.0
            for m in range(np.uintp(low), np.uintp(high)):
                later += partial[a, m] * u[0, m]
            payoff[a, b] += now + rules.delta * later


@leaf
def _is_peak(payoff: Array, a: int, b: int) -> bool:
    for k in range(max(a - 1, 0), min(a + 2, len(payoff))):
        for m in range(max(b - 1, 0), min(b + 2, len(payoff))):
            if payoff[k, m] > payoff[a, b]:
                return False
    return True


@leaf
def _is_beside(trials: Array, i: int, k: int, effort: float) -> bool:
    """Whether no other trial lies between the k-th and this effort."""
    return (k == 0 or trials[i, k - 1] < effort) and (k == SCAN or effort < trials[i, k + 1])


@hot
def reconsider(
    rules: Rules,
    states: States,
    future: Future,
    spare: Anchors,
    effort: Array,
    values: Array,
    floor: float,
) -> float:
    """Like `deviate`, for the owner of both stocks: climbs the other peaks over both efforts."""
    gap, trials = 0.0, np.zeros((2, SCAN + 1))
    u, partial = np.zeros(spare.u.shape[2:]), np.zeros((SCAN + 1, future.c.shape[2]))
    payoff = np.zeros((SCAN + 1, SCAN + 1))
    for s in range(len(effort)):
        for i in range(2):
            for k in range(SCAN + 1):
                trials[i, k] = _most_effort(rules, states, s, i) * (k / SCAN) ** 2
        _scan(rules, states, future, s, trials, u, partial, payoff)
        f1, f2, now = effort[s, 0], effort[s, 1], values[0, s]
        best = now + WORTH_MOVING * max(abs(now), floor)
        for a in range(SCAN + 1):
            for b in range(SCAN + 1):
                if not _is_peak(payoff, a, b):
                    continue
                if _is_beside(trials, 0, a, f1) and _is_beside(trials, 1, b, f2):
                    continue
                spare.effort[0, 0] = spare.effort[0, 1] = np.inf
                g1, g2, value, _ = settle(
                    rules, states, future, spare, s, 0, trials[0, a], trials[1, b]
                )
                if value > best and abs(g1 - f1) + abs(g2 - f2) > 5e-2:
                    effort[s, 0], effort[s, 1], best = g1, g2, value
                    gap = max(gap, (value - now) / max(abs(now), floor))
    return gap
