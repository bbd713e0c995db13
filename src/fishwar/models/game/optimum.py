"""The actions that make the sum of payoffs largest, by a search from many starts."""

import numpy as np
from scipy.optimize import minimize
from scipy.spatial import KDTree

from fishwar.models.declaration import Array
from fishwar.models.game.arena import Arena

STARTS = 6


def _total(arena: Arena, x: Array) -> float:
    return float(arena.payoffs(x).sum())


def _ascend(arena: Arena, x: Array, scale: float) -> Array:
    """The nearest peak, by gradients."""
    worst = 1e3 - _total(arena, x) / scale

    def loss(point: Array) -> tuple[float, Array]:
        return min(-_total(arena, point) / scale, worst), -arena.slopes(point).sum(axis=0) / scale

    options = {"ftol": 1e-15, "gtol": 1e-9, "maxfun": 60 + 20 * arena.players}
    fit = minimize(loss, x, jac=True, method="L-BFGS-B", bounds=[(0, 1)] * len(x), options=options)
    return fit.x if _total(arena, fit.x) > _total(arena, x) else x


def _follow_ridge(arena: Arena, x: Array, scale: float) -> Array:
    """Gradients stall on a kink, such as where a stock dies out. A simplex can go along it."""
    slope = arena.slopes(x).sum(axis=0) / scale
    if np.abs((x + slope).clip(0, 1) - x).max() < 1e-5:
        return x
    steps = np.diag(np.where(x < 0.5, 1, -1) * np.maximum(0.05 * x, 1e-3))
    options = {"xatol": 1e-9, "fatol": 1e-13, "adaptive": len(x) > 2, "maxfev": 300 * len(x)}
    return minimize(
        lambda point: -_total(arena, point) / scale,
        x,
        method="Nelder-Mead",
        bounds=[(0, 1)] * len(x),
        options=options | {"initial_simplex": np.vstack([x, x + steps])},
    ).x


def optimum(arena: Arena, known: Array) -> Array:
    """No worse than the `known` point, which stands unless it is beaten by more than round-off."""
    points = arena.sample
    totals = np.array([_total(arena, x) for x in points])
    neighbours = KDTree(points).query(points, 5)[1]
    peaks = np.flatnonzero(np.isfinite(totals) & (totals >= totals[neighbours].max(axis=1)))
    starts = [known, *points[peaks[np.argsort(-totals[peaks])][:STARTS]]]
    scale = max(np.abs(arena.payoffs(known)).sum(), totals.max()) or 1.0

    best = max((_ascend(arena, x, scale) for x in starts), key=lambda x: _total(arena, x))
    # A better peak often lies one player's change away, as when a fleet does best to stay in port.
    for _ in range(10):
        best = x = _follow_ridge(arena, best, scale)
        for player in range(arena.players):
            x = arena.climb(x, player, np.sum)[0]
        if _total(arena, x) < _total(arena, best) + 1e-10 * scale:
            break
        best = _ascend(arena, x, scale)
    return best if _total(arena, best) > _total(arena, known) + 1e-13 * scale else known
