"""One year's efforts and values, given the spline of next year's values."""

from typing import NamedTuple

import numpy as np

from fishwar.declaration.model import Array
from fishwar.kernels.jit import hot, leaf
from fishwar.models.stochastic.expectation import expand, shifted, weights
from fishwar.models.stochastic.game import Rules, States
from fishwar.models.stochastic.mesh import Basis


class Future(NamedTuple):
    """Next year's values."""

    c: Array  # spline coefficients, as (player, basis 1, basis 2)
    basis: Basis


class Anchors(NamedTuple):
    """The weights u of each state and species, as they were last worked out.

    Efforts change little from year to year, so a Taylor series about these serves while they stay
    within `radius`.
    """

    radius: float
    effort: Array  # (state, species)
    band: Array  # (state, species, low and high)
    u: Array  # (state, species, order of the derivative, basis)


def no_anchors(states: int, future: Future, radius: float) -> Anchors:
    u = np.empty((states, 2, 3, max(future.c.shape[1:])))
    return Anchors(radius, np.full((states, 2), np.inf), np.zeros((states, 2, 2), np.int64), u)


@leaf
def caught(effort: float) -> float:
    """The share of the recruits that a unit of effort takes: (1 − exp(−F)) / F."""
    return 1 - effort / 2 if effort < 1e-5 else (1 - np.exp(-effort)) / effort


@leaf
def profit(rules: Rules, states: States, s: int, i: int, effort: float) -> float:
    return effort * (rules.price[i] * states.mean[s, i] * caught(effort) - rules.cost)


@leaf
def _marginal_profit(rules: Rules, revenue: float, effort: float) -> tuple[float, float]:
    """An agent's marginal profit in a symmetric fleet (eq. A.9), and its slope by the total."""
    mean = caught(effort)
    left = 1 - mean * effort
    mean_slope = effort / 3 - 0.5 if effort < 1e-3 else (left - mean) / effort
    own, rivals = 1 / rules.n, 1 - 1 / rules.n
    return (
        revenue * (own * left + rivals * mean) - rules.cost,
        revenue * (rivals * mean_slope - own * left),
    )


@leaf
def _anchor(
    states: States, basis: Basis, anchors: Anchors, s: int, slot: int, i: int, effort: float
) -> bool:
    """Work the weights out afresh if the effort has left their radius, and say if it had."""
    if abs(effort - anchors.effort[slot, i]) <= anchors.radius:
        return False
    low, high = weights(states, basis, s, i, effort, anchors.u[slot, i], True, 1)
    anchors.effort[slot, i], anchors.band[slot, i, 0], anchors.band[slot, i, 1] = effort, low, high
    return True


@leaf
def settle(
    rules: Rules,
    states: States,
    future: Future,
    anchors: Anchors,
    s: int,
    slot: int,
    f1: float,
    f2: float,
) -> tuple[float, float, float, float]:
    """Projected Newton steps on both fleets' conditions at state s, from the efforts (f1, f2).

    Returns the efforts and the first and last player's values. It uses the anchors at `slot`.
    """
    c, share = future.c, rules.delta / rules.n
    reach, last1, last2 = 0.5, 0.0, 0.0
    for step in range(40):
        moved1 = _anchor(states, future.basis, anchors, s, slot, 0, f1)
        moved2 = _anchor(states, future.basis, anchors, s, slot, 1, f2)
        if step == 0 or moved1 or moved2:
            u, rows = anchors.u[slot, 0], (anchors.band[slot, 0, 0], anchors.band[slot, 0, 1])
            v, columns = anchors.u[slot, 1], (anchors.band[slot, 1, 0], anchors.band[slot, 1, 1])
            first = expand(c, 0, u, rows, v, columns)
            second = expand(c, 1, u, rows, v, columns) if len(c) == 2 else first
        away1, away2 = f1 - anchors.effort[slot, 0], f2 - anchors.effort[slot, 1]
        w1, w2 = shifted(first, away1, away2), shifted(second, away1, away2)

        r1, j11 = _marginal_profit(rules, rules.price[0] * states.mean[s, 0], f1)
        r2, j22 = _marginal_profit(rules, rules.price[1] * states.mean[s, 1], f2)
        r1, r2 = r1 + share * w1.by1, r2 + share * w2.by2
        # Where a payoff curves the wrong way, the step still goes uphill.
        j11, j22 = -abs(j11 + share * w1.by11) - 1e-300, -abs(j22 + share * w2.by22) - 1e-300
        j12, j21 = share * w1.by12, share * w2.by12
        d1, d2 = -r1 / j11, -r2 / j22
        determinant = j11 * j22 - j12 * j21
        if f1 + d1 > 0 and f2 + d2 > 0 and determinant > 0.05 * j11 * j22:
            e1, e2 = (j12 * r2 - j22 * r1) / determinant, (j21 * r1 - j11 * r2) / determinant
            if f1 + e1 > 0 and f2 + e2 > 0:
                d1, d2 = e1, e2
        d1, d2 = max(d1, -f1), max(d2, -f2)
        if d1 * last1 + d2 * last2 < 0:
            reach /= 2
        damping = 1 / max(1.0, abs(d1) / (reach * (1 + f1)), abs(d2) / (reach * (1 + f2)))
        last1, last2 = damping * d1, damping * d2
        f1, f2 = f1 + last1, f2 + last2
        if max(abs(last1), abs(last2)) < anchors.radius:
            break

    profit1, profit2 = profit(rules, states, s, 0, f1), profit(rules, states, s, 1, f2)
    later1 = rules.delta * shifted(w1, last1, last2).value
    later2 = rules.delta * shifted(w2, last1, last2).value
    if len(c) == 1:
        return f1, f2, profit1 + profit2 + later1, profit1 + profit2 + later1
    return f1, f2, profit1 + later1, profit2 + later2


@hot
def play(rules: Rules, states: States, future: Future, anchors: Anchors, effort: Array) -> Array:
    """Move `effort` (state, species) to this year's equilibrium. Returns (player, state) values."""
    values = np.empty((len(future.c), len(effort)))
    for s in range(len(effort)):
        effort[s, 0], effort[s, 1], values[0, s], values[-1, s] = settle(
            rules, states, future, anchors, s, s, effort[s, 0], effort[s, 1]
        )
    return values
