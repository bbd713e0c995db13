"""Outputs along one dimension: a colour for each `hue`, and a dash for what else is left."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from fishwar.config.datasets import is_constant
from fishwar.declaration.model import Array, Status
from fishwar.plot import style
from fishwar.plot.sheet import Panel, Ruler, Sheet

MOST_POINTS = 5000
MOST_IN_LEGEND = 12
_DASHES: list[Any] = ["-", "--", ":", "-.", (0, (5, 1, 1, 1, 1, 1)), (0, (8, 2))]
_POINTS = {"linestyle": "", "marker": "o", "markersize": 3.5}


def _look(sheet: Sheet, at: dict[str, int], **look: Any) -> dict[str, Any]:
    series = list(sheet.request.studies.values())
    return look | _POINTS if "study" in at and series and series[at["study"]].points else look


def _curves(sheet: Sheet, panel: Panel) -> Iterator[tuple[dict[str, int], dict[str, Any]]]:
    """Where each of a panel's curves lies in the cube and how it looks. Fills the legend."""
    field, request = panel.field, sheet.request
    # Colours mean one thing across the sheet, so without a `hue` only the species may have them.
    hue = request.hue or (
        "species" if "species" not in (request.x, *panel.split, *request.mean) else None
    )
    taken = (request.x, hue, *panel.split, *request.mean)
    hues = sheet.hues(field, hue)
    rest = list(
        sheet.plan.elements(field, [d for d in sheet.shape.variables[field.name] if d not in taken])
    )
    for i, (at, colour) in enumerate(hues):
        if (
            at
            and len(hues) > 1
            and (i % -(-len(hues) // MOST_IN_LEGEND) == 0 or i == len(hues) - 1)
        ):
            sheet.legend[sheet.setting(at)] = Line2D([], [], **_look(sheet, at, color=colour))
        for j, more in enumerate(rest):
            ink = colour if len(hues) > 1 else "0.15"
            yield at | more, _look(sheet, at | more, color=ink, linestyle=_DASHES[j % len(_DASHES)])
    for j, more in enumerate(rest if len(rest) > 1 else []):
        sheet.legend[sheet.setting(more)] = Line2D(
            [], [], color="0.15", ls=_DASHES[j % len(_DASHES)]
        )


def _draw_curve(
    sheet: Sheet, panel: Panel, x: Ruler, at: dict[str, int], look: dict[str, Any]
) -> Array:
    values, status = sheet.read(panel.field.name, at, x), sheet.status(at, x)
    # A line breaks at a cell that has no value, but runs on where another's labels pad it.
    own = ~np.isnan(status if x.coordinate.name in sheet.shape.axes else values)
    positions, values, status = x.positions[own], values[own], status[own]
    finite = np.isfinite(values)
    alone = finite & ~np.append(finite[1:], False) & ~np.append(False, finite[:-1])
    dots = finite if len(values) <= 12 or "marker" in look else alone
    look = {"marker": "o", "markersize": 3, "linewidth": 1.3, **look}
    panel.axes.plot(positions, values, markevery=list(np.flatnonzero(dots)), **look)
    margin = sheet.margin(panel.field.name, at, x)[own]
    band: dict[str, Any] = {"alpha": 0.2, "linewidth": 0}
    if sheet.request.mean:
        low, high = sheet.central(panel.field.name, at, x)[:, own]
        panel.axes.fill_between(positions, low - margin, high + margin, color=look["color"], **band)
        sheet.legend["central 90%" + ", ± margin" * bool((margin > 0).any())] = Patch(
            color="0.15", **band
        )
    elif (margin > 0).any():
        low, high = values - margin, values + margin
        panel.axes.fill_between(positions, low, high, color=look["color"], **band)
        sheet.legend["± margin"] = Patch(color="0.15", **band)
    doubtful = finite & (status == Status.UNCERTIFIED)
    if doubtful.sum() == finite.sum() > 12:
        cell = sheet.setting({dim: at[dim] for dim in at if dim in sheet.shape.axes})
        sheet.notes.append(f"uncertified at {cell}" if cell else "all cells uncertified")
    elif doubtful.any():
        (sheet.legend["uncertified"],) = panel.axes.plot(
            positions[doubtful], values[doubtful], "o", color="k", mfc="none", ms=5, mew=0.5
        )
    return values[finite]


def draw(sheet: Sheet) -> None:
    x = sheet.ruler(sheet.request.x, MOST_POINTS)
    shown: dict[int, list[tuple[Panel, Array]]] = {}  # by field, the panels that are not flat
    for panel in sheet.panels:
        axes, fixed = panel.axes, panel.split | panel.field.at
        curves = [
            _draw_curve(sheet, panel, x, at | fixed, look) for at, look in _curves(sheet, panel)
        ]
        values = np.concatenate(curves)
        if len(values) == 0 or is_constant(panel.field.name, values):
            level = style.say_flat(axes, values)
            axes.set_ylim(level - max(abs(level), 1) / 2, level + max(abs(level), 1) / 2)
        elif panel.field.name in sheet.request.log and values.max() > 0:
            axes.set_yscale("log", nonpositive="mask")
        else:
            shown.setdefault(id(panel.field), []).append((panel, values))
            if values.min() < 0 < values.max():
                axes.axhline(0, color="0.6", linewidth=0.6, zorder=0)
        axes.update_datalim([(x.positions[0], 0), (x.positions[-1], 0)], updatey=False)
        x.mark(axes, "x")
        sheet.frame(panel)
    for (first, values), *others in shown.values():
        if style.comparable([values, *(more for _, more in others)]):
            for panel, _ in others:
                panel.axes.sharey(first.axes)
            first.axes.autoscale(axis="y")
