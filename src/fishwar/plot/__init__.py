"""Figures from Datasets. `contour` is public."""

from collections.abc import Mapping, Sequence
from typing import Any

import matplotlib as mpl
import xarray as xr
from matplotlib.figure import Figure

from fishwar.config import schema
from fishwar.plot import contours, lines
from fishwar.plot.sheet import Sheet
from fishwar.plot.style import RC

__all__ = ["contour"]

_KINDS = {"contour": contours.draw, "line": lines.draw}


def _draw(cube: xr.Dataset, request: schema.Figure) -> Figure:
    with mpl.rc_context(RC):
        sheet = Sheet(cube, request)
        _KINDS[request.kind](sheet)
        return sheet.finish()


def contour(
    cube: xr.Dataset,
    x: str,
    y: str,
    show: str | Sequence[str] | None = None,
    at: Mapping[str, Any] | None = None,
    rows: str | None = None,
    columns: str | None = None,
) -> Figure:
    """Filled contours of the outputs `show` over the axes `x` and `y`.

    `rows` and `columns` name axes to make panels of, and `at` holds axes at a value. Any other
    axis is held nearest to its default, and the figure says where. Returns a matplotlib Figure.
    """
    keys = {"x": x, "y": y, "show": show, "at": dict(at or {}), "rows": rows, "columns": columns}
    return _draw(cube, schema.parse(schema.Figure, {"kind": "contour", **keys}))
