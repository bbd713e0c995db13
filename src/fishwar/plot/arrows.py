"""Arrows from the first regime to the second, in the plane of two outputs."""

from matplotlib.lines import Line2D

from fishwar.declaration.model import Status
from fishwar.plot.sheet import Sheet

_MARKERS = ("s", "o")


def draw(sheet: Sheet) -> None:
    regimes, upwards = sheet.ruler("regime", 10), sheet.plan.upwards
    assert upwards is not None
    for panel in sheet.panels:
        axes = panel.axes
        for hue, colour in sheet.hues(panel.field):
            at = hue | panel.split
            x, y = (sheet.read(f.name, at | f.at, regimes) for f in (panel.field, upwards))
            arrow = {"arrowstyle": "-|>", "color": colour, "shrinkA": 4, "shrinkB": 4}
            axes.annotate("", (x[-1], y[-1]), (x[0], y[0]), arrowprops=arrow)
            for end, marker in zip((0, -1), _MARKERS, strict=True):
                axes.plot(x[end], y[end], marker, color=colour, ms=5)
            if hue:
                sheet.legend[sheet.setting(hue)] = Line2D([], [], color=colour)
            if (status := sheet.status(at, regimes)[0]) > Status.OK:
                sheet.notes.append(
                    f"{sheet.setting(at)} {Status(int(status)).name.lower()}".strip()
                )
        for end, marker in zip((0, -1), _MARKERS, strict=True):
            name = sheet.setting({"regime": regimes.places[end]})
            sheet.legend[name] = Line2D([], [], color="0.15", marker=marker, ls="", ms=5)
        axes.margins(0.12)
        sheet.frame(panel)
        axes.set(xlabel=sheet.quantity(panel.field), ylabel=sheet.quantity(upwards))
