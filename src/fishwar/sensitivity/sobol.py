"""Sobol indices with 95% bootstrap intervals, by SALib."""

import numpy as np
import xarray as xr
from SALib.analyze import sobol as analysis
from SALib.sample import sobol as sampling

from fishwar.config.schema import Sensitivity
from fishwar.declaration.model import Array

FEWEST_SAMPLES = 8
TAIL = 1e-12  # the share of a normal distribution that is left out at either end
INDICES = {
    "S1": "first-order Sobol index",
    "ST": "total Sobol index",
    "S2": "second-order Sobol index",
}


def sample(request: Sensitivity) -> Array:
    """Saltelli's design in the unit cube. A larger one with the same seed begins with this one."""
    return sampling.sample(
        request.unit_cube,
        request.samples,
        calc_second_order=request.second_order,
        seed=request.seed,
    )


def places(request: Sensitivity, samples: xr.Dataset) -> Array:
    return sample(request)


def estimate(request: Sensitivity, unit: Array, values: Array) -> dict[str, Array]:
    # Scaling keeps the variance of a very large or very small output within the range of a float.
    found = analysis.analyze(
        request.unit_cube,
        values / np.abs(values).max(),
        calc_second_order=request.second_order,
        num_resamples=int(np.clip(2**24 // request.samples, 20, 200)),  # each takes memory
        seed=np.random.SeedSequence(request.seed),  # SALib takes a plain 0 for no seed
    )
    # It also fills only one triangle of S2.
    return {name: np.where(np.isnan(table), table.T, table) for name, table in found.items()}
