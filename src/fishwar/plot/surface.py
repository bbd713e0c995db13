"""An output between its cells, and the part of it whose sign is not known."""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import PchipInterpolator

from fishwar.models.declaration import Array

SMOOTH = 120  # points along an edge at which a contour no longer looks like a polygon


@dataclass(frozen=True)
class Surface:
    x: Array
    y: Array
    z: Array
    doubt: Array  # positive where the sign is not known


def _between(positions: Array) -> Array:
    parts = max(1, SMOOTH // len(positions))
    steps = np.arange(parts * (len(positions) - 1) + 1) / parts
    return np.interp(steps, np.arange(len(positions)), positions)


def surface(x: Array, y: Array, z: Array, margin: Array) -> Surface:
    """Smooth between cells, unless some have no value.

    The cubics are monotone between cells, so they make no peak and no change of sign of their own.
    """
    unknown = np.abs(z) < margin
    if not np.isfinite(z).all():
        return Surface(x, y, z, np.where(unknown, 1.0, -1.0))
    fine_x, fine_y = _between(x), _between(y)

    def smooth(values: Array) -> Array:
        rows = PchipInterpolator(x, values, axis=1)(fine_x)
        return PchipInterpolator(y, rows, axis=0)(fine_y)

    fine = smooth(z)
    # Between two cells of known and opposite signs there is a zero, and it gets its line.
    near = smooth(unknown.astype(float))
    excess = smooth(np.nan_to_num(margin, posinf=np.abs(z).max() * 2)) - np.abs(fine)
    doubt = np.maximum(near - 0.5, np.where(near > 1e-9, np.sign(excess) * near, -1))
    return Surface(fine_x, fine_y, fine, doubt)
