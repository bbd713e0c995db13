"""Text on a contour panel, placed so that it is clear of the frame and of other text.

Places are in shares of the panel's sides, since its size in inches is settled only later.
"""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.contour import ContourSet
from scipy.spatial import KDTree

from fishwar.declaration.model import Array
from fishwar.plot import style

LETTER, LINE = 0.027, 0.05  # the width and the height of a letter, on a panel of the usual size
_QUADRANTS = {(-1, -1): "competition", (1, 1): "mutualism", (-1, 1): "predation"}
_QUADRANTS[1, -1] = "predation"


def _in_panel(axes: Axes, points: Array) -> Array:
    return (axes.transData - axes.transAxes).transform(points)


def type_size(inches: float) -> float:
    """How much more of a panel so wide a letter takes."""
    return max(1.0, 2.7 / max(inches - 0.7, 0.5))


def peaks(axes: Axes, x: Array, y: Array, z: Array) -> Array:
    """The places of the highest and the lowest cell, unless many share that value."""
    values = z[np.isfinite(z)]
    ends = [np.argwhere(z == end) for end in (values.min(), values.max())] if len(values) else []
    cells = [(x[j], y[i]) for places in ends if len(places) <= 4 for i, j in places]
    return _in_panel(axes, np.reshape(cells, (-1, 2)))


def name_quadrants(axes: Axes, taken: Array, size: float) -> Array:
    """Name each kind of interaction, if there are several. Returns `taken` with those places.

    A name goes in the corner, or if that is taken, beside the line that parts the quadrants.
    """
    origin, letter, line = (
        _in_panel(axes, np.zeros((1, 2)))[0].clip(0, 1),
        size * LETTER,
        size * LINE,
    )
    for (across, up), name in _QUADRANTS.items() if ((origin > 0) & (origin < 1)).any() else ():
        corner = np.array([across > 0, up > 0], float)
        if (abs(corner - origin) < [letter * len(name), 2 * line]).any():
            continue
        x = corner[0] - 0.025 * across
        letters = x - across * letter * np.arange(len(name) + 1)
        for y in (corner[1] - up * (0.025 + line / 2), origin[1] + up * line):
            covered = np.column_stack([letters, np.full_like(letters, y)])
            if _distance(covered, taken).min() > 1.5 * line:
                look: dict[str, Any] = {
                    "size": 7,
                    "style": "italic",
                    "bbox": style.TAG,
                    "zorder": 6,
                }
                side = "right" if across > 0 else "left"
                axes.text(x, y, name, transform=axes.transAxes, ha=side, va="center", **look)
                taken = np.vstack([taken, covered])
                break
    return taken


def _distance(points: Array, others: Array) -> Array:
    return KDTree(others).query(points)[0] if len(others) else np.ones(len(points))


def label_contours(axes: Axes, lines: ContourSet, taken: Array, size: float) -> Array:
    """Label each long line where it is furthest from the next, if there is room off `taken`.

    Returns `taken` with the places of the new labels.
    """
    pieces = [
        (level, piece, _in_panel(axes, piece))
        for level, segments in zip(lines.levels, lines.allsegs, strict=True)
        for piece in segments
        if len(piece) > 1
    ]
    chosen = []
    for level, piece, points in pieces:
        reach = size * (LETTER * len(style.value_text(level)) / 2 + LINE / 4)
        along = np.append(0, np.linalg.norm(np.diff(points, axis=0), axis=1).cumsum())
        others = [each for other, _, each in pieces if other != level]
        room = _distance(points, np.concatenate([np.empty((0, 2)), *others]))
        to_frame = np.minimum(points, 1 - points).min(axis=1)
        free = (to_frame > reach + 0.01) & (_distance(points, taken) > reach + size * LINE)
        free &= (np.minimum(along, along[-1] - along) > 1.5 * reach) & (room > size * LINE / 2)
        if free.any() and along[-1] > 6 * reach:
            best = np.where(free, np.minimum(room, 0.1) + 0.1 * to_frame, -1).argmax()
            chosen.append(piece[best])
            taken = np.vstack([taken, points[abs(along - along[best]) <= reach]])
    if chosen:
        axes.clabel(lines, fmt=style.value_text, fontsize=7, inline_spacing=2, manual=chosen)
    return taken
