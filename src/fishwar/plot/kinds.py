"""From a figure's request to the module that draws its kind."""

import matplotlib as mpl
import xarray as xr
from matplotlib.figure import Figure

from fishwar.config import schema
from fishwar.plot import arrows, bars, contours, lines, marks
from fishwar.plot.sheet import Sheet
from fishwar.plot.style import RC

KINDS = {"contour": contours.draw, "line": lines.draw, "bar": bars.draw, "arrows": arrows.draw}


def draw(cube: xr.Dataset, request: schema.Figure) -> Figure:
    with mpl.rc_context(RC):
        sheet = Sheet(cube, request)
        KINDS[request.kind](sheet)
        marks.draw(sheet)
        return sheet.finish()
