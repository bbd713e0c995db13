"""Bars along a dimension, side by side for each `hue`, with their numbers written on them.

With `best`, they lie sideways in order of size, which leaves room for long names.
"""

from typing import Any

import numpy as np
from matplotlib.colors import to_rgba
from matplotlib.patches import Patch

from fishwar.config.figures import read_field
from fishwar.declaration.model import Array, Status
from fishwar.plot import style
from fishwar.plot.sheet import Panel, Ruler, Sheet

MOST_BARS = 60
PALE = 0.3  # the opacity of a bar that is not highlighted
NAME_WIDTH = 48  # letters on a line of a sideways bar's name


def _highlighted(sheet: Sheet, at: dict[str, int], x: Ruler) -> Array:
    if not sheet.request.highlight:
        return np.ones(len(x.places), bool)
    field = read_field(sheet.request.highlight, sheet.shape, [sheet.request.x])
    return sheet.read(field.name, at | field.at, x) > 0.5


def ruler_of(sheet: Sheet, panel: Panel) -> Ruler:
    """With `best`, the largest in the first output and hue, and always the largest highlighted."""
    request, first = sheet.request, sheet.plan.fields[0]
    if not request.best:
        return sheet.ruler(request.x, MOST_BARS, as_text=True)
    every = sheet.ruler(request.x, len(sheet.shape.labels[request.x]), as_text=True)
    assert every.names
    at = sheet.hues(first)[0][0] | panel.split | first.at
    order = np.argsort(-sheet.read(first.name, at, every), kind="stable")
    marked = _highlighted(sheet, at, every)[order]
    chosen = order[np.union1d(np.arange(len(order))[: request.best], [marked.argmax()])]
    names = [every.names[k] for k in chosen]
    return Ruler(every.coordinate, every.places[chosen], np.arange(len(chosen)), names)


def _whiskers(sheet: Sheet, name: str, at: dict[str, int], x: Ruler) -> Array | None:
    whiskers = np.array([np.abs(np.nan_to_num(sheet.margin(name, at, x)))] * 2)
    if sheet.request.mean:
        ends = sheet.central(name, at, x) - sheet.read(name, at, x)
        whiskers += np.nan_to_num(ends * [[-1], [1]]).clip(0)
        sheet.notes.append("whiskers: the central 90%")
    return whiskers if whiskers.any() else None


def _texts(sheet: Sheet, values: Array, at: dict[str, int], x: Ruler) -> list[str]:
    doubtful = sheet.status(at, x) == Status.UNCERTIFIED
    if doubtful.any():
        sheet.notes.append("* uncertified")
    return [
        style.value_text(float(f"{value:.3g}")) + "*" * doubt
        for value, doubt in zip(values, doubtful.tolist(), strict=True)
    ]


def _bars(sheet: Sheet, panel: Panel, x: Ruler, upright_text: bool) -> None:
    axes, hues, name = panel.axes, sheet.hues(panel.field), panel.field.name
    width = 0.8 / len(hues)
    for i, (at, colour) in enumerate(hues):
        if at:
            sheet.legend[sheet.setting(at)] = Patch(color=colour)
        at = at | panel.split | panel.field.at
        values, whiskers = sheet.read(name, at, x), _whiskers(sheet, name, at, x)
        look: dict[str, Any] = {
            "color": [to_rgba(colour, 1 if on else PALE) for on in _highlighted(sheet, at, x)],
            "error_kw": {"linewidth": 0.8, "capsize": 2},
        }
        middles = x.positions - 0.4 + width * (i + 0.5)
        if sheet.request.best:
            bars = axes.barh(middles, np.nan_to_num(values), width, xerr=whiskers, **look)
        else:
            bars = axes.bar(middles, np.nan_to_num(values), width, yerr=whiskers, **look)
        texts = _texts(sheet, values, at, x)
        axes.bar_label(bars, texts, padding=2, size=7, rotation=90 * upright_text)


def _frame_sideways(sheet: Sheet, panel: Panel, x: Ruler) -> None:
    axes, names = (
        panel.axes,
        [
            style.literal(name, NAME_WIDTH if not sheet.request.width else sheet.letters // 2)
            for name in x.names or ()
        ],
    )
    sheet.frame(panel)
    axes.set(xlabel=axes.get_ylabel(), ylabel=style.literal(style.axis_text(x.coordinate), 42))
    axes.set_yticks(x.positions, names, size=7)
    axes.set_ylim(len(names) - 0.4, -0.6)
    axes.axvline(0, color="0.3", linewidth=0.6)
    axes.margins(x=0.2)


def _make_room_for_names(sheet: Sheet) -> None:
    columns = [[text.get_text() for text in each.axes.get_yticklabels()] for each in sheet.panels]
    lines = [line for names in columns for name in names for line in name.splitlines()]
    tallest = max(name.count("\n") + 1 for names in columns for name in names)
    wider = 1 + 0.015 * max(map(len, lines), default=0)
    taller = max(1, max(map(len, columns)) * (0.04 * tallest + 0.02) + 0.15)
    sheet.figure.set_size_inches(sheet.figure.get_size_inches() * [wider, taller])


def draw(sheet: Sheet) -> None:
    request = sheet.request
    for panel in sheet.panels:
        axes, x = panel.axes, ruler_of(sheet, panel)
        crowded = not request.best and len(sheet.hues(panel.field)) * len(x.places) > 8
        _bars(sheet, panel, x, crowded)
        if request.best:
            _frame_sideways(sheet, panel, x)
            continue
        axes.axhline(0, color="0.3", linewidth=0.6)
        axes.use_sticky_edges = not crowded or axes.dataLim.y0 >= 0
        axes.margins(y=0.45 if crowded else 0.1)
        x.mark(axes, "x", sheet.letters)
        sheet.frame(panel)
    if request.best:
        _make_room_for_names(sheet)
    elif (most := max(len(each.axes.patches) for each in sheet.panels)) > 16:
        sheet.figure.set_figwidth(sheet.figure.get_figwidth() * min(most / 16, 2.5))
    if request.highlight:
        field = read_field(request.highlight, sheet.shape, [request.x])
        colour = "0.3" if request.hue else style.COLOURS[0]
        sheet.legend[style.long_name(sheet.cube[field.name])] = Patch(color=colour)
        sheet.legend["Others"] = Patch(color=colour, alpha=PALE, linewidth=0)
