"""Morris's elementary effects, by SALib: a cheap screen for the parameters that matter."""

import numpy as np
from SALib.analyze import morris as analysis
from SALib.sample import morris as sampling

from fishwar.config.schema import Sensitivity
from fishwar.declaration.model import Array

LEVELS = 4
TAIL = 1 / (2 * LEVELS)
INDICES = {
    "mu_star": "mean absolute elementary effect",
    "mu": "mean elementary effect",
    "sigma": "standard deviation of the elementary effects",
}


def sample(request: Sensitivity) -> Array:
    """Trajectories in the unit cube. Rounding makes a level the same by whichever step it came."""
    unit = sampling.sample(request.unit_cube, request.samples, LEVELS, seed=request.seed)
    return np.rint(unit * (LEVELS - 1)).clip(0) / (LEVELS - 1)


def estimate(request: Sensitivity, unit: Array, values: Array) -> dict[str, Array]:
    found = analysis.analyze(
        request.unit_cube, unit, values, num_resamples=200, num_levels=LEVELS, seed=request.seed
    )
    return {name: np.asarray(found[name]) for name in (*INDICES, "mu_star_conf")}
