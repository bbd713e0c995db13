"""The formulas of `gompertz`, one cell at a time."""

import numpy as np
from scipy.linalg import solve_discrete_lyapunov


def solve(
    r: np.ndarray, s: np.ndarray, a: np.ndarray, n: int, delta: float, sigma: float
) -> dict[str, np.ndarray] | None:
    identity = np.eye(len(r))
    m = identity + s.T
    if np.abs(np.linalg.eigvals(m)).max() >= 1:
        return None
    w = np.linalg.solve(identity - delta * m, a)
    if (m @ w <= 0).any():
        return None
    variance = solve_discrete_lyapunov(identity + s, sigma**2 * identity).diagonal()
    harvest, stock, value, evenness = [], [], [], []
    for agents in (n, 1):
        f = agents * a / (agents * a + delta * m @ w)
        x = np.exp(-np.linalg.solve(s, r + (identity + s) @ np.log(1 - f)) + variance / 2)
        harvest.append(f)
        stock.append(x)
        value.append(np.exp((a @ np.log(f) + delta * (m @ w) @ np.log(1 - f)) / a.sum()))
        evenness.append(-(x / x.sum()) @ np.log(x / x.sum()) / np.log(len(r)))
    return {
        "harvest": np.array(harvest),
        "stock": np.array(stock),
        "joint_value": np.array(value),
        "shadow_price": w,
        "jsv": 100 * (value[1] / value[0] - 1),
        "tra": 100 * (stock[1].sum() / stock[0].sum() - 1),
        "eve": 100 * (evenness[1] / evenness[0] - 1),
    }
