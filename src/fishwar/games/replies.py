"""One player's best action over its whole range, found without derivatives."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.optimize import minimize_scalar

from fishwar.declaration.model import Array
from fishwar.games.arena import EPSILON, Arena, moved

# Trials, as shares of the way from the origin to a bound: one at every scale, and even steps
_SCALES = np.append(1, 0.5 / 8.0 ** np.arange(16))
_EVEN = np.append(np.arange(1, 25) / 24, 1 - 1e-9)
# As multiples of a promising distance from the origin
_AROUND = np.concatenate([np.arange(1, 16) / 5, 3 * 1.25 ** np.arange(1, 12)])


@dataclass(frozen=True)
class Reply:
    actions: Array  # everyone's
    gain: float  # over the present action
    stake: float  # how much the player's own choice matters, out to twice the action in question
    if_active: float  # the best peak away from the origin, or the origin if there is none


def _summit(value: Callable[[float], float], left: float, middle: float, right: float) -> float:
    """The top of a peak that is at least as high at `middle` as on either side."""
    width = right - left

    def loss(share: float) -> float:
        return -value(min(max(middle + share * width, left), right))

    ends = ((left - middle) / width, (right - middle) / width)
    if min(loss(ends[0]), loss(ends[1])) > loss(0):
        fit = minimize_scalar(loss, bracket=(ends[0], 0, ends[1]), tol=1e-8, method="brent")
    else:
        fit = minimize_scalar(loss, bounds=ends, options={"xatol": 1e-10})
    return min(max(middle + fit.x * width, left), right)


def _apart(trials: Array, present: float) -> Array:
    """In order, and without near twins, between which round-off would make false peaks."""
    trials = np.unique(trials[np.abs(trials - present) > 1e-13 * abs(present)])
    gaps = np.diff(trials, prepend=-np.inf)
    distinct = gaps > 1e-13 * np.abs(trials)
    distinct[-1:] = True
    return np.union1d(trials[distinct], present)


def best_reply(
    arena: Arena, x: Array, player: int, worth: Callable[[Array], float], thorough: bool = True
) -> Reply:
    """The action that makes ``worth(payoffs)`` largest. The present action wins a tie.

    It scans every scale and climbs every peak. If `thorough` it also scans in even steps, over the
    whole range and again around the present action and the best.
    """
    (low, high), origin, present = arena.limits[player], arena.origin[player], x[player]

    @cache
    def value(action: float) -> float:
        return worth(arena.payoffs(moved(x, player, action)))

    shares = np.append(_SCALES, _EVEN) if thorough else _SCALES
    outward = np.outer([low - origin, high - origin], shares).ravel()
    trials = np.concatenate([[low, origin, high], (origin + outward).clip(low, high)])
    if thorough:
        for promising in (present, max(trials, key=value)):
            if abs(promising - origin) < (high - low) / 8:
                trials = np.append(
                    trials, (origin + (promising - origin) * _AROUND).clip(low, high)
                )
    trials = _apart(trials, present)
    values = np.array([value(action) for action in trials])

    noise = 4 * EPSILON * abs(value(present)) if value(present) > -np.inf else 0
    summits = []
    padded = np.pad(values, 1, constant_values=-np.inf)
    rise, fall = values - padded[:-2], values - padded[2:]
    for k in np.flatnonzero((rise >= 0) & (fall >= 0) & (np.maximum(rise, fall) > noise)):
        left, right = trials.take([k - 1, k + 1], mode="clip")
        summits.append(trials[k])
        if 0 < k < len(trials) - 1:
            summits.append(_summit(value, left, trials[k], right))
        elif k > 0 and value(inward := trials[k] - 1e-6 * (trials[k] - left)) >= values[k]:
            summits.append(_summit(value, left, inward, right))
    best = max([present, *summits, trials[values.argmax()]], key=value)
    if_active = max((each for each in summits if each != origin), key=value, default=origin)

    reach = 2 * max(abs(present - origin), abs(best - origin))
    near = np.append(values[np.abs(trials - origin) <= reach], value(best))
    near = near[np.isfinite(near)]
    stake = float(np.ptp(near)) if len(near) else 0.0
    gain = value(best) - value(present)
    return Reply(moved(x, player, best), gain, stake if stake > noise else 0.0, if_active)
