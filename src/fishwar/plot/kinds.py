"""From a figure's request to the module that draws its kind."""

from importlib import import_module

import matplotlib as mpl
import xarray as xr
from matplotlib.figure import Figure

from fishwar.config import schema
from fishwar.config.datasets import shape_of_dataset
from fishwar.config.figures import default_outputs
from fishwar.plot import marks
from fishwar.plot.sheet import Sheet
from fishwar.plot.style import RC

KINDS = {"contour": "contours", "line": "lines", "bar": "bars", "arrows": "arrows"}


def draw(cube: xr.Dataset, request: schema.Figure) -> Figure:
    with mpl.rc_context(RC):
        sheet = Sheet(cube, request)
        import_module(f"fishwar.plot.{KINDS[request.kind]}").draw(sheet)
        marks.draw(sheet)
        return sheet.finish()


def draw_default(cube: xr.Dataset, request: schema.Figure) -> Figure:
    """A figure that nobody asked for, with those of the outputs that fit on one."""
    if show := default_outputs(shape_of_dataset(cube)):
        return draw(cube, request.model_copy(update={"show": show}))
    text = "No output is small enough to draw unasked."
    figure = Figure((6, 1), label=f"{text} See `figures` in the config.")
    figure.text(0.5, 0.5, text, ha="center")
    return figure
