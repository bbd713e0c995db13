"""The best action for one choice over its whole range, found without derivatives."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.optimize import minimize_scalar

from fishwar.declaration.model import Array
from fishwar.games.static.arena import EPSILON, Arena, moved

# Trials, as shares of the way from the origin to a bound: one at every scale, and even steps
_SCALES = np.append(1, 0.5 / 8.0 ** np.arange(16))
_EVEN = np.append(np.arange(1, 25) / 24, 1 - 1e-9)
# As multiples of a promising distance from the origin
_AROUND = np.concatenate([np.arange(1, 16) / 5, 3 * 1.25 ** np.arange(1, 12)])
# For a smooth game, as multiples of its usual action: a rough scan, and a thorough one
_ROUGH = np.array([0.01, 0.1, 0.25, 0.5, 0.75, 1, 1.4, 2, 2.8, 4, 6, *(10 * 2.0 ** np.arange(50))])
_CLOSE = np.concatenate([[1e-5, 1e-3, 0.01, 0.03], 0.06 * 1.2 ** np.arange(40), _ROUGH[15:]])
# As multiples of the present action. A kink beside it can hide a second peak close by.
_BESIDE = 1 + np.outer([-1, 1], [3e-5, *(1.2e-3 * 2.0 ** np.arange(7))]).ravel()

Worth = Callable[[Array], Array]  # what is to be made largest, from payoffs along the last axis


@dataclass(frozen=True)
class Reply:
    actions: Array  # everyone's
    gain: float  # over the present action
    stake: float  # how much the choice matters, out to twice the action in question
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


def _rough_reply(arena: Arena, x: Array, choice: int, worth: Worth, trials: Array) -> Reply:
    """The top of a parabola through the best trial and its neighbours."""
    values = worth(arena.scan(_along(x, choice, trials), 1e-4))
    k = int(values.argmax())
    best = trials[k]
    if 0 < k < len(trials) - 1 and values[k - 1] + values[k + 1] > -np.inf:
        left, right = best - trials[k - 1], trials[k + 1] - best
        rise, fall = (values[k] - values[k - 1]) / left, (values[k] - values[k + 1]) / right
        best += (rise * right - fall * left) / (2 * (rise + fall))
    return Reply(moved(x, choice, best), np.nan, np.nan, best)


def _along(x: Array, choice: int, trials: Array) -> Array:
    points = np.empty((len(trials), len(x)))
    points[:], points[:, choice] = x, trials
    return points


def _smooth_reply(arena: Arena, x: Array, choice: int, worth: Worth, thorough: bool) -> Reply:
    """With no jumps, a peak is climbed only if the slopes on its sides leave it room to win."""
    assert arena.smooth
    (low, high), present = arena.limits[choice].tolist(), float(x[choice])
    usual = arena.smooth.usual[choice]
    ladder = usual * (_CLOSE if thorough else _ROUGH)
    if not thorough:
        trials = np.concatenate([[low], ladder[(low < ladder) & (ladder < high)], [high]])
        return _rough_reply(arena, x, choice, worth, trials)
    ladder = ladder[np.abs(ladder - present) > 0.1 * present]
    trials = np.concatenate([ladder, present * _BESIDE, [low, present, high * (1 - 1e-5), high]])
    trials = np.unique(trials[(low <= trials) & (trials <= high)])
    accuracy = 1e-7 * np.minimum(np.abs(trials - present) / usual, 1) ** 2
    values = worth(arena.scan(_along(x, choice, trials), accuracy))

    @cache  # a second answer could differ by round-off, and break a peak's bracket
    def value(action: float) -> float:
        return float(worth(arena.payoffs(moved(x, choice, action))))

    now, best = values[trials.searchsorted(present)], trials[values.argmax()]
    near = values[(trials <= 2 * max(present, best)) & (values > -np.inf)]
    stake = float(near.max() - near.min()) if len(near) else 0.0
    record = now if best == present else value(best)
    widths = trials[1:] - trials[:-1]
    slopes = (values[1:] - values[:-1]) / widths
    for k in (np.flatnonzero((slopes[:-1] > 0) & (slopes[1:] <= 0)) + 1).tolist():
        room = 2 * max(slopes[k - 1] * widths[k], -slopes[k] * widths[k - 1])
        if values[k] + room > record + 1e-8 * stake:
            summit = _summit(value, *trials[k - 1 : k + 2])
            record, best = max((record, best), (value(summit), summit))
    if not record > now + 1e-11 * (abs(record) + arena.smooth.stakes[choice]):
        record, best = now, present
    return Reply(moved(x, choice, best), record - now, stake, best)


def best_along(arena: Arena, x: Array, choice: int, worth: Worth, thorough: bool = True) -> Reply:
    """The action that makes ``worth(payoffs)`` largest. The present action wins a tie.

    It scans every scale and climbs every peak. If `thorough` it also scans in even steps, over the
    whole range and again around the present action and the best.
    """
    if arena.smooth:
        return _smooth_reply(arena, x, choice, worth, thorough)
    (low, high), origin, present = arena.limits[choice], arena.origin[choice], x[choice]

    @cache
    def value(action: float) -> float:
        return float(worth(arena.payoffs(moved(x, choice, action))))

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
    return Reply(moved(x, choice, best), gain, stake if stake > noise else 0.0, if_active)
