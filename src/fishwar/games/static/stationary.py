"""Newton's method for a point at which no choice can gain its owner anything at the margin."""

from collections.abc import Callable

import numpy as np

from fishwar.declaration.model import Array
from fishwar.games.static.arena import Arena, moved


def _own_slopes(arena: Arena, x: Array, free: Array, unit: Array) -> Array:
    return arena.slopes(x, free, unit)[arena.owners[free], np.arange(len(free))]


def _movers(arena: Arena, x: Array, unit: Array) -> tuple[Array, Array]:
    """The choices that may move, and their slopes. Only in a smooth game can one leave a bound."""
    if not arena.smooth:
        free = np.flatnonzero(arena.inside(x))
        return free, _own_slopes(arena, x, free, unit) if len(free) else np.zeros(0)
    slopes = _own_slopes(arena, x, np.arange(len(x)), unit)
    free = np.flatnonzero(((x > arena.low) | (slopes > 0)) & ((x < arena.high) | (slopes < 0)))
    return free, slopes[free]


def stationary_point(arena: Arena, start: Array, is_known: Callable[[Array], bool]) -> Array | None:
    """One near `start`, or None. It stops early at a point that `is_known`."""
    x, unit = start.copy(), arena.distance(start)
    if arena.smooth:
        unit = np.maximum(unit, arena.smooth.usual / 10)
    # Slopes by each choice, as (choice, choice), and NaN where they are yet to be taken
    curvature, before = np.full((len(x), len(x)), np.nan), np.inf
    for _ in range(12 + len(x)):
        free, slopes = _movers(arena, x, unit)
        if not len(free):
            return x
        among = np.ix_(free, free)
        if np.isnan(curvature[among]).any():
            steps = 1e-3 * unit * np.where(x + 1e-3 * unit < arena.high, 1, -1)
            nudged = [_own_slopes(arena, moved(x, j, x[j] + steps[j]), free, unit) for j in free]
            curvature[among] = (np.array(nudged) - slopes).T / (steps / unit)[free]
        matrix = curvature[among]
        rows = np.abs(matrix).max(axis=1)
        if not (np.isfinite(rows) & (rows > 0)).all():
            return None
        step = -np.linalg.lstsq(matrix / rows[:, None], slopes / rows, rcond=1e-7)[0]
        x[free] = (x[free] + step * unit[free]).clip(arena.low[free], arena.high[free])
        size = np.abs(step).max()
        # The second is as near as round-off allows.
        if size < 1e-9 or before / 2 < size < 1e-3 or is_known(x):
            return x
        if size > before / 4:
            curvature[:] = np.nan
        before = size
    return None
