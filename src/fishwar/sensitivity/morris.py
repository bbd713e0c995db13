"""Morris's elementary effects, by SALib: a cheap screen for the parameters that matter."""

from itertools import combinations

import numpy as np
import xarray as xr
from SALib.analyze import morris as analysis
from SALib.sample import morris as sampling

from fishwar.config.schema import Sensitivity
from fishwar.declaration.model import Array

FEWEST_SAMPLES = 8
LEVELS = 4
MOST_TO_PAIR = 200  # of more choices than this, a random few are paired
STEP = LEVELS / (2 * (LEVELS - 1))
TAIL = 1 / (2 * LEVELS)
INDICES = {
    "mu_star": "mean absolute elementary effect",
    "mu": "mean elementary effect",
    "sigma": "standard deviation of the elementary effects",
}


def _trajectories(request: Sensitivity) -> Array:
    """In the unit cube. Rounding makes a level the same by whichever step it came."""
    unit = sampling.sample(request.unit_cube, request.samples, LEVELS, seed=request.seed)
    return np.rint(unit * (LEVELS - 1)).clip(0) / (LEVELS - 1)


def sample(request: Sensitivity) -> Array:
    """Choices have no levels. Each trajectory steps between two, and all pairs take turns."""
    unit, length = _trajectories(request), len(request.vary) + 1
    for k, distribution in enumerate(request.vary.values()):
        rng = np.random.default_rng([request.seed, k])
        if distribution.weights is not None:  # each end of a step is drawn by weight
            quantiles = (np.arange(request.samples) + 0.5) / request.samples
            ends = np.column_stack([rng.permutation(quantiles) for _ in range(2)])
            unit[:, k] = ends[np.arange(len(unit)) // length, (unit[:, k] > 0.5).astype(int)]
        elif (count := distribution.count) > 1:
            among = np.sort(rng.choice(count, min(count, MOST_TO_PAIR), replace=False))
            pairs = rng.permutation(np.array(list(combinations(among, 2))))
            turns = np.arange(len(unit)) // length % len(pairs)
            unit[:, k] = (pairs[turns, (unit[:, k] > 0.5).astype(int)] + 0.5) / count
    return unit


def places(request: Sensitivity, samples: xr.Dataset) -> Array:
    """Where each point lies within each parameter's span, from 0 to 1.

    Integers are rounded from the levels, and a change of choice counts as the whole span.
    """
    unit = _trajectories(request)
    for k, (name, distribution) in enumerate(request.vary.items()):
        values = samples[name].to_numpy()
        if distribution.count:
            unit[:, k] = unit[:, k] > 0.5
        elif values.dtype.kind == "i" and np.ptp(values):
            low, high = distribution.low, distribution.high
            if low is None or high is None or not distribution.is_even:
                low, high = values.min(), values.max()
            unit[:, k] = (values - low) / (high - low)
    return unit


def estimate(request: Sensitivity, unit: Array, values: Array) -> dict[str, Array]:
    """SALib takes each step for two thirds of the span, so the changes are scaled to that."""
    shape = (request.samples, len(request.vary) + 1)
    steps = np.abs(np.diff(unit.reshape(*shape, -1), axis=1)).sum(axis=2)
    changes = np.diff(values.reshape(shape)) * STEP / np.where(steps > 0, steps, STEP)
    scaled = np.pad(changes.cumsum(axis=1), [(0, 0), (1, 0)]).ravel()
    # It reads only which parameter moves, and which way. One that rounding held still is the rest.
    moves = np.sign(np.diff(unit.reshape(*shape, -1), axis=1))
    for trajectory in moves:
        still, idle = ~trajectory.any(axis=1), ~trajectory.any(axis=0)
        trajectory[np.flatnonzero(still), np.flatnonzero(idle)] = 1
    levels = STEP * np.pad(moves.cumsum(axis=1), [(0, 0), (1, 0), (0, 0)]).reshape(unit.shape)
    found = analysis.analyze(
        request.unit_cube, levels, scaled, num_resamples=200, num_levels=LEVELS, seed=request.seed
    )
    return {name: np.asarray(found[name]) for name in (*INDICES, "mu_star_conf")}
