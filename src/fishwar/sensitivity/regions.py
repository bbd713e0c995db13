"""Regions, the points at which some conditions all hold: as outputs, and in words."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from fishwar.config.datasets import elements
from fishwar.config.schema import Sensitivity
from fishwar.declaration.common import YIELDING
from fishwar.errors import InputError, under


def regions(samples: xr.Dataset, request: Sensitivity) -> dict[str, xr.DataArray]:
    """1 or 0 at each point. A value within its margin of a threshold is not past it."""
    found = {}
    for region, conditions in request.regions.items():
        held = np.ones(samples.sizes["point"], bool)
        with under("sensitivity", "regions", region):
            if region in samples.coords or (region in samples and region not in YIELDING):
                raise InputError("the model has an output or a parameter of this name")
            for text, limits in conditions.items():
                for label, name, values in elements(samples, [text]):
                    margin: Any = 0
                    if f"{name}_margin" in samples:
                        ((_, _, margin),) = elements(
                            samples, [f"{name}_margin{label[len(name) :]}"]
                        )
                    if limits.above is not None:
                        held &= values - margin > limits.above
                    if limits.below is not None:
                        held &= values + margin < limits.below
        about = {"long_name": f"whether {region} holds", "units": "1"}
        found[region] = xr.DataArray(held.astype(float), dims="point", attrs=about)
    return found


def _side(row: Any, coordinate: xr.DataArray) -> str:
    name = coordinate.attrs.get("symbol", row.parameter)
    if row.choices:
        return f"{name} is {row.choices.replace('; ', ' or ')}"
    values = coordinate.to_numpy()
    less = "≤" if values.dtype.kind == "i" else "<"
    digits = 0 if less == "≤" else 2 - int(np.floor(np.log10(np.ptp(values))))
    low, high = (f"{round(end, digits) + 0:g}".replace("-", "−") for end in (row.low, row.high))
    if row.low > values.min() and row.high < values.max():
        return f"{name} = {low}" if low == high else f"{low} {less} {name} {less} {high}"
    return (
        f"{name} {less} {high}"
        if row.high < values.max()
        else f"{name} {'≥' if less == '≤' else '>'} {low}"
    )


def sentences(table: Any, samples: xr.Dataset) -> Iterator[str]:
    """From the table that `boxes.describe` gives."""
    for region, rows in table.groupby("region", sort=False):
        share, parts = float(samples[region].mean()), []
        for _, box in rows[rows.box > 0].groupby("box"):
            sides = " and ".join(_side(row, samples[row.parameter]) for row in box.itertuples())
            density, coverage = box.density.iloc[0], box.coverage.iloc[0]
            shares = f"{density:.0%} of that box; {coverage:.0%} of all such points"
            parts.append(
                f"where {sides} ({'untested' if np.isnan(density + coverage) else shares})"
            )
        if share in (0, 1):
            yield f"{region} holds at {'every point' if share else 'no point: it is empty'}"
        elif parts:
            boxes = ", and ".join(parts)
            yield f"{region} holds {boxes}. In all it holds at {share:.0%} of the points"
        else:
            yield f"{region} holds at {share:.1%} of the points, and no box describes where"
