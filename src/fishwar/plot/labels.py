"""Text on a contour panel, placed so that it is clear of the frame and of other text.

Places are in shares of the panel's sides, since its size in inches is settled only later.
"""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.contour import ContourSet
from scipy.spatial import KDTree

from fishwar.declaration.model import Array
from fishwar.plot import style

LETTER, LINE = 0.027, 0.05  # the width and the height of a letter, on the smallest of panels
_QUADRANTS = {(-1, -1): "competition", (1, 1): "mutualism", (-1, 1): "predation"}
_QUADRANTS[1, -1] = "predation"


def _in_panel(axes: Axes, points: Array) -> Array:
    return (axes.transData - axes.transAxes).transform(points)


def name_quadrants(axes: Axes) -> Array:
    """Name each kind of interaction in its corner. Returns points that cover the names."""
    origin, covered = _in_panel(axes, np.zeros((1, 2)))[0].clip(0, 1), [np.empty((0, 2))]
    for (across, up), name in _QUADRANTS.items():
        corner = np.array([across > 0, up > 0], float)
        if (abs(corner - origin) < [LETTER * len(name), 2 * LINE]).any():
            continue
        x, y = corner - [0.025 * across, 0.025 * up]
        axes.text(
            x,
            y,
            name,
            transform=axes.transAxes,
            ha="right" if across > 0 else "left",
            va="top" if up > 0 else "bottom",
            size=7,
            style="italic",
            bbox=style.TAG,
            zorder=6,
        )
        letters = x - across * LETTER * np.arange(len(name) + 1)
        covered.append(np.column_stack([letters, np.full_like(letters, y - up * LINE / 2)]))
    return np.concatenate(covered)


def _distance(points: Array, others: Array) -> Array:
    return KDTree(others).query(points)[0] if len(others) else np.ones(len(points))


def label_contours(axes: Axes, lines: ContourSet, taken: Array) -> Array:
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
        reach = LETTER * len(style.value_text(level)) / 2 + LINE / 4
        along = np.append(0, np.linalg.norm(np.diff(points, axis=0), axis=1).cumsum())
        others = [each for other, _, each in pieces if other != level]
        room = _distance(points, np.concatenate([np.empty((0, 2)), *others]))
        to_frame = np.minimum(points, 1 - points).min(axis=1)
        free = (to_frame > reach + 0.01) & (_distance(points, taken) > reach + LINE)
        free &= (np.minimum(along, along[-1] - along) > 1.5 * reach) & (room > LINE / 2)
        if free.any() and along[-1] > 6 * reach:
            best = np.where(free, np.minimum(room, 0.1) + 0.1 * to_frame, -1).argmax()
            chosen.append(piece[best])
            taken = np.vstack([taken, points[abs(along - along[best]) <= reach]])
    if chosen:
        axes.clabel(lines, fmt=style.value_text, fontsize=7, inline_spacing=2, manual=chosen)
    return taken
