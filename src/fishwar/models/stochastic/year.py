"""One year's efforts and values, given the spline of next year's values."""

from typing import NamedTuple

import numpy as np

from fishwar.models.declaration import Array
from fishwar.models.jit import hot
from fishwar.models.stochastic.expectation import expand, weights
from fishwar.models.stochastic.space import Rules, States


class Future(NamedTuple):
    """Next year's values."""

    c: Array  # spline coefficients, as (player, basis 1, basis 2)
    density: tuple[float, float]


@hot
def caught(effort: float) -> float:
    """The share of the recruits that a unit of effort takes: (1 − exp(−F)) / F."""
    return 1 - effort / 2 if effort < 1e-6 else -np.expm1(-effort) / effort


@hot
def profit(rules: Rules, states: States, s: int, i: int, effort: float) -> float:
    return effort * (rules.price[i] * states.mean[s, i] * caught(effort) - rules.cost)


@hot
def _margin(rules: Rules, revenue: float, effort: float) -> tuple[float, float]:
    """An agent's marginal profit in a symmetric fleet (eq. A.9), and its slope by the total."""
    left, mean = np.exp(-effort), caught(effort)
    mean_slope = effort / 3 - 0.5 if effort < 1e-4 else (left - mean) / effort
    own, rivals = 1 / rules.n, 1 - 1 / rules.n
    return (
        revenue * (own * left + rivals * mean) - rules.cost,
        revenue * (rivals * mean_slope - own * left),
    )


@hot
def settle(
    rules: Rules,
    states: States,
    future: Future,
    s: int,
    f1: float,
    f2: float,
    tolerance: float,
    u: Array,
    v: Array,
) -> tuple[float, float, float, float]:
    """Projected Newton steps on both fleets' conditions at state s, from the efforts (f1, f2).

    Returns the efforts and the first and last player's values. The last step, which is under
    `tolerance`, enters the values to first order. `u` and `v` are room to work in.
    """
    c, share = future.c, rules.delta / rules.n
    reach, last1, last2 = 0.5, 0.0, 0.0
    for _ in range(40):
        rows = weights(states, s, 0, f1, future.density[0], c.shape[1], u, True)
        columns = weights(states, s, 1, f2, future.density[1], c.shape[2], v, True)
        a = expand(c, 0, u, rows, v, columns)
        b = expand(c, 1, u, rows, v, columns) if len(c) == 2 else a

        r1, j11 = _margin(rules, rules.price[0] * states.mean[s, 0], f1)
        r2, j22 = _margin(rules, rules.price[1] * states.mean[s, 1], f2)
        r1, r2 = r1 + share * a[1], r2 + share * b[2]
        # Where a payoff curves the wrong way, the step still goes uphill.
        j11, j22 = -abs(j11 + share * a[3]) - 1e-300, -abs(j22 + share * b[5]) - 1e-300
        j12, j21 = share * a[4], share * b[4]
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
        if max(abs(last1), abs(last2)) < tolerance:
            break

    profit1, profit2 = profit(rules, states, s, 0, f1), profit(rules, states, s, 1, f2)
    later1 = rules.delta * (a[0] + a[1] * last1 + a[2] * last2)
    later2 = rules.delta * (b[0] + b[1] * last1 + b[2] * last2)
    if len(c) == 1:
        return f1, f2, profit1 + profit2 + later1, profit1 + profit2 + later1
    return f1, f2, profit1 + later1, profit2 + later2


@hot
def play(rules: Rules, states: States, future: Future, effort: Array, tolerance: float) -> Array:
    """Move `effort` (state, species) to this year's equilibrium. Returns (player, state) values."""
    values = np.empty((len(future.c), len(effort)))
    u, v = np.zeros((3, future.c.shape[1])), np.zeros((3, future.c.shape[2]))
    for s in range(len(effort)):
        effort[s, 0], effort[s, 1], values[0, s], values[-1, s] = settle(
            rules, states, future, s, effort[s, 0], effort[s, 1], tolerance, u, v
        )
    return values
