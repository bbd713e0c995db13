"""Each region's points, in the plane of the two parameters that its boxes restrict most."""

from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle

from fishwar.config.schema import Sensitivity
from fishwar.declaration.model import Array
from fishwar.plot import style

MOST_POINTS = 4000
_LOOKS = {"does not hold": "0.8", "holds": style.COLOURS[0]}
_BOXES = ["black", style.COLOURS[1], style.COLOURS[2]]


def _positions(axes: Axes, side: str, coordinate: xr.DataArray, is_log: bool) -> Array:
    """Whole numbers and choices are spread out, so that their points do not hide each other."""
    values, axis = coordinate.to_numpy(), getattr(axes, f"{side}axis")
    axis.set_label_text(style.literal(style.axis_text(coordinate), 42))
    if is_log:
        axes.set(**{f"{side}scale": "log"})
    if values.dtype.kind == "f" or is_log:
        return values
    if values.dtype.kind != "i":
        names, values = np.unique(values.astype(str), return_inverse=True)
        axis.set_ticks(range(len(names))[:12], map(style.literal, names[:12]))
    return values + np.random.default_rng(ord(side)).uniform(-0.3, 0.3, len(values))


def _panel(
    axes: Axes, samples: xr.Dataset, region: str, rows: pd.DataFrame, request: Sensitivity
) -> None:
    def is_log(name: str) -> bool:
        return name in request.vary and request.vary[name].is_logarithmic

    def width(row: pd.Series) -> float:
        """The share of the points that one side of a box lets through."""
        values = samples[row.parameter].values
        return 0.5 if np.isnan(row.low) else np.mean((row.low <= values) & (values <= row.high))

    sides = sorted((row for _, row in rows.iterrows()), key=lambda row: (row.box, width(row)))
    names = list(dict.fromkeys([*(row.parameter for row in sides), *map(str, samples.coords)]))
    plane = sorted((names * 2)[:2], key=list(samples.coords).index)
    x, y = (
        _positions(axes, side, samples[name], is_log(name))
        for side, name in zip("xy", plane, strict=True)
    )
    held = samples[region].to_numpy() == 1
    for value, colour in enumerate(_LOOKS.values()):
        shown = np.flatnonzero(held[:MOST_POINTS] == value)
        axes.plot(x[shown], y[shown], ".", color=colour, ms=3, rasterized=True)
    for k, (number, box) in enumerate(rows.groupby("box")):
        ends = []
        for name, positions in zip(plane, (x, y), strict=True):
            own = box[(box.parameter == name) & box.low.notna()]
            pad = 0.4 * (samples[name].dtype.kind == "i")
            whole = (positions.min(), positions.max())
            ends.append((own.low.iloc[0] - pad, own.high.iloc[0] + pad) if len(own) else whole)
        (left, right), (bottom, top) = ends
        label = f"box {number}" + f" of {region}" * (len(request.regions) > 1)
        if others := [style.long_name(samples[x]) for x in box.parameter if x not in plane]:
            label += f" (it also limits: {'; '.join(others)})"
        look: dict[str, Any] = {"fill": False, "zorder": 3, "linewidth": 1.3, "ec": _BOXES[k % 3]}
        outline = Rectangle((left, bottom), right - left, top - bottom, label=label, **look)
        axes.add_patch(outline)
        corner = ((0, 0), (0, 1), (1, 0))[k % 3]  # boxes often share one
        shift = (7 - 14 * corner[0], 7 - 14 * corner[1])
        axes.annotate(
            str(number),
            corner,
            shift,
            outline,
            "offset points",
            ha="center",
            va="center",
            color=_BOXES[k % 3],
            weight="bold",
            bbox=style.TAG,
        )
    axes.set_title(style.literal(style.long_name(samples[region]), 48))


@mpl.rc_context(style.RC)
def figure(samples: xr.Dataset, table: Path, request: Sensitivity) -> Figure:
    regions = list(request.regions)
    boxes = pd.read_csv(table, dtype={"region": str, "parameter": str})
    caption = "The points at which each region holds, with the boxes that describe it."
    width = min(len(regions), 3)
    height = -(-len(regions) // width)
    drawn = Figure((3.8 * width + 0.3, 3.4 * height + 0.3), layout="constrained", label=caption)
    for k, region in enumerate(regions, 1):
        rows = boxes[(boxes.region == region) & (boxes.box > 0)]
        _panel(drawn.add_subplot(height, width, k), samples, region, rows, request)
    entries = {text: Line2D([], [], color=ink, marker="o", ls="") for text, ink in _LOOKS.items()}
    outlines = {str(each.get_label()): each for axes in drawn.axes for each in axes.patches}
    style.add_legend(drawn, entries | outlines)
    return drawn
