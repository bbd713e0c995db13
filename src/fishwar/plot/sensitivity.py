"""Sensitivity indices: bars with their intervals, and how they settle as samples are added."""

import math
from collections.abc import Iterator
from typing import Any

import matplotlib as mpl
import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fishwar.config.datasets import leading_outputs
from fishwar.plot import style

MOST_OUTPUTS = 24
_VARIANCE, _EFFECT = "Share of variance", "Change over the parameter's range"


def _series(indices: xr.Dataset) -> dict[str, list[int]]:
    """The outputs that lie along an ordered dimension such as time, by what they are parts of."""
    found: dict[str, list[int]] = {}
    for i, name in enumerate(indices["series"].to_numpy() if "series" in indices.coords else []):
        if name:
            found.setdefault(str(name), []).append(i)
    return found


def _lines(axes: Axes, rows: xr.Dataset, index: str, label: str) -> None:
    colours = style.colours(rows.sizes["parameter"])
    along = rows["position"].to_numpy()
    if rows["along"].values[0].endswith(" (date)"):
        along = along.astype("datetime64[us]")
    for k, colour in enumerate(colours):
        values, errors = (rows[name].to_numpy()[:, k] for name in (index, f"{index}_conf"))
        axes.plot(along, values, color=colour, label=style.literal(rows["symbol"].values[k]))
        axes.fill_between(along, values - errors, values + errors, color=colour, alpha=0.15, lw=0)
    axes.set(xlabel=style.literal(rows["along"].values[0]), ylabel=label)
    axes.legend(fontsize=7, ncols=1 + len(colours) // 5)


def _panels(
    figure: Figure, indices: xr.Dataset, index: str, as_lines: bool
) -> Iterator[tuple[Axes, xr.Dataset]]:
    """A panel for each output that is to be drawn by itself. One with no `index` says why instead.

    An output over an ordered dimension is drawn here `as_lines`, or stands by its last element.
    """
    series = _series(indices)
    inside = {i for places in series.values() for i in places[: None if as_lines else -1]}
    alone = indices.isel(output=[i for i in range(indices.sizes["output"]) if i not in inside])
    lines = list(series.items())[:MOST_OUTPUTS] if as_lines else []
    total, alone = (
        alone.sizes["output"] + len(series) * as_lines,
        leading_outputs(alone, MOST_OUTPUTS),
    )
    if (count := alone.sizes["output"] + len(lines)) < total:
        figure.suptitle(f"{count} of the {total} outputs")
    width = count if count < 4 else 2 + (count > 4)
    height = math.ceil(count / width)
    figure.set_size_inches(
        max(3.2 * width, 4.5), (1.2 + 0.28 * max(indices.sizes["parameter"], 4)) * height + 0.4
    )
    titles = [*map(str, alone["output"].to_numpy()), *(name for name, _ in lines)]
    for i, name in enumerate(titles):
        axes = figure.add_subplot(height, width, i + 1)
        axes.set_title(style.literal(name.upper() if name in ("jsv", "tra", "eve") else name, 40))
        axes.spines[["top", "right"]].set_visible(False)
        if i >= alone.sizes["output"]:
            main, label = ("ST", "Total index, ST") if "ST" in indices else ("mu_star", "μ*")
            _lines(axes, indices.isel(output=series[name]), main, label)
        elif (row := alone.isel(output=i))[index].isnull().all():
            text = style.literal(f"no indices: {row['note'].item() or 'undefined'}", 32)
            axes.text(0.5, 0.5, text, ha="center", va="center")
            axes.set_axis_off()
        else:
            yield axes, row


def _bars(indices: xr.Dataset, series: dict[str, str], label: str, caption: str) -> Figure:
    figure = Figure(layout="constrained", label=caption)
    handles: list[Any] = []
    places, width = np.arange(indices.sizes["parameter"]), 0.76 / len(series)
    for axes, row in _panels(figure, indices, next(iter(series)), "PAWN_feasible" not in series):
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
        axes.set_yticks(places, map(style.literal, row["symbol"].to_numpy()))
        axes.invert_yaxis()
        axes.axvline(0, color="0.3", linewidth=0.6)
        if label != _EFFECT:
            axes.set_xlim(min(axes.get_xlim()[0], 0), max(axes.get_xlim()[1], 1))
        axes.set_xlabel(label)
    if handles:
        figure.legend(handles, list(series.values()), loc="outside lower center", ncols=2)
    return figure


def _convergence(indices: xr.Dataset, index: str, label: str) -> Figure:
    caption = f"{index} from the first samples of the design, with 95% intervals."
    figure, sizes = Figure(layout="constrained", label=caption), indices["samples"].to_numpy()
    symbols = [style.literal(each) for each in indices["symbol"].to_numpy()]
    handles: list[Any] = []
    for axes, row in _panels(figure, indices, index, as_lines=False):
        values, errors = (row[f"{index}{end}_by_samples"].to_numpy() for end in ("", "_conf"))
        handles = []
        for value, error, colour in zip(
            values.T, errors.T, style.colours(len(symbols)), strict=True
        ):
            handles += axes.plot(sizes, value, marker="o", ms=2.5, color=colour, linewidth=1.2)
            axes.fill_between(sizes, value - error, value + error, color=colour, alpha=0.15, lw=0)
        axes.set_xscale("log", base=2)
        axes.xaxis.set_major_formatter("{x:,.0f}")
        # The first intervals can be so wide as to flatten all the rest.
        axes.set_ylim(0, min(axes.get_ylim()[1], 2 * np.nanmax(values[-1]) or 1))
        axes.set(xlabel="Points solved" if "fit" in indices else "Base samples", ylabel=label)
    if handles:
        figure.legend(handles, symbols, loc="outside lower center", ncols=min(len(symbols), 6))
    return figure


@mpl.rc_context(style.RC)
def figures(indices: xr.Dataset, name: str) -> dict[str, Figure]:
    """The figure `convergence`, or else that of the indices, with PAWN's if there are any."""
    if name == "convergence" and "ST" in indices:
        return {name: _convergence(indices, "ST", "Total index, ST")}
    if name == "convergence":
        return {name: _convergence(indices, "mu_star", "Mean absolute effect, μ*")}
    if "ST" in indices:
        series = {"S1": "first order (S1)", "ST": "total (ST)"}
        drawn = {name: _bars(indices, series, _VARIANCE, "Sobol indices, with 95% intervals.")}
    else:
        series = {"mu_star": "mean absolute effect (μ*)", "sigma": "spread of the effects"}
        drawn = {name: _bars(indices, series, _EFFECT, "Morris effects, with 95% intervals.")}
    if "PAWN_feasible" in indices and indices["PAWN_feasible"].notnull().any():
        holed = indices.isel(output=indices["PAWN_feasible"].notnull().any("parameter").to_numpy())
        series = {"PAWN_feasible": "PAWN, over the feasible points only"}
        caption = "PAWN indices over the feasible points only. They are not shares of variance."
        drawn["pawn"] = _bars(holed, series, "Median Kolmogorov–Smirnov distance", caption)
    return drawn
