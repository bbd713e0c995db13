"""An age-structured game of two fleets, and its open-loop solution by SciPy alone."""

import numpy as np
from scipy.optimize import minimize

AGES = np.arange(1, 9)
WEIGHT, MATURE = 8 * (1 - np.exp(-0.25 * AGES)) ** 3, 1 / (1 + np.exp(-2 * (AGES - 4)))
SELECTED = 1 / (1 + np.exp(-2 * (AGES - np.array([[3], [6]]))))
INITIAL, DELTA, MOST = np.exp(-0.4 * (AGES - 1)), 0.95, 2


def year(numbers, effort):
    deaths = SELECTED.T @ effort + 0.2
    landed = effort * (SELECTED * WEIGHT @ (numbers * -np.expm1(-deaths) / deaths))
    alive, spawners = numbers * np.exp(-deaths), WEIGHT * MATURE @ numbers
    later = [2 * spawners / (2 + spawners), *alive[:-2], alive[-2] + alive[-1]]
    return landed - 0.5 * effort - 1.5 * effort**2, later, [spawners]


def values(path):
    numbers, total = INITIAL, 0
    for t, effort in enumerate(path):
        payoffs, later, _ = year(numbers, effort)
        numbers, total = np.array(later), total + DELTA**t * payoffs
    return total


def by_scipy(horizon):
    """The paths (regime, year, fleet): best replies in turn, and one joint search."""
    nash = np.full((horizon, 2), 0.2)
    for _ in range(100):
        before = nash.copy()
        for i in (0, 1):

            def loss(own, i=i):
                return -values(np.where([i == 0, i == 1], own[:, None], nash))[i]

            nash[:, i] = minimize(loss, nash[:, i], bounds=[(0, MOST)] * horizon).x
        if abs(nash - before).max() < 1e-3:
            break
    joint = minimize(
        lambda x: -values(x.reshape(-1, 2)).sum(), nash.ravel(), bounds=[(0, MOST)] * nash.size
    )
    return np.array([nash, joint.x.reshape(-1, 2)])
