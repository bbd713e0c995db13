"""Sensitivity indices as bars with their intervals."""

import math
from collections.abc import Iterator
from typing import Any

import matplotlib as mpl
import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fishwar.plot import style

MOST_OUTPUTS = 24


def _panels(figure: Figure, indices: xr.Dataset) -> Iterator[tuple[Axes, xr.Dataset]]:
    """A panel for each output. One that has no indices says why instead."""
    count = min(indices.sizes["output"], MOST_OUTPUTS)
    if count < indices.sizes["output"]:
        figure.suptitle(f"The first {count} of {indices.sizes['output']} outputs")
    width = count if count < 4 else 2 + (count > 4)
    height = math.ceil(count / width)
    figure.set_size_inches(
        max(3.2 * width, 4.5), (1.2 + 0.3 * max(indices.sizes["parameter"], 3)) * height + 0.4
    )
    for i in range(count):
        row, axes = indices.isel(output=i), figure.add_subplot(height, width, i + 1)
        name = str(row["output"].item())
        axes.set_title(style.literal(name.upper() if name in ("jsv", "tra", "eve") else name, 40))
        axes.spines[["top", "right"]].set_visible(False)
        if note := row["note"].item():
            axes.text(0.5, 0.5, style.literal(f"no indices: {note}", 32), ha="center", va="center")
            axes.set_axis_off()
        else:
            yield axes, row


def bars(indices: xr.Dataset) -> Figure:
    series = {"S1": "first order (S1)", "ST": "total (ST)"}
    with mpl.rc_context(style.RC):
        figure = Figure(layout="constrained")
        handles: list[Any] = []
        places = np.arange(indices.sizes["parameter"])
        for axes, row in _panels(figure, indices):
            handles = [
                axes.barh(
                    places + 0.38 * (i - 0.5),
                    row[name].to_numpy(),
                    0.38,
                    xerr=row[f"{name}_conf"].to_numpy(),
                    color=style.COLOURS[5 - i],
                    error_kw={"linewidth": 0.8, "capsize": 2},
                )
                for i, name in enumerate(series)
            ]
            axes.set_yticks(places, map(style.literal, row["symbol"].to_numpy()))
            axes.invert_yaxis()
            axes.axvline(0, color="0.3", linewidth=0.6)
            axes.set_xlim(min(axes.get_xlim()[0], 0), max(axes.get_xlim()[1], 1))
            axes.set_xlabel("Share of variance, with 95% interval")
        if handles:
            figure.legend(handles, list(series.values()), loc="outside lower center", ncols=2)
        return figure
