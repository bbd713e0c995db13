"""Outputs along one dimension: a colour for each `hue`, and a dash for what else is left."""

from collections.abc import Iterator
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.lines import Line2D

from fishwar.datasets import is_constant
from fishwar.models.declaration import Status
from fishwar.plot import style
from fishwar.plot.sheet import Panel, Sheet

MOST_POINTS = 5000
MOST_IN_LEGEND = 12
_DASHES: list[Any] = ["-", "--", ":", "-.", (0, (5, 1, 1, 1, 1, 1)), (0, (8, 2))]


def colours(count: int) -> list[Any]:
    if count <= len(style.COLOURS):
        return style.COLOURS[:count]
    return list(mpl.colormaps[style.SEQUENTIAL](np.linspace(0, 0.95, count)))


def _curves(sheet: Sheet, panel: Panel) -> Iterator[tuple[dict[str, int], dict[str, Any]]]:
    """Where each of a panel's curves lies in the cube and how it looks. Fills the legend."""
    field, request = panel.field, sheet.request
    dims = [d for d in sheet.shape.variables[field.name] if d != request.x and d not in panel.split]
    hue = [request.hue] if request.hue in dims else []
    # Colours mean one thing across the sheet, so without a `hue` only the species may have them.
    hue += ["species"] * (not request.hue and "species" in dims)
    hues = list(sheet.plan.elements(field, hue))
    rest = list(sheet.plan.elements(field, [dim for dim in dims if dim not in hue]))
    for i, (at, colour) in enumerate(zip(hues, colours(len(hues)), strict=True)):
        if at and (i % -(-len(hues) // MOST_IN_LEGEND) == 0 or i == len(hues) - 1):
            sheet.legend[sheet.setting(at)] = Line2D([], [], color=colour)
        for j, more in enumerate(rest):
            dash = _DASHES[j % len(_DASHES)]
            yield at | more, {"color": colour if at else "0.15", "linestyle": dash}
    for j, more in enumerate(rest if len(rest) > 1 else []):
        sheet.legend[sheet.setting(more)] = Line2D(
            [], [], color="0.15", ls=_DASHES[j % len(_DASHES)]
        )


def draw(sheet: Sheet) -> None:
    x = sheet.ruler(sheet.request.x, MOST_POINTS)
    for panel in sheet.panels:
        axes, drawn = panel.axes, []
        for at, look in _curves(sheet, panel):
            at |= panel.split | panel.field.at
            values = sheet.read(panel.field.name, at, x)
            finite = np.isfinite(values)
            alone = finite & ~np.append(finite[1:], False) & ~np.append(False, finite[:-1])
            dots = finite if len(values) <= 12 else alone
            axes.plot(x.positions, values, marker="o", markevery=list(dots), ms=3, lw=1.3, **look)
            doubtful = finite & (sheet.status(at, x) == Status.UNCERTIFIED)
            if doubtful.any() and doubtful.sum() == finite.sum() > 12:
                sheet.notes.append("some lines are uncertified throughout")
            elif doubtful.any():
                (sheet.legend["uncertified"],) = axes.plot(
                    x.positions[doubtful],
                    values[doubtful],
                    "o",
                    color="k",
                    mfc="none",
                    ms=5,
                    mew=0.5,
                )
            drawn.append(values[finite])
        values = np.concatenate(drawn)
        if len(values) == 0 or is_constant(panel.field.name, values):
            level = style.say_flat(axes, values)
            axes.set_ylim(level - max(abs(level), 1) / 2, level + max(abs(level), 1) / 2)
        elif values.min() < 0 < values.max():
            axes.axhline(0, color="0.6", linewidth=0.6, zorder=0)
        axes.update_datalim([(x.positions[0], 0), (x.positions[-1], 0)], updatey=False)
        x.mark(axes, "x")
        axes.set_ylabel(sheet.quantity(panel.field))
        axes.set_title(style.literal(sheet.setting(panel.split)))
        axes.spines[["top", "right"]].set_visible(False)
