"""Hackney et al.'s own method: 801 states, the trapezium rule, a root search for each and year."""

import numpy as np
from scipy.optimize import brentq
from scipy.stats import norm

STATES = np.linspace(0, 2, 801)
WEIGHTS = np.r_[0.5, np.ones(799), 0.5] * 0.0025


def solve(n: int, sigma: float, delta: float, years: int = 40) -> tuple[np.ndarray, np.ndarray]:
    """The first year's total effort and total value, with r = K = price = 1 and cost 0.25."""
    recruits = STATES / (STATES + (1 - STATES) * np.exp(-1))
    means = recruits * norm.cdf(recruits / sigma) + sigma * norm.pdf(recruits / sigma)

    def density(total: float, f: float) -> tuple[np.ndarray, np.ndarray]:
        before = STATES * np.exp(total)
        z = (before - f) / sigma
        p = np.exp(total - z * z / 2) / (sigma * np.sqrt(2 * np.pi))
        return p, p * (1 - before * z / sigma)

    def marginal(total: float, f: float, mean: float, later: np.ndarray) -> float:
        catch = -np.expm1(-total) / total * (n - 1) / n + np.exp(-total) / n
        return mean * catch - 0.25 + delta * later @ density(total, f)[1] / n

    policy, value = np.zeros(801), np.zeros(801)
    for _ in range(years):
        later = value * WEIGHTS
        for k in range(1, 801):
            at = (recruits[k], means[k], later)
            total, high = 0.0, 1.0
            if marginal(1e-9, *at) > 0:
                while marginal(high, *at) > 0:
                    high += 0.5
                total = brentq(marginal, 1e-9, high, at)
            profit = -means[k] * np.expm1(-total) - 0.25 * total
            policy[k], value[k] = total, profit + delta * later @ density(total, recruits[k])[0]
    return policy, value
