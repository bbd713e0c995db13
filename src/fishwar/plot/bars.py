"""Bars along a dimension, side by side for each `hue`, with their numbers written on them."""

import numpy as np
from matplotlib.patches import Patch

from fishwar.declaration.model import Status
from fishwar.plot import style
from fishwar.plot.sheet import Sheet

MOST_BARS = 60


def draw(sheet: Sheet) -> None:
    request = sheet.request
    x = sheet.ruler(request.x, MOST_BARS, as_text=True)
    for panel in sheet.panels:
        axes, hues = panel.axes, sheet.hues(panel.field)
        width, crowded = 0.8 / len(hues), len(hues) * len(x.places) > 8
        for i, (at, colour) in enumerate(hues):
            if at:
                sheet.legend[sheet.setting(at)] = Patch(color=colour)
            at = at | panel.split | panel.field.at
            values = sheet.read(panel.field.name, at, x)
            margin = np.nan_to_num(sheet.margin(panel.field.name, at, x))
            whiskers = np.array([np.abs(margin)] * 2)
            if request.mean:
                ends = sheet.central(panel.field.name, at, x)
                whiskers += np.nan_to_num((ends - values) * [[-1], [1]]).clip(0)
                sheet.notes.append("whiskers: the central 90%")
            bars = axes.bar(
                x.positions - 0.4 + width * (i + 0.5),
                np.nan_to_num(values),
                width,
                color=colour,
                yerr=whiskers if whiskers.any() else None,
                error_kw={"linewidth": 0.8, "capsize": 2},
            )
            doubtful = sheet.status(at, x) == Status.UNCERTIFIED
            if doubtful.any():
                sheet.notes.append("* uncertified")
            texts = [
                style.value_text(float(f"{value:.3g}")) + "*" * doubt
                for value, doubt in zip(values, doubtful.tolist(), strict=True)
            ]
            axes.bar_label(bars, texts, padding=2, size=7, rotation=90 * crowded)
        axes.axhline(0, color="0.3", linewidth=0.6)
        axes.use_sticky_edges = not crowded
        axes.margins(y=0.35 if crowded else 0.1)
        x.mark(axes, "x")
        sheet.frame(panel)
