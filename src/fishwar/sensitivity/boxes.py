"""Where a region holds, as a few boxes of parameter values.

A shallow tree proposes each box. Its sides are then moved, one parameter at a time, to where they
sort the points best, and a side that does little is dropped.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from sklearn.tree import DecisionTreeClassifier

from fishwar.config.schema import Sensitivity
from fishwar.declaration.model import Array

COLUMNS = ["region", "box", "parameter", "low", "high", "choices", "coverage", "density"]
MOST_BOXES = 3
Side = tuple[float, float] | list[Any]  # a range, or the choices that are inside
Box = dict[str, Side]


@dataclass(frozen=True)
class Sample:
    columns: dict[str, Array]  # numbers, or text for choices
    held: Array  # whether the region holds at each point

    def rows(self, which: Array) -> "Sample":
        return Sample({name: x[which] for name, x in self.columns.items()}, self.held[which])

    def inside(self, box: Box, but: str = "") -> Array:
        inside = np.ones(len(self.held), bool)
        for name, side in box.items():
            if name != but:
                x = self.columns[name]
                inside &= (
                    np.isin(x, side) if isinstance(side, list) else (side[0] <= x) & (x <= side[1])
                )
        return inside


def _best_side(x: Array, worth: Array, least_gain: float) -> Side | None:
    """The values whose points are worth most together. None if all of them do about as well."""
    values, which = np.unique(x, return_inverse=True)
    sums = np.bincount(which, worth)
    if x.dtype.kind == "U":
        return values[sums > 0].tolist() if -sums[sums < 0].sum() > least_gain else None
    total = np.append(0, sums.cumsum())
    stop = int((total - np.minimum.accumulate(total)).argmax())
    start = int(total[: stop + 1].argmin())
    cuts = np.concatenate([[-np.inf], (values[1:] + values[:-1]) / 2, [np.inf]])
    low = cuts[start] if -total[start] > least_gain else -np.inf
    high = cuts[stop] if total[stop] - total[-1] > least_gain else np.inf
    return None if (low, high) == (-np.inf, np.inf) else (low, high)


def _box(sample: Sample, least_gain: float, purity: float) -> Box | None:
    """It grows for as long as the region holds at `purity` of the points that it takes in."""
    numbers = [np.unique(x, return_inverse=True)[1] for x in sample.columns.values()]
    tree = DecisionTreeClassifier(max_depth=6, class_weight="balanced", random_state=0)
    leaves = tree.fit(np.column_stack(numbers), sample.held).apply(np.column_stack(numbers))
    worth = sample.held - purity
    seed = leaves == np.bincount(leaves, worth).argmax()
    if not seed.any() or worth[seed].sum() <= 0:
        return None
    box: Box = {
        name: np.unique(x[seed]).tolist() if x.dtype.kind == "U" else (x[seed].min(), x[seed].max())
        for name, x in sample.columns.items()
    }
    for gain in (0, 0, least_gain, least_gain, least_gain):
        for name, x in sample.columns.items():
            if (among := sample.inside(box, but=name)).any():
                side = _best_side(x[among], worth[among], gain)
                box = (
                    box | {name: side}
                    if side is not None
                    else {k: box[k] for k in box if k != name}
                )
    return box if box and worth[sample.inside(box)].sum() > 2 * least_gain else None


def _boxes(sample: Sample) -> list[Box]:
    boxes: list[Box] = []
    least_gain = max(0.9, 0.01 * sample.held.sum())
    while len(boxes) < MOST_BOXES and sample.held.any():
        if not (box := _box(sample, least_gain, 0.7) or _box(sample, least_gain, 0.5)):
            break
        boxes.append(box)
        sample = sample.rows(~sample.inside(box))
    return boxes


def parameters(samples: xr.Dataset, request: Sensitivity) -> dict[str, Array]:
    """Those that a box may restrict. A table stands for its columns."""
    found = {}
    for name, distribution in request.vary.items():
        carried = [k for k, x in samples.coords.items() if x.attrs.get("axis_of_cases") == name]
        for each in carried if distribution.table is not None else [name]:
            x = samples[each].to_numpy()
            is_range = x.dtype.kind in "fi" and not distribution.choices and np.isfinite(x).all()
            found[str(each)] = x if is_range else x.astype(str)
    return found


def describe(samples: xr.Dataset, request: Sensitivity) -> pd.DataFrame:
    """A row for each side of each box. A region with no box has one row, with no parameter."""
    columns, rows = parameters(samples, request), []
    # Points that come from one base sample are alike, so they stay on one side of the split.
    base = np.arange(request.size) // (request.size // request.samples)
    unseen = base >= request.samples * 3 // 4
    for region in request.regions:
        sample = Sample(columns, samples[region].to_numpy() == 1)
        boxes, test = _boxes(sample.rows(~unseen)), sample.rows(unseen)
        for number, box in enumerate(boxes, 1):
            inside = test.inside(box)
            hits = np.sum(inside & test.held)
            with np.errstate(all="ignore"):
                shares = (hits / test.held.sum(), hits / inside.sum())
            for name, side in box.items():
                x, ends, choices = columns[name], [np.nan, np.nan], ""
                if isinstance(side, list):
                    choices = "; ".join(side)
                elif x.dtype.kind == "i":
                    ends = [max(np.ceil(side[0]), x.min()), min(np.floor(side[1]), x.max())]
                else:
                    ends = [max(side[0], x.min()), min(side[1], x.max())]
                rows.append([region, number, name, *ends, choices, *shares])
        if not boxes:
            rows.append([region, 0, "", np.nan, np.nan, "", np.nan, sample.held.mean()])
    return pd.DataFrame(rows, columns=COLUMNS)
