"""Figures from Datasets. `contour` is public."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure

__all__ = ["contour"]


def contour(
    cube: "xr.Dataset",
    x: str,
    y: str,
    show: str | Sequence[str] | None = None,
    at: Mapping[str, Any] | None = None,
    rows: str | None = None,
    columns: str | None = None,
) -> "Figure":
    """Filled contours of the outputs `show` over the axes `x` and `y`.

    `rows` and `columns` name axes to make panels of, and `at` holds axes at a value. Any other
    axis is held nearest to its default, and the figure says where. Returns a matplotlib Figure.
    """
    from fishwar.config import schema
    from fishwar.plot import kinds  # matplotlib is slow to import, and the report needs none

    keys = {"x": x, "y": y, "show": show, "at": dict(at or {}), "rows": rows, "columns": columns}
    return kinds.draw(cube, schema.parse(schema.Figure, {"kind": "contour", **keys}))
