"""Sensitivity indices: bars with their intervals, and how they settle as samples are added."""

import math
from typing import Any

import matplotlib as mpl
import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fishwar.config.datasets import leading_outputs
from fishwar.config.schema import Look
from fishwar.errors import InputError, listing, unknown
from fishwar.plot import paper, style

MOST_OUTPUTS = 24
TOO_WIDE = 0.25  # an interval with which a heavy-tailed output's shares of variance say nothing
NAME_WIDTH = 26  # letters on a line of a parameter's name
_VARIANCE, _EFFECT = "Share of variance", "Change over the parameter's range"
_BARS = {
    "S1": "first order (S1)",
    "ST": "total (ST)",
    "mu_star": "mean absolute effect (μ*)",
    "sigma": "spread of the effects",
}


class _Panels:
    """One for each output that has an `index`. A line above them says why any has none.

    An output over an ordered dimension is drawn `as_lines`, or else stands by its last element.
    """

    def __init__(self, indices: xr.Dataset, index: str, as_lines: bool, look: Look) -> None:
        self.indices, self.look = indices, look
        self.names = self._texts("parameter", "parameter_text", "symbol")
        self.titles = dict(
            zip(indices["output"].values, self._texts("output", "output_text"), strict=True)
        )
        is_blank = indices[index].isnull().all("parameter")
        if "ST_conf" in indices and "PAWN" not in index:
            is_blank |= (indices["note"] != "") & (indices["ST_conf"] > TOO_WIDE).any("parameter")
        self.remarks = self._reasons(indices.isel(output=is_blank.values))
        drawn = indices.isel(output=~is_blank.values)
        wholes = (
            drawn["series"].values if "series" in drawn.coords else [""] * drawn.sizes["output"]
        )
        series = {
            name: np.flatnonzero(np.equal(wholes, name)) for name in dict.fromkeys(wholes) if name
        }
        inside = {i for places in series.values() for i in places[: None if as_lines else -1]}
        alone = drawn.isel(output=[i for i in range(drawn.sizes["output"]) if i not in inside])
        self.series = {
            name: drawn.isel(output=series[name])
            for name in list(series)[:MOST_OUTPUTS]
            if as_lines
        }
        self.alone = leading_outputs(alone, MOST_OUTPUTS)
        self.count = self.alone.sizes["output"] + len(self.series)
        if self.count < (total := alone.sizes["output"] + len(series) * as_lines):
            self.remarks.insert(0, f"{self.count} of the {total} outputs")
        self.figure, self.across = (
            paper.Drawing(layout="constrained"),
            paper.across(self.count, look),
        )

    def _texts(self, dim: str, *coordinates: str) -> list[str]:
        """The user's labels, or else the first of these coordinates that the file has."""
        own = self.indices[next((x for x in coordinates if x in self.indices.coords), dim)].values
        return [
            self.look.labels.get(name, text)
            for name, text in zip(self.indices[dim].values, own, strict=True)
        ]

    def _reasons(self, blank: xr.Dataset) -> list[str]:
        """A note's first sentence is its reason, and the rest is advice."""
        by_reason: dict[str, list[str]] = {}
        for name, note in zip(blank["output"].values, blank["note"].values, strict=True):
            shown = name.upper() if name in ("jsv", "tra", "eve") else name
            reason = note.split(". ")[0].replace("`", "") or "undefined"
            by_reason.setdefault(reason, []).append(self.look.labels.get(name, shown))
        return [f"Not shown: {listing(names, 4)} ({why})" for why, names in by_reason.items()][:3]

    def lay_out(self, panel_height: float, beside: float = 0) -> list[tuple[Axes, xr.Dataset]]:
        """Draws the series, and gives the other panels. `beside` is the room for names."""
        figure, down = self.figure, math.ceil(self.count / self.across)
        width = (
            self.look.width * paper.MM if self.look.width else max(2.9 * self.across + beside, 4.5)
        )
        text = "\n".join(
            style.literal(line, paper.letters_in(1.1 * width)) for line in self.remarks
        )
        figure.set_size_inches(width, panel_height * down + 0.4 + 0.15 * len(text.splitlines()))
        if text:
            figure.suptitle(text, size=8)
        rows = [self.alone.isel(output=i) for i in range(self.alone.sizes["output"])]
        titles = [
            *(self.titles[row["output"].item()] for row in rows),
            *(self.look.labels.get(x, x) for x in self.series),
        ]
        for i, title in enumerate(titles, 1):
            axes = figure.add_subplot(down, self.across, i)
            axes.set_title(
                style.literal(title, paper.letters_in((width - beside) / self.across - 0.4))
            )
            axes.spines[["top", "right"]].set_visible(False)
        for axes, series in zip(figure.axes[len(rows) :], self.series.values(), strict=True):
            self._lines(axes, series)
        return list(zip(figure.axes, rows, strict=False))

    def _lines(self, axes: Axes, rows: xr.Dataset) -> None:
        index, label = ("ST", "Total index, ST") if "ST" in rows else ("mu_star", "μ*")
        colours, along = style.colours(len(self.names)), rows["position"].to_numpy()
        if rows["along"].values[0].endswith(" (date)"):
            along = along.astype("datetime64[us]")
        for k, colour in enumerate(colours):
            values = rows[index].to_numpy()[:, k]
            errors = rows.get(f"{index}_conf", 0 * rows[index]).to_numpy()[:, k]
            axes.plot(along, values, color=colour, label=style.literal(self.names[k]))
            axes.fill_between(
                along, values - errors, values + errors, color=colour, alpha=0.15, lw=0
            )
        axes.set(xlabel=style.literal(rows["along"].values[0]), ylabel=label)
        axes.legend(fontsize=7, ncols=1 + len(colours) // 5)

    def finish(self, caption: str, handles: list[Any], labels: list[str]) -> Figure:
        panels = list(self.figure.axes)
        self.figure.set_label(caption)
        style.add_legend(self.figure, dict(zip(labels, handles, strict=False)))
        return paper.finish(self.figure, panels, self.look)


def _bars(
    indices: xr.Dataset, series: dict[str, str], label: str, caption: str, look: Look
) -> Figure:
    panels = _Panels(indices, next(iter(series)), "PAWN_feasible" not in series, look)
    names = [style.literal(name, NAME_WIDTH) for name in panels.names]
    beside = max(len(line) for name in names for line in name.splitlines()) / 15
    handles: list[Any] = []
    places, width = np.arange(len(names)), 0.76 / len(series)
    spacing = 0.15 * max(2, *(len(name.splitlines()) for name in names))
    for k, (axes, row) in enumerate(panels.lay_out(1.0 + spacing * max(len(names), 4), beside)):
        handles = [
            axes.barh(
                places - 0.38 + width * (i + 0.5),
                row[name].to_numpy(),
                width,
                xerr=row[f"{name}_conf"].to_numpy() if f"{name}_conf" in row else None,
                color=style.COLOURS[5 - i],
                error_kw={"linewidth": 0.8, "capsize": 2},
            )
            for i, name in enumerate(series)
        ]
        axes.set_yticks(places, names, size=8)
        axes.tick_params(labelleft=k % panels.across == 0)
        axes.invert_yaxis()
        axes.axvline(0, color="0.3", linewidth=0.6)
        if label != _EFFECT:
            axes.set_xlim(min(axes.get_xlim()[0], 0), max(axes.get_xlim()[1], 1))
        axes.set_xlabel(style.literal(label, 26))
    return panels.finish(caption, handles, list(series.values()))


def _convergence(indices: xr.Dataset, index: str, label: str, look: Look) -> Figure:
    panels, sizes = _Panels(indices, index, False, look), indices["samples"].to_numpy()
    handles: list[Any] = []
    for axes, row in panels.lay_out(2.5):
        values, errors = (row[f"{index}{end}_by_samples"].to_numpy() for end in ("", "_conf"))
        handles = []
        for value, error, colour in zip(
            values.T, errors.T, style.colours(values.shape[1]), strict=True
        ):
            handles += axes.plot(sizes, value, marker="o", ms=2.5, color=colour, linewidth=1.2)
            axes.fill_between(sizes, value - error, value + error, color=colour, alpha=0.15, lw=0)
        axes.set_xscale("log", base=2)
        axes.xaxis.set_major_formatter("{x:,.0f}")
        # The first intervals can be so wide as to flatten all the rest.
        axes.set_ylim(0, min(axes.get_ylim()[1], 2 * np.nanmax(values[-1]) or 1))
        axes.set(xlabel="Points solved" if "fit" in indices else "Base samples", ylabel=label)
    caption = f"{index} from the first samples of the design, with 95% intervals."
    return panels.finish(caption, handles, panels.names)


def _checked(indices: xr.Dataset, look: Look) -> xr.Dataset:
    if not {"output", "parameter"} <= set(indices.coords) or not set(_BARS) & set(indices):
        raise InputError("expected what `fishwar.indices` returns, or its S1, ST, mu_star or sigma")
    if "output" not in indices.dims:
        scalars = [name for name, each in indices.coords.items() if not each.ndim]
        own = {name: ("output", [indices[name].item()]) for name in scalars}
        indices = indices.drop_vars(scalars).expand_dims("output").assign_coords(own)
    known = [
        str(x)
        for name in ("output", "parameter", "series")
        for x in indices.get(name, xr.DataArray([])).values
    ]
    for name in look.labels.keys() - known:
        raise InputError(unknown("output or parameter", name, filter(None, known)), "labels")
    return indices


@mpl.rc_context(style.RC)
def figures(indices: xr.Dataset, name: str, look: Look | None = None) -> dict[str, Figure]:
    """The figure `convergence`, or else that of the indices, with PAWN's if there are any."""
    look = look or Look()
    indices = _checked(indices, look)
    if name == "convergence" and "ST" in indices:
        return {name: _convergence(indices, "ST", "Total index, ST", look)}
    if name == "convergence":
        return {name: _convergence(indices, "mu_star", "Mean absolute effect, μ*", look)}
    series = {index: text for index, text in _BARS.items() if index in indices}
    label, what = (
        (_VARIANCE, "Sobol indices") if {"S1", "ST"} & set(series) else (_EFFECT, "Morris effects")
    )
    drawn = {name: _bars(indices, series, label, f"{what}, with 95% intervals.", look)}
    if "PAWN_feasible" in indices and indices["PAWN_feasible"].notnull().any():
        holed = indices.isel(output=indices["PAWN_feasible"].notnull().any("parameter").to_numpy())
        series = {"PAWN_feasible": "PAWN, over the feasible points only"}
        caption = "PAWN indices over the feasible points only. They are not shares of variance."
        drawn["pawn"] = _bars(holed, series, "Median Kolmogorov–Smirnov distance", caption, look)
    return drawn
