"""PAWN indices, by SALib. They need no particular design, so they can do without the holes."""

import numpy as np
from SALib.analyze import pawn as analysis

from fishwar.config.schema import Sensitivity
from fishwar.declaration.model import Array

NAME = "PAWN_feasible"
LONG_NAME = "median PAWN index over the feasible points only; not a share of variance"
FEWEST_POINTS = 40


def estimate(request: Sensitivity, unit: Array, values: Array) -> Array:
    """How far holding each parameter in a slice moves the output's distribution."""
    kept = np.isfinite(values)
    if kept.sum() < FEWEST_POINTS:
        return np.full(len(request.factors), np.nan)
    # Slices are quantiles, which Morris's few levels would tie.
    apart = unit[kept] + np.random.default_rng(request.seed).uniform(0, 1e-9, unit[kept].shape)
    slices = 10 if request.method != "morris" and kept.sum() >= 400 else 4
    cube = {key: value for key, value in request.unit_cube.items() if key != "groups"}
    each = analysis.analyze(cube, apart, values[kept], S=slices)["median"]
    return (request.membership * each).max(axis=1)  # a group counts as its strongest member
