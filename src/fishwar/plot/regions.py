"""Each region's points, in the plane of the two parameters that its boxes restrict most."""

from pathlib import Path

import matplotlib as mpl
import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle

from fishwar.declaration.model import Array
from fishwar.plot import style

MOST_POINTS = 4000
_LOOKS = {"does not hold": "0.8", "holds": style.COLOURS[0]}


def _positions(axes: Axes, side: str, coordinate: xr.DataArray) -> Array:
    """Whole numbers and choices are spread out, so that their points do not hide each other."""
    values, axis = coordinate.to_numpy(), getattr(axes, f"{side}axis")
    axis.set_label_text(style.literal(style.axis_text(coordinate), 42))
    if values.dtype.kind == "f":
        return values
    if values.dtype.kind != "i":
        names, values = np.unique(values.astype(str), return_inverse=True)
        axis.set_ticks(range(len(names))[:12], map(style.literal, names[:12]))
    return values + np.random.default_rng(ord(side)).uniform(-0.3, 0.3, len(values))


def _panel(axes: Axes, samples: xr.Dataset, region: str, rows: pd.DataFrame) -> None:
    def width(row: pd.Series) -> float:
        return (
            0.5
            if np.isnan(row.low)
            else (row.high - row.low) / np.ptp(samples[row.parameter].values)
        )

    sides = sorted((row for _, row in rows.iterrows()), key=lambda row: (row.box, width(row)))
    names = list(dict.fromkeys([*(row.parameter for row in sides), *map(str, samples.coords)]))
    plane = sorted((names * 2)[:2], key=list(samples.coords).index)
    x, y = (_positions(axes, side, samples[name]) for side, name in zip("xy", plane, strict=True))
    held = samples[region].to_numpy() == 1
    for value, colour in enumerate(_LOOKS.values()):
        shown = np.flatnonzero(held[:MOST_POINTS] == value)
        axes.plot(x[shown], y[shown], ".", color=colour, ms=3, rasterized=True)
    for _, box in rows.groupby("box"):
        ends = []
        for name, positions in zip(plane, (x, y), strict=True):
            own = box[(box.parameter == name) & box.low.notna()]
            pad = 0.4 * (samples[name].dtype.kind == "i")
            whole = (positions.min(), positions.max())
            ends.append((own.low.iloc[0] - pad, own.high.iloc[0] + pad) if len(own) else whole)
        (left, right), (bottom, top) = ends
        axes.add_patch(Rectangle((left, bottom), right - left, top - bottom, fill=False, zorder=3))
    others = [name for name in dict.fromkeys(rows.parameter) if name not in plane]
    title = f"{region} (the boxes also restrict {', '.join(others)})" if others else region
    axes.set_title(style.literal(title, 45))


@mpl.rc_context(style.RC)
def figure(samples: xr.Dataset, table: Path, regions: list[str]) -> Figure:
    boxes = pd.read_csv(table, dtype={"region": str, "parameter": str})
    caption = "The points at which each region holds, with the boxes that describe it."
    width = min(len(regions), 3)
    height = -(-len(regions) // width)
    drawn = Figure((3.8 * width + 0.3, 3.4 * height + 0.3), layout="constrained", label=caption)
    for k, region in enumerate(regions, 1):
        rows = boxes[(boxes.region == region) & (boxes.box > 0)]
        _panel(drawn.add_subplot(height, width, k), samples, region, rows)
    handles = [Line2D([], [], color=colour, marker="o", ls="") for colour in _LOOKS.values()]
    drawn.legend(handles, list(_LOOKS), loc="outside lower center", ncols=2)
    return drawn
