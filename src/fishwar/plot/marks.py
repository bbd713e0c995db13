"""Reference lines on any kind of figure."""

from typing import Any

import numpy as np
from matplotlib.lines import Line2D

from fishwar.config.figures import read_field
from fishwar.plot.sheet import Panel, Sheet

MOST_LINES = 20
_DASHES = [":", "--", "-."]


def _places(sheet: Sheet, panel: Panel, given: float | str) -> list[float]:
    """A number, or the values that an output takes in the panel."""
    if not isinstance(given, str):
        return [given]
    field = read_field(given, sheet.shape)
    at = sheet.plan.held | panel.split | panel.field.at | field.at
    values = sheet.cube[field.name].isel(at, missing_dims="ignore").to_numpy()
    return list(np.unique(values[np.isfinite(values)])[:MOST_LINES])


def draw(sheet: Sheet) -> None:
    labels = list(dict.fromkeys(mark.label for mark in sheet.request.marks))
    for mark in sheet.request.marks:
        dash = _DASHES[labels.index(mark.label) % len(_DASHES)]
        look: dict[str, Any] = {"color": "black", "linewidth": 1.2, "linestyle": dash, "zorder": 5}
        if mark.label:
            sheet.legend[mark.label] = Line2D([], [], **look)
        for panel in sheet.panels:
            if mark.on and panel.field.name not in mark.on:
                continue
            if isinstance(mark.x, list) or isinstance(mark.y, list):
                panel.axes.plot(np.array(mark.x), np.array(mark.y), **look)
                continue
            for given, line in ((mark.x, panel.axes.axvline), (mark.y, panel.axes.axhline)):
                for place in [] if given is None else _places(sheet, panel, given):
                    line(place, **look)
