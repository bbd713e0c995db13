"""Figures from Datasets. Each function takes its kind's keys, and returns a matplotlib Figure.

`show` names the outputs. `rows` and `columns` name axes to make panels of, `at` holds axes at a
value, and `mean` names those to average over. Any other axis is held nearest to its default, and
the figure says where. `log`, `marks`, `title`, `width`, `dpi`, `labels` and `letters` are as in a
config. A DataArray will do for a Dataset, but it has no `status` and no margins to show.
"""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure

__all__ = ["bar", "contour", "indices", "line"]

Data: TypeAlias = "xr.Dataset | xr.DataArray"
Names = str | Sequence[str] | None
At = Mapping[str, Any] | None


def _dataset(data: Data) -> "xr.Dataset":
    import xarray as xr

    from fishwar.errors import InputError

    if isinstance(data, xr.DataArray):
        return data.to_dataset(name="value" if data.name is None else str(data.name))
    if not isinstance(data, xr.Dataset):
        raise InputError(f"expected an xarray Dataset or DataArray, not a {type(data).__name__}")
    return data


def _draw(cube: Data, at: At, **keys: Any) -> "Figure":
    from fishwar.config import schema
    from fishwar.plot import kinds  # matplotlib is slow to import, and the report needs none

    return kinds.draw(_dataset(cube), schema.parse(schema.Figure, {"at": dict(at or {}), **keys}))


def contour(
    cube: Data,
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


def line(cube: Data, x: str, show: Names = None, at: At = None, **keys: Any) -> "Figure":
    """Lines along `x`, in a colour for each value of `hue`."""
    return _draw(cube, at, kind="line", x=x, show=show, **keys)


def bar(cube: Data, x: str, show: Names = None, at: At = None, **keys: Any) -> "Figure":
    """Bars along `x`, side by side for each value of `hue`."""
    return _draw(cube, at, kind="bar", x=x, show=show, **keys)


def indices(dataset: Data, **keys: Any) -> "Figure":
    """The indices in what `fishwar.indices` returns, or in sobol.nc or morris.nc, or one of them.

    It takes `width`, `dpi`, `labels` and `letters`.
    """
    from fishwar.config import schema
    from fishwar.plot.sensitivity import figures

    return figures(_dataset(dataset), "indices", schema.parse(schema.Look, keys))["indices"]
