"""Reference lines on any kind of figure."""

from typing import Any

import numpy as np
from matplotlib.lines import Line2D

from fishwar.config.figures import read_field
from fishwar.plot.bars import ruler_of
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


def _across_each_group(sheet: Sheet, panel: Panel, given: Any, look: dict[str, Any]) -> bool:
    """If the output has one value for each group of bars, draw it over that group alone."""
    request = sheet.request
    if request.kind != "bar" or not isinstance(given, str):
        return False
    field = read_field(given, sheet.shape)
    at = panel.split | panel.field.at | field.at
    loose = set(sheet.shape.variables[field.name]) - {*sheet.plan.held, *at, *request.mean}
    if loose != {request.x}:
        return False
    x = ruler_of(sheet, panel)
    lines = panel.axes.vlines if request.best else panel.axes.hlines
    lines(sheet.read(field.name, at, x), x.positions - 0.48, x.positions + 0.48, **look)
    return True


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
            axes, sideways = panel.axes, sheet.request.best
            if isinstance(mark.x, list) or isinstance(mark.y, list):
                x, y = (mark.y, mark.x) if sideways else (mark.x, mark.y)
                axes.plot(np.array(x), np.array(y), **look)
                continue
            lines = (axes.axhline, axes.axvline) if sideways else (axes.axvline, axes.axhline)
            level = None if _across_each_group(sheet, panel, mark.y, look) else mark.y
            for given, line in zip((mark.x, level), lines, strict=True):
                for place in [] if given is None else _places(sheet, panel, given):
                    line(place, **look)
