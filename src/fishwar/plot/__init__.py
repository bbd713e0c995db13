"""Figures from Datasets. Each function takes its kind's keys, and returns a matplotlib Figure.

`show` names the outputs. `rows` and `columns` name axes to make panels of, `at` holds axes at a
value, and `mean` names those to average over. Any other axis is held nearest to its default, and
the figure says where. `log`, `marks` and `title` are as in a config.
"""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure

__all__ = ["bar", "contour", "indices", "line"]

Names = str | Sequence[str] | None
At = Mapping[str, Any] | None


def _draw(cube: "xr.Dataset", at: At, **keys: Any) -> "Figure":
    from fishwar.config import schema
    from fishwar.plot import kinds  # matplotlib is slow to import, and the report needs none

    return kinds.draw(cube, schema.parse(schema.Figure, {"at": dict(at or {}), **keys}))


def contour(
    cube: "xr.Dataset",
    x: str,
    y: str,
    show: Names = None,
    at: At = None,
    rows: str | None = None,
    columns: str | None = None,
    **keys: Any,
) -> "Figure":
    """Filled contours over the axes `x` and `y`."""
    return _draw(cube, at, kind="contour", x=x, y=y, show=show, rows=rows, columns=columns, **keys)


def line(cube: "xr.Dataset", x: str, show: Names = None, at: At = None, **keys: Any) -> "Figure":
    """Lines along `x`, in a colour for each value of `hue`."""
    return _draw(cube, at, kind="line", x=x, show=show, **keys)


def bar(cube: "xr.Dataset", x: str, show: Names = None, at: At = None, **keys: Any) -> "Figure":
    """Bars along `x`, side by side for each value of `hue`."""
    return _draw(cube, at, kind="bar", x=x, show=show, **keys)


def indices(dataset: "xr.Dataset") -> "Figure":
    """The indices in what `fishwar.indices` returns, or in sobol.nc or morris.nc."""
    from fishwar.plot.sensitivity import figures

    return figures(dataset, "indices")["indices"]
