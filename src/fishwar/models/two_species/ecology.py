"""Steady states of the two stocks. Functions are written for species `a` beside species `b`."""

from typing import NamedTuple

import numpy as np

from fishwar.kernels.jit import kernel

Pair = tuple[float, float]


class Species(NamedTuple):
    growth: float  # G
    crowding: float  # G / K
    effect: float  # of the other species on this one: strength · β
    price: float
    floor: float  # the stock at which profit ends: break_even · S


@kernel
def rate(a: Species, x: float, y: float) -> float:
    """The harvest rate that holds `a` at the stock x while the other stock is y."""
    return a.growth - a.crowding * x + a.effect * y / (1 + y)


@kernel
def settled(a: Species, harvest: float, y: float) -> float:
    """Where `a` settles under a harvest rate while the other stock is y."""
    return max(0.0, (rate(a, 0.0, y) - harvest) / a.crowding)


@kernel
def ceiling(a: Species) -> float:
    """A stock that `a` cannot exceed."""
    return (a.growth + max(a.effect, 0.0)) / a.crowding


@kernel
def resilience(a: Species, b: Species, x: float, y: float) -> float:
    """−dh/dx for `a`, with `b` settling under a fixed harvest rate.

    It has the sign of the Jacobian's determinant. The trace is negative, so the state is stable
    where this is positive.
    """
    if y <= 0:
        return a.crowding
    return a.crowding - a.effect * b.effect / (b.crowding * ((1 + x) * (1 + y)) ** 2)


@kernel
def stable(a: Species, b: Species, x: float, y: float) -> bool:
    return x <= 0 or resilience(a, b, x, y) > 0


@kernel
def unharvested(a: Species, b: Species) -> Pair:
    """The stable state with no harvest. Of several, the one reached from both at capacity."""
    capacity_a, capacity_b = a.growth / a.crowding, b.growth / b.crowding
    states = [(capacity_a, 0.0)] * int(rate(b, 0.0, capacity_a) < 0)
    if rate(a, 0.0, capacity_b) < 0:
        states.append((0.0, capacity_b))

    # On b's isocline y/(1 + y) = (p + q x)/(r + s x), which makes a's isocline a quadratic in x.
    p, q = b.growth, b.growth + b.effect
    r, s = p + b.crowding, q + b.crowding
    c2 = -a.crowding * s
    c1 = a.growth * s - a.crowding * r + a.effect * q
    c0 = a.growth * r + a.effect * p
    half = -(c1 + np.copysign(np.sqrt(c1 * c1 - 4 * c2 * c0), c1)) / 2
    for x in (half / c2, c0 / half):
        if 0 < x < np.inf:
            y = settled(b, 0.0, x)
            if y > 0 and stable(a, b, x, y):
                states.append((x, y))
    if len(states) == 1:
        return states[0]

    # An invasion rate of exactly zero leaves it to the dynamics to say whether a state attracts.
    if rate(b, 0.0, capacity_a) == 0 and resilience(a, b, capacity_a, 1e-300) > 0:
        states.append((capacity_a, 0.0))
    if rate(a, 0.0, capacity_b) == 0 and resilience(b, a, capacity_b, 1e-300) > 0:
        states.append((0.0, capacity_b))
    if len(states) == 0:
        return np.nan, np.nan
    x, y = capacity_a, capacity_b
    step = 0.05 / (a.growth + b.growth + abs(a.effect) + abs(b.effect))
    for _ in range(200_000):
        for state in states:
            if abs(x - state[0]) < 1e-3 * capacity_a and abs(y - state[1]) < 1e-3 * capacity_b:
                return state
        x_half, y_half = x * np.exp(step / 2 * rate(a, x, y)), y * np.exp(step / 2 * rate(b, y, x))
        x *= np.exp(step * rate(a, x_half, y_half))
        y *= np.exp(step * rate(b, y_half, x_half))
    return states[0] if len(states) == 1 else (np.nan, np.nan)


@kernel
def holding_rates(a: Species, b: Species, x: float, y: float) -> Pair:
    """The least harvest rates that hold the stocks at (x, y). Round-off is taken for zero."""
    h_a, h_b = rate(a, x, y), rate(b, y, x)
    return (h_a if h_a > 1e-14 * a.growth else 0.0), (h_b if h_b > 1e-14 * b.growth else 0.0)


@kernel
def profits(a: Species, b: Species, x: float, y: float) -> Pair:
    """What each fleet earns at the steady state (x, y)."""
    h_a, h_b = holding_rates(a, b, x, y)
    return a.price * h_a * (x - a.floor), b.price * h_b * (y - b.floor)
