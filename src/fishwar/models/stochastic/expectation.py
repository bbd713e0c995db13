"""Expectations over next year's stocks.

The two noises are independent, so a spline with coefficients C has the expected value
u(F1)' C v(F2), where u and v are the expected values of each stock's basis functions.
"""

import numpy as np

from fishwar.models.declaration import Array
from fishwar.models.jit import hot
from fishwar.models.stochastic.space import States


@hot
def weights(
    states: States,
    s: int,
    i: int,
    effort: float,
    density: float,
    size: int,
    out: Array,
    slopes: bool,
) -> tuple[int, int]:
    """Write u for species i at state s to ``out[0]``, and return the band outside which it is 0.

    With `slopes`, its first and second derivatives by the effort go to ``out[1]`` and ``out[2]``.
    """
    dies, points, cells = states.dies[s, i], states.recruits.shape[2], size - 4
    if dies == 1:
        out[0, 0], out[1, 0], out[2, 0] = 1.0, 0.0, 0.0
        return 0, 1
    shrink = np.exp(-effort)
    least, most = states.recruits[s, i, 0] * shrink, states.recruits[s, i, points - 1] * shrink
    # One more on either side than is needed, so that round-off cannot step outside.
    low = 0 if dies > 0 else min(int(density * least / (1 + least)), cells - 1)
    high = min(int(density * most / (1 + most)) + 6, size)
    for k in range(low, high):
        out[0, k], out[1, k], out[2, k] = 0.0, 0.0, 0.0
    out[0, 0] = dies

    for q in range(points):
        left, w = states.recruits[s, i, q] * shrink, states.weight[s, i, q] / 6
        t = left / (1 + left)
        place = min(density * t, cells)  # the value is taken to be flat above the last node
        cell = min(int(place), cells - 1)
        a = place - cell
        b = 1 - a
        k0, k1, k2, k3 = (
            np.uintp(cell + 1),
            np.uintp(cell + 2),
            np.uintp(cell + 3),
            np.uintp(cell + 4),
        )
        out[0, k0] += w * b * b * b
        out[0, k1] += w * (4 + a * a * (3 * a - 6))
        out[0, k2] += w * (4 + b * b * (3 * b - 6))
        out[0, k3] += w * a * a * a
        if slopes and place < cells:
            speed = -density * t * (1 - t)  # of `place`, as the effort rises
            first, second, turn = w * speed, w * speed * speed, w * speed * (2 * t - 1)
            d0, d1, d2, d3 = -3 * b * b, a * (9 * a - 12), b * (12 - 9 * b), 3 * a * a
            out[1, k0] += first * d0
            out[1, k1] += first * d1
            out[1, k2] += first * d2
            out[1, k3] += first * d3
            out[2, k0] += turn * d0 + second * 6 * b
            out[2, k1] += turn * d1 + second * (18 * a - 12)
            out[2, k2] += turn * d2 + second * (18 * b - 12)
            out[2, k3] += turn * d3 + second * 6 * a
    return low, high


@hot
def expand(
    c: Array, player: int, u: Array, rows: tuple[int, int], v: Array, columns: tuple[int, int]
) -> tuple[float, float, float, float, float, float]:
    """W = u' C v, and its derivatives by (F1), (F2), (F1, F1), (F1, F2) and (F2, F2)."""
    w = w1 = w2 = w11 = w12 = w22 = 0.0
    for k in range(np.uintp(rows[0]), np.uintp(rows[1])):
        r0 = r1 = r2 = 0.0
        for m in range(np.uintp(columns[0]), np.uintp(columns[1])):
            r0 += c[player, k, m] * v[0, m]
            r1 += c[player, k, m] * v[1, m]
            r2 += c[player, k, m] * v[2, m]
        w += u[0, k] * r0
        w1 += u[1, k] * r0
        w2 += u[0, k] * r1
        w11 += u[2, k] * r0
        w12 += u[1, k] * r1
        w22 += u[0, k] * r2
    return w, w1, w2, w11, w12, w22


@hot
def tabulate(states: States, i: int, effort: Array, density: float, size: int) -> Array:
    """u at every state, as (state, basis)."""
    table, u = np.zeros((len(effort), size)), np.zeros((3, size))
    for s in range(len(effort)):
        low, high = weights(states, s, i, effort[s, i], density, size, u, False)
        for k in range(low, high):
            table[s, k] = u[0, k]
    return table
