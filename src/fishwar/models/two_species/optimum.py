"""The global optimum of both fleets' profit, over stable steady states with rates of 0 or more."""

import numpy as np

from fishwar.kernels.jit import kernel
from fishwar.models.search import maximise
from fishwar.models.two_species.ecology import (
    Pair,
    Species,
    ceiling,
    profits,
    rate,
    settled,
    stable,
)

SCAN, CLIMB = 24, 40


@kernel
def joint_profit(a: Species, b: Species, x: float, y: float) -> float:
    profit_a, profit_b = profits(a, b, x, y)
    return profit_a + profit_b


@kernel
def _marginal(a: Species, b: Species, x: float, y: float) -> Pair:
    """First and second derivative of the joint profit by x."""
    spillover = b.price * (y - b.floor) * b.effect / (1 + x) ** 2
    own = a.price * (rate(a, x, y) - a.crowding * (x - a.floor))
    return own + spillover, -2 * a.price * a.crowding - 2 * spillover / (1 + x)


@kernel
def _best_partner(a: Species, b: Species, x: float) -> Pair:
    """The best stock of `b` beside the stock x of `a`, and the joint profit there."""
    low, high = 0.0, settled(b, 0.0, x)
    surplus = rate(a, x, 0.0)
    best_y, best = 0.0, joint_profit(a, b, x, 0.0) if surplus >= 0 else -np.inf

    # The rate of `a` must not be negative ...
    if surplus < 0:
        if surplus + a.effect <= 0:
            return best_y, best
        low = -surplus / (surplus + a.effect)
    elif surplus + a.effect < 0:
        high = min(high, -surplus / (surplus + a.effect))
    # ... and the state must lie just inside the stable side of the fold.
    if a.effect * b.effect > 0 and x > 0:
        fold = np.sqrt(a.effect * b.effect / (a.crowding * b.crowding)) / (1 + x)
        low = max(low, fold * (1 + 1e-9) - 1)
    if low > high:
        return best_y, best

    # The marginal profit is convex and falling, or concave. Either way there is one peak at most,
    # and Newton's method reaches it from above.
    y = high
    for _ in range(30):
        slope, curvature = _marginal(b, a, y, x)
        if curvature >= 0:
            break
        y, before = min(max(y - slope / curvature, low), high), y
        if abs(y - before) <= 1e-7 * high:
            break
    for candidate in (y, low, high):
        value = joint_profit(a, b, x, candidate)
        if value > best:
            best_y, best = candidate, value
    return best_y, best


@kernel
def _profile(x: float, species: tuple[Species, Species]) -> float:
    return _best_partner(species[0], species[1], x)[1]


@kernel
def _polish(a: Species, b: Species, x: float, y: float) -> Pair:
    """A search by value finds a peak to half the digits. One Newton step gives the rest."""
    f, f_x = _marginal(a, b, x, y)
    g, g_y = _marginal(b, a, y, x)
    cross = a.price * a.effect / (1 + y) ** 2 + b.price * b.effect / (1 + x) ** 2
    determinant = f_x * g_y - cross * cross
    u, v = x + (g * cross - f * g_y) / determinant, y + (f * cross - g * f_x) / determinant
    near = abs(u - x) < 1e-5 * x and abs(v - y) < 1e-5 * y
    allowed = rate(a, u, v) >= 0 and rate(b, v, u) >= 0 and stable(a, b, u, v)
    return (u, v) if near and allowed else (x, y)


@kernel
def _search(a: Species, b: Species) -> Pair:
    x, _ = maximise(_profile, (a, b), 0.0, ceiling(a), SCAN, CLIMB)
    return _polish(a, b, x, _best_partner(a, b, x)[0])


@kernel
def optimum(a: Species, b: Species, known: Pair) -> Pair:
    """The stocks at the optimum. Each species leads once, so that either can be driven out.

    A `known` state stands unless it is beaten by more than round-off.
    """
    best, record = known, joint_profit(a, b, known[0], known[1])
    y, x = _search(b, a)
    for state in (_search(a, b), (x, y)):
        value = joint_profit(a, b, state[0], state[1])
        if value > record + 1e-14 * abs(record):
            best, record = state, value
    return best
