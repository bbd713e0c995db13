"""A global search in one dimension that uses no derivatives, for use inside kernels."""

from collections.abc import Callable
from typing import Any

import numpy as np

from fishwar.kernels.jit import inlined

GOLDEN = 0.3819660112501051


@inlined
def maximise(
    function: Callable[[float, Any], float],
    data: Any,
    low: float,
    high: float,
    points: int,
    steps: int,
) -> tuple[float, float]:
    """Where ``function(x, data)`` is largest on [low, high], and its value there.

    Scans `points` intervals and climbs every peak by `steps` of golden section,
    which copes with kinks and with −inf outside a feasible set.
    """
    step = (high - low) / points
    best_x, best = low, -np.inf
    before, here = -np.inf, function(low, data)
    for i in range(points + 1):
        after = function(low + (i + 1) * step, data) if i < points else -np.inf
        if here > before and here >= after:
            x, value = low + i * step, here
            left, right = max(low, x - step), min(high, x + step)
            for _ in range(steps):
                trial = x + GOLDEN * (right - x if right - x > x - left else left - x)
                trial_value = function(trial, data)
                if trial_value > value:
                    x, trial, value = trial, x, trial_value
                if trial < x:
                    left = trial
                else:
                    right = trial
            if value > best:
                best_x, best = x, value
        before, here = here, after
    return best_x, best
