"""Expectations over next year's stocks.

The two noises are independent, so a spline with coefficients C has the expected value
W = u(F1)' C v(F2), where u and v are the expected values of each stock's basis functions.
"""

from typing import NamedTuple

import numpy as np

from fishwar.declaration.model import Array
from fishwar.kernels.jit import hot, leaf
from fishwar.models.stochastic.game import States
from fishwar.models.stochastic.mesh import Basis

Band = tuple[int, int]  # outside this range of basis functions, u is 0


class Expansion(NamedTuple):
    """W, and its derivatives by the two efforts."""

    value: float
    by1: float
    by2: float
    by11: float
    by12: float
    by22: float


@leaf
def _interval(basis: Basis, i: int, t: float, start: int) -> int:
    interval = start
    while interval < basis.intervals[i] - 1 and basis.knots[i, np.uintp(interval + 1)] <= t:
        interval += 1
    return interval


@leaf
def weights(
    states: States, basis: Basis, s: int, i: int, effort: float, out: Array, slopes: bool, lump: int
) -> Band:
    """Write u for species i at state s to ``out[0]``.

    With `slopes`, its first and second derivatives by the effort go to ``out[1]`` and ``out[2]``.
    A `lump` above 1 joins so many points of the quadrature into one, for a rough answer.
    """
    dies, points = states.dies[s, i], states.recruits.shape[2]
    if dies == 1:
        out[0, 0], out[1, 0], out[2, 0] = 1.0, 0.0, 0.0
        return 0, 1
    shrink, top = np.exp(-effort), basis.knots[i, basis.intervals[i]]
    least, most = states.recruits[s, i, 0] * shrink, states.recruits[s, i, points - 1] * shrink
    interval = _interval(basis, i, least / (1 + least), 0)
    last = _interval(basis, i, most / (1 + most), interval)
    low, high = 0 if dies > 0 else interval + 1, last + 5
    for k in range(np.uintp(low), np.uintp(high)):
        out[0, k], out[1, k], out[2, k] = 0.0, 0.0, 0.0
    out[0, 0] = dies

    for first in range(0, points, lump):
        w, left = states.weight[s, i, first], states.recruits[s, i, first] * shrink
        if lump > 1:
            w = left = 0.0
            for q in range(np.uintp(first), np.uintp(min(first + lump, points))):
                w += states.weight[s, i, q]
                left += states.weight[s, i, q] * states.recruits[s, i, q]
            left *= shrink / w
        t = min(left / (1 + left), top)  # the value is taken to be flat above the last node
        interval = min(_interval(basis, i, t, interval), last)
        here = np.uintp(interval)
        a = t - basis.knots[i, here]
        speed = -t * (1 - t) if t < top else 0.0  # of t, as the effort rises
        for j in range(4):
            c0, c1 = basis.pieces[i, here, j, 0], basis.pieces[i, here, j, 1]
            c2, c3 = basis.pieces[i, here, j, 2], basis.pieces[i, here, j, 3]
            at = np.uintp(interval + 1 + j)
            out[0, at] += w * (c0 + a * (c1 + a * (c2 + a * c3)))
            if slopes:
                slope, bend = c1 + a * (2 * c2 + 3 * a * c3), 2 * c2 + 6 * a * c3
                out[1, at] += w * speed * slope
                out[2, at] += w * speed * ((2 * t - 1) * slope + speed * bend)
    return low, high


@leaf
def expand(c: Array, player: int, u: Array, rows: Band, v: Array, columns: Band) -> Expansion:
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
    return Expansion(w, w1, w2, w11, w12, w22)


@leaf
def shifted(w: Expansion, d1: float, d2: float) -> Expansion:
    """The same at efforts that are larger by d1 and d2, to second order."""
    by1, by2 = w.by1 + w.by11 * d1 + w.by12 * d2, w.by2 + w.by12 * d1 + w.by22 * d2
    value = w.value + ((w.by1 + by1) * d1 + (w.by2 + by2) * d2) / 2
    return Expansion(value, by1, by2, w.by11, w.by12, w.by22)


@hot
def tabulate(states: States, basis: Basis, i: int, effort: Array, size: int) -> Array:
    """u at every state, as (state, basis)."""
    table, u = np.zeros((len(effort), size)), np.zeros((3, size))
    for s in range(len(effort)):
        low, high = weights(states, basis, s, i, effort[s, i], u, False, 1)
        for k in range(low, high):
            table[s, k] = u[0, k]
    return table
