"""The Nash equilibrium, symmetric within each fleet, and the evidence that it is one."""

import numpy as np

from fishwar.kernels.jit import kernel
from fishwar.models.search import maximise
from fishwar.models.two_species.ecology import (
    Pair,
    Species,
    ceiling,
    holding_rates,
    profits,
    rate,
    resilience,
    settled,
    stable,
)

SCAN, CLIMB = 48, 44


@kernel
def _deviation_payoff(x: float, data: tuple[Species, Species, float, float]) -> float:
    a, b, rivals, harvest_b = data
    return a.price * (rate(a, x, settled(b, harvest_b, x)) - rivals) * (x - a.floor)


@kernel
def nash_gap(a: Species, b: Species, n: float, x: float, y: float) -> float:
    """The largest share of its payoff that one agent gains by deviating from the state (x, y).

    Choosing a rate is choosing a stock, so the search runs over all stocks that pay. It needs no
    test of stability: where the state is unstable the payoff rises with the stock.
    """
    h_a, h_b = holding_rates(a, b, x, y)
    profit_a, profit_b = profits(a, b, x, y)
    mean = abs(profit_a + profit_b) / (2 * n)
    gap = 0.0
    for own, other, h_own, h_other, profit in (
        (a, b, h_a, h_b, profit_a),
        (b, a, h_b, h_a, profit_b),
    ):
        data = (own, other, h_own * (n - 1) / n, h_other)
        _, best = maximise(_deviation_payoff, data, own.floor, ceiling(own), SCAN, CLIMB)
        payoff = profit / n
        gain = max(best, 0.0) - payoff
        if gain > 0:
            gap = max(gap, gain / (abs(payoff) if abs(payoff) > 1e-3 * mean else mean))
    return gap


@kernel
def _condition(a: Species, b: Species, n: float, x: float, y: float) -> float:
    """An agent's first-order condition, h = n (x − floor) (−dh/dx), as a residual."""
    return rate(a, x, y) - n * (x - a.floor) * resilience(a, b, x, y)


@kernel
def _slopes(a: Species, b: Species, n: float, x: float, y: float) -> Pair:
    """Derivatives of `_condition` by x and by y."""
    own = resilience(a, b, x, y)
    bend = 2 * n * (x - a.floor) * (a.crowding - own)
    return -a.crowding - n * own - bend / (1 + x), a.effect / (1 + y) ** 2 - bend / (1 + y)


@kernel
def _both_harvested(a: Species, b: Species, n: float, x: float, y: float) -> Pair:
    """Newton's method on both fleets' conditions from (x, y). NaN if it finds no such state."""
    for _ in range(60):
        f, g = _condition(a, b, n, x, y), _condition(b, a, n, y, x)
        f_x, f_y = _slopes(a, b, n, x, y)
        g_y, g_x = _slopes(b, a, n, y, x)
        determinant = f_x * g_y - f_y * g_x
        dx, dy = (g * f_y - f * g_y) / determinant, (f * g_x - g * f_x) / determinant
        x, y = max(x + dx, x / 4), max(y + dy, y / 4)
        if abs(dx) < 1e-11 * x and abs(dy) < 1e-11 * y:
            if x >= a.floor and y >= b.floor and stable(a, b, x, y):
                return x, y
            break
    return np.nan, np.nan


@kernel
def _one_harvested(a: Species, b: Species, n: float) -> list[Pair]:
    """The states at which fleet `a` is at rest while nobody harvests `b`.

    Bisection also finds the kink at which `b` is just driven out.
    """
    states = []
    step = (ceiling(a) - a.floor) / SCAN
    was_positive = False
    for i in range(SCAN + 1):
        high = a.floor + i * step
        positive = _condition(a, b, n, high, settled(b, 0.0, high)) > 0
        if was_positive and not positive:
            low = high - step
            for _ in range(60):
                middle = (low + high) / 2
                if _condition(a, b, n, middle, settled(b, 0.0, middle)) > 0:
                    low = middle
                else:
                    high = middle
            y = settled(b, 0.0, high)
            if rate(a, high, y) >= 0 and stable(a, b, high, y):
                states.append((high, y))
        was_positive = positive
    return states


@kernel
def equilibrium(a: Species, b: Species, n: float, tolerance: float) -> tuple[float, float, float]:
    """The stocks at the first candidate that is certified, or else at the best, and its gap."""
    alone_a = (a.growth / a.crowding + n * a.floor) / (n + 1)
    alone_b = (b.growth / b.crowding + n * b.floor) / (n + 1)
    best = (np.nan, np.nan, np.inf)
    for attempt in range(3):
        if attempt == 0:
            candidates = [_both_harvested(a, b, n, alone_a, alone_b)]
        elif attempt == 1:
            shares = (0.02, 0.1, 0.25, 0.5, 0.9)
            candidates = [
                _both_harvested(a, b, n, u * ceiling(a), v * ceiling(b))
                for u in shares
                for v in shares
            ]
        else:
            candidates = _one_harvested(a, b, n) + [(x, y) for y, x in _one_harvested(b, a, n)]
        for x, y in candidates:
            if np.isnan(x) or abs(x - best[0]) + abs(y - best[1]) < 1e-12:
                continue
            gap = nash_gap(a, b, n, x, y)
            if gap < best[2]:
                best = (x, y, gap)
            if gap < tolerance:
                return best
    return best
