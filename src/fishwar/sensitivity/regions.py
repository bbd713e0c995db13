"""Regions, the points at which some conditions all hold: as outputs, and in words."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from fishwar.config.datasets import elements
from fishwar.config.request import Limits
from fishwar.config.schema import Sensitivity
from fishwar.declaration.common import YIELDING
from fishwar.declaration.model import Array
from fishwar.errors import InputError, under


def excesses(samples: xr.Dataset, conditions: dict[str, Limits]) -> Iterator[Array]:
    """How far each point is past each threshold. A value within its margin is not past it."""
    for text, limits in conditions.items():
        for label, name, values in elements(samples, [text]):
            margin: Any = 0
            if f"{name}_margin" in samples:
                ((_, _, margin),) = elements(samples, [f"{name}_margin{label[len(name) :]}"])
            if limits.above is not None:
                yield values - margin - limits.above
            if limits.below is not None:
                yield limits.below - values - margin


def _definition(samples: xr.Dataset, conditions: dict[str, Limits]) -> str:
    """Such as "JSV > 1% and TRA > 0%"."""
    parts = []
    for text, limits in conditions.items():
        name = text.upper() if text in ("jsv", "tra", "eve") else text
        unit = "%" * (text in samples and samples[text].attrs.get("units") == "percent")
        ends = ((">", limits.above), ("<", limits.below))
        parts += [f"{name} {sign} {x:.15g}{unit}" for sign, x in ends if x is not None]
    return " and ".join(parts)


def regions(samples: xr.Dataset, request: Sensitivity) -> dict[str, xr.DataArray]:
    """1 or 0 at each point."""
    found = {}
    for region, conditions in request.regions.items():
        with under("sensitivity", "regions", region):
            if region in samples.coords or (region in samples and region not in YIELDING):
                raise InputError("the model has an output or a parameter of this name")
            held = np.greater(list(excesses(samples, conditions)), 0).all(axis=0)
        about = {"long_name": f"whether {_definition(samples, conditions)}", "units": "1"}
        found[region] = xr.DataArray(held.astype(float), dims="point", attrs=about)
    return found


def _threshold(end: float, values: Array) -> str:
    """With the fewest digits, from three, that move under 0.5% of the points across it."""
    for digits in range(3, 16):
        rounded = float(f"{end:.{digits}g}")
        if np.mean((values < end) != (values < rounded)) < 0.005:
            break
    return f"{rounded + 0:.15g}".replace("-", "−", rounded < 0)


def _side(row: Any, coordinate: xr.DataArray) -> str:
    name = coordinate.attrs.get("symbol", row.parameter)
    if row.choices:
        return f"{name} is {row.choices.replace('; ', ' or ')}"
    values = coordinate.to_numpy()
    if values.dtype.kind == "i":
        less, more = "≤", "≥"
        low, high = (f"{end:.0f}".replace("-", "−") for end in (row.low + 0, row.high + 0))
    else:
        less, more = "<", ">"
        low, high = (_threshold(end, values) for end in (row.low, row.high))
    if row.low > values.min() and row.high < values.max():
        return f"{name} = {low}" if low == high else f"{low} {less} {name} {less} {high}"
    return f"{name} {less} {high}" if row.high < values.max() else f"{name} {more} {low}"


def percent(share: float) -> str:
    """Never 0% of some, nor 100% of less than all."""
    if 0 < share < 0.01:
        return "under 1%"
    return "over 99%" if 0.99 < share < 1 else f"{share:.0%}"


def _box(number: int, box: Any, samples: xr.Dataset) -> str:
    sides = " and ".join(_side(row, samples[row.parameter]) for row in box.itertuples())
    density, coverage = box.density.iloc[0], box.coverage.iloc[0]
    if np.isnan(density + coverage):
        return f"Box {number} is {sides}, but too few points lie there to test it"
    return (
        f"Box {number} is {sides}. It holds at {percent(density)} of the test points in this box, "
        f"and the box has {percent(coverage)} of all test points where it holds"
    )


def sentences(table: Any, samples: xr.Dataset) -> Iterator[str]:
    """From the table that `boxes.describe` gives."""
    for region, rows in table.groupby("region", sort=False):
        share = float(samples[region].mean())
        if share in (0, 1):
            yield f"{region} holds at {'every point' if share else 'no point: it is empty'}"
            continue
        boxes = [_box(number, box, samples) for number, box in rows[rows.box > 0].groupby("box")]
        opening = f"{region} holds at {percent(share)} of the design's points"
        yield ". ".join([opening, *boxes]) if boxes else f"{opening}, and no box describes where"
