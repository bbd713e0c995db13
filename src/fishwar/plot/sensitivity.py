"""Sensitivity indices: bars with their intervals, and how they settle as samples are added."""

from typing import Any

import matplotlib as mpl
import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from fishwar.config.schema import Look
from fishwar.errors import InputError, unknown
from fishwar.plot import style
from fishwar.plot.index_panels import Panels

NAME_WIDTH = 26  # letters on a line of a parameter's name
_VARIANCE, _EFFECT = "Share of variance", "Change over the parameter's range"
_BARS = {
    "S1": "first order (S1)",
    "ST": "total (ST)",
    "mu_star": "mean absolute effect (μ*)",
    "sigma": "spread of the effects",
}


def _bars(
    indices: xr.Dataset, series: dict[str, str], label: str, caption: str, look: Look
) -> Figure:
    panels = Panels(indices, next(iter(series)), "PAWN_feasible" not in series, look)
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
    panels, sizes = Panels(indices, index, False, look), indices["samples"].to_numpy()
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
