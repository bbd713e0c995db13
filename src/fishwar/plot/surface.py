"""An output between its cells, and the part of it whose sign is not known."""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.ndimage import binary_dilation

from fishwar.declaration.model import Array
from fishwar.plot.sheet import Ruler

SMOOTH = 120  # points along an edge at which a contour no longer looks like a polygon


@dataclass(frozen=True)
class Surface:
    x: Array
    y: Array
    z: Array
    in_margins: Array  # z over its margin: between −1 and 1, the sign is not known
    unlined: Array  # where no line is drawn
    beside_unknown: Array  # where no zero line is drawn


def _between(positions: Array) -> Array:
    parts = max(1, SMOOTH // len(positions))
    steps = np.arange(parts * (len(positions) - 1) + 1) / parts
    return np.interp(steps, np.arange(len(positions)), positions)


def surface(across: Ruler, upwards: Ruler, z: Array, margin: Array, log: bool) -> Surface:
    """Smooth between cells, unless some have no value. Along a log axis, in the log.

    The cubics are monotone between cells, so they make no peak and no change of sign of their own.
    """
    unknown = np.abs(z) < margin
    beside = binary_dilation(unknown, np.ones((3, 3)))
    if not np.isfinite(z).all():
        return Surface(
            across.positions, upwards.positions, z, np.full_like(z, np.nan), unknown, beside
        )
    x, y = (np.log(r.positions) if r.is_log else r.positions for r in (across, upwards))
    fine_x, fine_y = _between(x), _between(y)

    def smooth(values: Array) -> Array:
        rows = PchipInterpolator(x, values, axis=1)(fine_x)
        return PchipInterpolator(y, rows, axis=0)(fine_y)

    fine = np.exp(smooth(np.log(z))) if log and z.min() > 0 else smooth(z)
    size = np.abs(z).max()
    ratio = fine / smooth(np.nan_to_num(margin).clip(1e-12 * size, 2 * size))
    # Far from any such cell, a change of sign between two cells is known, and keeps its line.
    near = smooth(beside.astype(float)) > 1e-9
    fine_x, fine_y = (
        np.exp(at) if r.is_log else at for at, r in ((fine_x, across), (fine_y, upwards))
    )
    return Surface(
        fine_x, fine_y, fine, np.where(near, ratio, np.nan), near & (np.abs(ratio) < 1), near
    )
