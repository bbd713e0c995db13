"""`stochastic_pair` by plain backward induction, compiled.

Values are piecewise linear on nodes spaced evenly in √x, and are integrated exactly against the
noise. Each state and year takes best replies in turn, by bisection on the first-order condition.
"""

import math

import numba
import numpy as np


@numba.njit
def _weights(x: np.ndarray, f: float, alive: bool, sigma: float, effort: float) -> np.ndarray:
    """Expected hat functions, and their derivatives by effort. Node 0 is the dead stock."""
    out = np.zeros((2, len(x)))
    if not alive:
        out[0, 0] = 1
        return out
    mean, spread = f * math.exp(-effort), sigma * math.exp(-effort)
    z = (x[1] - mean) / spread
    below, height = math.erfc(-z / 2**0.5) / 2, math.exp(-z * z / 2) / (2 * math.pi) ** 0.5
    out[0, 0] = below
    for k in range(1, len(x) - 1):
        z = (x[k + 1] - mean) / spread
        below2, height2 = math.erfc(-z / 2**0.5) / 2, math.exp(-z * z / 2) / (2 * math.pi) ** 0.5
        mass, width = below2 - below, x[k + 1] - x[k]
        moment = mean * mass - spread * (height2 - height)
        out[0, k] += (x[k + 1] * mass - moment) / width
        out[0, k + 1] += (moment - x[k] * mass) / width
        out[1, k] += moment / width
        out[1, k + 1] -= moment / width
        below, height = below2, height2
    out[0, -1] += 1 - below
    return out


@numba.njit
def _reply(
    x: np.ndarray, f: float, mean: float, later: np.ndarray, n: int, sigma: float, delta: float
) -> float:
    low, high = 0.0, 10.0
    for step in range(26):
        total = (low + high) / 2 if step else 1e-9
        catch = -math.expm1(-total) / total * (n - 1) / n + math.exp(-total) / n
        slope = (_weights(x, f, True, sigma, total)[1] * later).sum()
        if mean * catch - 0.25 + delta * slope / n > 0:
            low = total
        elif step:
            high = total
        else:
            return 0.0
    return (low + high) / 2


@numba.njit
def solve(beta12: float, beta21: float, n: int, sigma: float, delta: float, owner: bool) -> float:
    """The joint value at capacity, on 41 nodes a side, with the model's other defaults."""
    x = np.append(np.zeros(1), (np.arange(41) / 30) ** 2)  # capacity is node 31
    growth, effect = (1.0, 0.8), (beta21, beta12)
    value, effort = np.zeros((2, 42, 42)), np.zeros((42, 42, 2))
    f, mean = np.zeros(2), np.zeros(2)
    for _ in range(int(math.log(1e-4) / math.log(delta))):
        later = value.copy()
        if owner:
            later[0] = later[1] = value[0] + value[1]
        tables = (later[0].copy(), later[1].T.copy())
        before, value = value, np.zeros((2, 42, 42))
        for a in range(42):
            for b in range(42):
                node, e = (a, b), effort[a, b]
                for i in range(2):
                    own, other = x[node[i]], x[node[1 - i]]
                    r = growth[i] + effect[i] * other / (1 + other)
                    f[i] = own * math.exp(r) / (1 + growth[i] * own * math.expm1(r) / r)
                    z = f[i] / sigma
                    mean[i] = f[i] * math.erfc(-z / 2**0.5) / 2
                    mean[i] += sigma * math.exp(-z * z / 2) / (2 * math.pi) ** 0.5
                for _ in range(30):
                    moved = 0.0
                    for i in range(2):
                        if node[i]:
                            v = _weights(x, f[1 - i], node[1 - i] > 0, sigma, e[1 - i])[0]
                            agents = 1 if owner else n
                            reply = _reply(x, f[i], mean[i], tables[i] @ v, agents, sigma, delta)
                            moved, e[i] = max(moved, abs(reply - e[i])), reply
                    if moved < 1e-5:
                        break
                u, v = _weights(x, f[0], a > 0, sigma, e[0]), _weights(x, f[1], b > 0, sigma, e[1])
                for i in range(2):
                    profit = -mean[i] * math.expm1(-e[i]) - 0.25 * e[i]
                    value[i, a, b] = profit + delta * u[0] @ before[i] @ v[0]
    return value[0, 31, 31] + value[1, 31, 31]
