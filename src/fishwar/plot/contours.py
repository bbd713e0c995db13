"""Filled contours, with every cell that has no trustworthy number marked as such."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap
from matplotlib.patches import Patch, Rectangle
from scipy.ndimage import distance_transform_edt

from fishwar.config.datasets import is_constant
from fishwar.declaration.common import SLIGHT_TEMPTATION, TEMPTATION
from fishwar.declaration.model import Array, Status
from fishwar.plot import labels, style
from fishwar.plot.scales import Scale, crossed_levels, scale_of
from fishwar.plot.sheet import Panel, Ruler, Sheet
from fishwar.plot.surface import surface

MOST_CELLS = 400  # along an edge
NEUTRAL = "0.72"  # a grey that is in neither colour map
_MASK: dict[str, Any] = {"facecolor": "0.88", "edgecolor": "0.55", "hatch": "////", "linewidth": 0}


def _write_values(axes: Axes, x: Ruler, y: Ruler, z: Array, unknown: Array, scale: Scale) -> None:
    digits = max(0, 2 - int(np.floor(np.log10(np.ptp(scale.levels)))))
    for (row, column), value in np.ndenumerate(z):
        if np.isfinite(value):
            place = (float(x.positions[column]), float(y.positions[row]))
            ink = "black" if unknown[row, column] else scale.ink(value)
            axes.text(*place, f"{value:.{digits}f}", color=ink, ha="center", va="center", size=7)


def _grey_cells(axes: Axes, x: Ruler, y: Ruler, unknown: Array) -> None:
    if unknown.any():
        cells = np.ma.masked_array(unknown, ~unknown)
        grey = ListedColormap([NEUTRAL])
        axes.pcolormesh(x.edges, y.edges, cells, cmap=grey, rasterized=True, zorder=1.5)


def _contours(
    axes: Axes, x: Ruler, y: Ruler, z: Array, margin: Array, scale: Scale, taken: Array, size: float
) -> None:
    fine = surface(x, y, z, margin, scale.log)
    inside = np.ma.clip(np.ma.masked_invalid(fine.z), scale.levels[0], scale.levels[-1])
    colours = scale.colours(range(scale.colours.N))
    axes.contourf(fine.x, fine.y, inside, scale.levels, colors=colours, corner_mask=False)
    if not np.isfinite(z).all():
        _grey_cells(axes, x, y, np.abs(z) < margin)
    elif fine.beside_unknown.any():
        band = axes.contourf(fine.x, fine.y, fine.in_margins, [-1, 1], colors=[NEUTRAL], zorder=2.5)
        band.set(edgecolor=NEUTRAL, linewidth=1)
    others = [level for level in scale.levels if level != 0]
    zero = [level for level in scale.levels if level == 0]
    for levels, hidden, width in ((zero, fine.beside_unknown, 0.9), (others, fine.unlined, 0.4)):
        known = np.ma.masked_where(hidden, inside)
        if known.count() and (crossed := crossed_levels(levels, known, scale)):
            inks = [scale.ink(level) for level in crossed]
            look: dict[str, Any] = {"linewidths": width, "linestyles": "-", "corner_mask": False}
            lines = axes.contour(fine.x, fine.y, known, crossed, colors=inks, **look)
            taken = labels.label_contours(axes, lines, taken, size)


def _mark_interactions(sheet: Sheet, panel: Panel, x: Ruler, y: Ruler, z: Array) -> Array:
    """On a map of β₁₂ and β₂₁, part the quadrants. Returns the places to keep free of labels."""
    names, peaks = (
        {x.coordinate.name, y.coordinate.name},
        labels.peaks(panel.axes, x.positions, y.positions, z),
    )
    if names == {"beta12", "beta21"} and x.names is None and y.names is None:
        for line in (panel.axes.axhline, panel.axes.axvline):
            line(0, color="0.5", linewidth=0.6, linestyle=":", zorder=4.5)
        if panel is sheet.panels[0]:
            return labels.name_quadrants(panel.axes, peaks, labels.type_size(sheet.inches))
    return peaks


def _continued(excess: Array) -> Array:
    """What is above zero, with its trend carried on below, so that the border is no staircase."""
    is_above = excess > 0
    values = np.where(is_above, abs(excess) ** 0.7, np.nan)  # which rises about straight
    steps = np.hypot(*np.gradient(values))
    if np.isnan(steps).all():
        return excess
    distance, (rows, columns) = distance_transform_edt(~is_above, return_indices=True)
    slope = np.nanmedian(steps)
    below = np.minimum(values[rows, columns] - slope * distance, -0.1 * slope)
    return np.where(is_above, values, below) + 0 * excess


def _self_enforcing(sheet: Sheet, axes: Axes, x: Ruler, y: Ruler, excess: Array) -> None:
    """Temptation cannot fall below zero, so where it is none gets a colour and a border."""
    if not (excess <= 0).any():
        return
    shown = (x.positions, y.positions, np.ma.masked_invalid(_continued(excess)))
    axes.contourf(*shown, [-np.inf, 0], colors=["white"], zorder=4)
    if (excess > 0).any():
        axes.contour(*shown, [0], colors=[style.COLOURS[1]], linewidths=1.4, zorder=4)
    sheet.legend["no temptation to cheat"] = Patch(fc="white", ec=style.COLOURS[1])


def _mark_doubts(sheet: Sheet, panel: Panel, x: Ruler, y: Ruler, z: Array) -> None:
    status, axes = sheet.status(panel.split, y, x), panel.axes
    missing = ~np.isfinite(z)
    if missing.any():
        axes.add_artist(Rectangle((0, 0), 1, 1, transform=axes.transAxes, zorder=0, **_MASK))
        for code in np.unique(status[missing]):
            cause = Status(int(code)).name.lower() if code >= Status.INFEASIBLE else "undefined"
            sheet.legend[cause] = Patch(**_MASK)
    for code, marker in ((Status.FAILED, "x"), (Status.UNCERTIFIED, ".")):
        rows, columns = np.nonzero(status == code)
        if code == Status.UNCERTIFIED and 0 < len(rows) == (status < Status.INFEASIBLE).sum():
            sheet.notes.append(
                " ".join([sheet.setting(panel.split), "all cells uncertified"]).strip()
            )
        elif len(rows):
            size = np.clip(60 / max(z.shape), 0.8, 4)
            (sheet.legend[code.name.lower()],) = axes.plot(
                x.positions[columns],
                y.positions[rows],
                marker,
                color="k",
                ms=size,
                rasterized=True,
                zorder=5,
            )


def _draw_panel(
    sheet: Sheet, panel: Panel, x: Ruler, y: Ruler, z: Array, scale: Scale | None
) -> None:
    axes, values = panel.axes, z[np.isfinite(z)]
    for ruler, side in ((x, "x"), (y, "y")):
        ruler.mark(axes, side, sheet.letters)
        pad = 0 if ruler.names is None else 0.5
        axes.set(**{f"{side}lim": (ruler.positions[0] - pad, ruler.positions[-1] + pad)})
    axes.set_autoscale_on(False)
    taken = _mark_interactions(sheet, panel, x, y, z)
    margin = sheet.margin(panel.field.name, panel.field.at | panel.split, y, x)
    is_tempted = panel.field.name == TEMPTATION and x.names is None and y.names is None
    if is_tempted:
        _self_enforcing(sheet, axes, x, y, z - np.fmax(margin, SLIGHT_TEMPTATION))
        margin = 0 * margin
    unknown, has_names = np.abs(z) < margin, x.names is not None or y.names is not None
    if unknown.any():
        sheet.legend["sign not known: within its margin of zero"] = Patch(color=NEUTRAL)
    # Cells lie beneath the contours, so that a mask covers just the cells that have no value.
    colours: dict[str, Any] = {"cmap": ListedColormap(["white"])}
    if scale:
        colours = {"cmap": scale.colours, "norm": scale.norm}
    axes.pcolormesh(x.edges, y.edges, np.ma.masked_invalid(z), rasterized=True, **colours)
    if scale and not has_names and not scale.counts:
        _contours(axes, x, y, z, margin, scale, taken, labels.type_size(sheet.inches))
    else:
        _grey_cells(axes, x, y, unknown)
    if not scale:
        style.say_flat(axes, values)
    elif has_names and z.size <= 64:
        _write_values(axes, x, y, z, unknown, scale)
    _mark_doubts(sheet, panel, x, y, z)
    letters = sheet.letters - 3 - 4 * sheet.is_narrow - 4 * sheet.request.letters
    where = style.literal(sheet.setting(panel.split), max(letters, 8))
    axes.set_title("\n".join(filter(None, [sheet.quantity(panel.field, max(letters, 8)), where])))


def _colour_bar(sheet: Sheet, panels: list[Panel], scale: Scale) -> None:
    beside = [panel.axes for panel in panels]
    colours = ScalarMappable(scale.norm, scale.colours)
    ticks = scale.levels[1:] - 0.5 if scale.counts else scale.levels
    if sheet.is_narrow:
        bar = sheet.figure.colorbar(colours, ax=beside, pad=0.02, aspect=16, location="bottom")
        every = -(-sum(len(style.value_text(tick)) + 2 for tick in ticks) // sheet.letters)
        ticks = ticks[abs(ticks).argmin() % every :: every]
    else:
        bar = sheet.figure.colorbar(colours, ax=beside, pad=0.02, aspect=22 * _height(panels))
    bar.set_ticks(list(ticks), labels=[*map(style.value_text, ticks)])
    bar.ax.tick_params(labelsize=7)
    bar.minorticks_off()


def draw(sheet: Sheet) -> None:
    request = sheet.request
    x, y = sheet.ruler(request.x, MOST_CELLS), sheet.ruler(str(request.y), MOST_CELLS)
    slices = [sheet.read(p.field.name, p.field.at | p.split, y, x) for p in sheet.panels]
    varied: dict[str, dict[int, Array]] = {}  # by output, the values in panels that are not flat
    for i, (panel, z) in enumerate(zip(sheet.panels, slices, strict=True)):
        values = z[np.isfinite(z)]
        if len(values) and not is_constant(panel.field.name, values):
            varied.setdefault(panel.field.name, {})[i] = values

    scales: dict[int, Scale] = {}
    for name, group in varied.items():
        log = name in request.log
        if log and min(values.min() for values in group.values()) <= 0:
            sheet.notes.append(f"{name} of zero or less is in the lowest band")
        if share := log or style.comparable(list(group.values())):
            scales |= dict.fromkeys(group, scale_of(np.concatenate(list(group.values())), log))
        else:
            scales |= {i: scale_of(values, log) for i, values in group.items()}
        fields = [sheet.panels[i].field for i in group]
        if share and all(field is fields[0] for field in fields):
            _colour_bar(
                sheet, [p for p in sheet.panels if p.field is fields[0]], scales[min(group)]
            )
        else:
            for i in group:
                _colour_bar(sheet, [sheet.panels[i]], scales[i])
    for i, (panel, z) in enumerate(zip(sheet.panels, slices, strict=True)):
        _draw_panel(sheet, panel, x, y, z, scales.get(i))


def _height(panels: list[Panel]) -> int:
    specs = (panel.axes.get_subplotspec() for panel in panels)
    return len({spec.rowspan.start for spec in specs if spec})
