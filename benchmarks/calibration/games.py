"""`solve_game` on fleets with fixed costs, kinks and exits, in any units, against brute force.

Fleet i earns e_i (max(0, 1 − Σe) − c_i) − q_i e_i² − t_i max(0, e_i − k_i) − f_i [e_i > 0]. Its
best reply is one of a few closed forms. The optimum is the best over every set of active fleets,
for each of which the problem is concave.
"""

from itertools import product

import numpy as np
from scipy.optimize import brentq

import fishwar
from calibration.checks import Check, log_uniform, timed


def draw(rng: np.random.Generator) -> dict:
    m = int(rng.choice([2, 2, 3, 3, 4, 5, 6]))

    def sometimes(most: float) -> np.ndarray:
        return rng.uniform(0, most, m) * (rng.random() < 0.6)

    width = [log_uniform(rng, 1, 1e9) for _ in range(m)]
    return {
        "cost": sometimes(0.6),
        "curvature": sometimes(1.0),
        "fixed": sometimes(0.05),
        "tax": sometimes(0.4),
        "kink": rng.uniform(0.03, 0.3, m),
        "width": np.array(width if rng.random() < 0.5 else [width[0]] * m),
        "unit": log_uniform(rng, 1e-4, 1e6),
        "money": log_uniform(rng, 1e-8, 1e10),
        "offset": rng.choice([0, 0, 0, 1e5]),
    }


def payoffs(game: dict, e: np.ndarray) -> np.ndarray:
    margin = max(0, 1 - e.sum()) - game["cost"] - game["curvature"] * e
    return e * margin - game["tax"] * np.maximum(e - game["kink"], 0) - game["fixed"] * (e > 0)


def _effort(game: dict, price: np.ndarray, slope: np.ndarray) -> np.ndarray:
    """Where price − slope · e meets the marginal cost, on either side of the kink or at it."""
    below = (price - game["cost"]) / (slope + 2 * game["curvature"])
    above = (price - game["cost"] - game["tax"]) / (slope + 2 * game["curvature"])
    return np.maximum(np.minimum(below, game["kink"]), above).clip(0)


def best_gains(game: dict, e: np.ndarray) -> np.ndarray:
    replies, now = _effort(game, 1 - (e.sum() - e), 2), payoffs(game, e)
    best = [payoffs(game, np.r_[e[:i], replies[i], e[i + 1 :]])[i] for i in range(len(e))]
    return np.maximum(best, 0) - now


def optimum(game: dict) -> float:
    """The marginal revenue is 1 − 2 Σe. A trace of curvature makes each effort unique."""
    totals = []
    for active in product([0, 1], repeat=len(game["cost"])):

        def excess(price: float, active=active) -> float:
            return 1 - 2 * _effort(game, price, 1e-8) @ active - price

        price = brentq(excess, 0, 1, xtol=1e-16, rtol=1e-15)
        totals.append(payoffs(game, _effort(game, price, 1e-8) * active).sum())
    return max(totals)


def check(game: dict) -> Check:
    def outcome(actions: np.ndarray) -> tuple:
        e = actions / game["unit"]
        return game["money"] * (payoffs(game, e) + game["offset"]), [max(0, 1 - e.sum())]

    bounds = [(0, width * game["unit"]) for width in game["width"]]
    ours, found = timed(game, lambda: fishwar.solve_game(outcome, bounds))
    nash, together = ours.action.values / game["unit"]
    best = optimum(game)
    # A ruined stock leaves nothing to gain, but is not the equilibrium to report.
    ruined = np.inf if nash.sum() >= 1 else 0
    gap = best_gains(game, nash).max() / max(abs(payoffs(game, nash)).max(), 1e-3)
    shortfall = (best - payoffs(game, together).sum()) / max(best, 1e-3)
    found.worst = max(gap / 1e-6, shortfall / 1e-5, ruined)
    return found
